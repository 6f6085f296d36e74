import { type Price, priceFromJson, priceToJson } from "../../prices/mod.ts";
import type { Notes } from "../../store/notes.ts";
import type { Address } from "../../webapi/mod.ts";

/** How many prices may wait. Past that the older half goes. */
const MAX_WAITING = 100_000;

/** Starts the name of a waiting price's note. No model on a board has this in its name. */
const MARK = "\0";

interface Entry {
  price: Price;
  author: Address;
}

/**
 * The prices that come before the signers are known. Their messages are acknowledged, so each
 * signer's newest price for each model also gets a note, which outlasts a restart.
 */
export class WaitingPrices {
  readonly #notes?: Notes;
  readonly #entries: Entry[] = [];
  /** The time of the price in each note. */
  readonly #noted = new Map<string, Date>();

  constructor(notes: Notes | undefined) {
    this.#notes = notes;
  }

  /** Takes a note from before a restart, and tells whether it was that of a waiting price. */
  recall(name: string, note: string): boolean {
    if (!name.startsWith(MARK)) return false;
    const { message, author } = JSON.parse(note);
    const price = priceFromJson(message);
    this.#entries.push({ price, author });
    this.#noted.set(name, price.age);
    return true;
  }

  add(price: Price, signer: Address, author: Address): void {
    if (this.#entries.length >= MAX_WAITING) this.#entries.splice(0, MAX_WAITING / 2);
    this.#entries.push({ price, author });

    const name = MARK + signer + price.wat;
    const last = this.#noted.get(name);
    const isWanted = last ? price.age > last : this.#noted.size < MAX_WAITING;
    if (!this.#notes || !isWanted || price.val.raw === 0n) return;
    this.#noted.set(name, price.age);
    this.#notes.set(name, JSON.stringify({ message: priceToJson(price), author }));
  }

  /** Gives the prices, in the order that they came. Their notes stay until `deleteNotes`. */
  take(): Entry[] {
    return this.#entries.splice(0);
  }

  deleteNotes(): void {
    for (const name of this.#noted.keys()) this.#notes?.set(name, undefined);
    this.#noted.clear();
  }
}
