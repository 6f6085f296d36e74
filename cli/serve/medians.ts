import { feedPriceFromJson, messageOfPrice } from "../../prices/feed_price.ts";
import type { DataPoint, Price, PriceBoard, SignedFeedPrice } from "../../prices/mod.ts";
import { signedFields } from "../../prices/signed_fields.ts";
import { Snapshot } from "../../prices/snapshot.ts";
import type { Notes } from "../../store/notes.ts";
import type { Address, Logger } from "../../webapi/mod.ts";
import type { LiveList } from "../lists/live_list.ts";
import { printable } from "../shell/printable.ts";
import { BoardReport } from "../status/board_report.ts";
import { WaitingPrices } from "./waiting_prices.ts";

interface Context {
  /** Whether each result is printed, in its JSON form. */
  isFull: boolean;
  /** Prints lines, and calls `onWritten` before any later message is acknowledged. */
  write(lines: string[], onWritten: () => void): void;
  /** Where it notes what it has printed, so that a restart prints only what has changed. */
  notes?: Notes;
  log: Logger;
}

/** A model's result as of its last line. */
interface Printed {
  key: string;
  hasQuorum: boolean;
}

/** Feeds the board of `serve --median`, and prints its changes. */
export class Medians implements Disposable {
  readonly report: BoardReport;

  readonly #board: PriceBoard;
  readonly #context: Context;
  /** Each model's last line, while that holds. */
  readonly #lines = new Map<string, string | undefined>();
  /** What the notes had, until the signers are known. */
  readonly #recalled = new Map<string, Printed & { prices: SignedFeedPrice[] }>();
  readonly #waiting: WaitingPrices;
  #following?: Disposable;

  constructor(board: PriceBoard, signers: LiveList, context: Context) {
    const { notes, log } = this.#context = context;
    this.#board = board;
    this.report = new BoardReport(board, log);
    this.report.knowsSigners = false;
    this.#waiting = new WaitingPrices(notes);
    for (const [model, note] of notes?.all() ?? []) {
      if (this.#waiting.recall(model, note)) continue;
      const printed = readNote(model, note);
      this.#recalled.set(model, printed);
      this.report.recall(model, printed.hasQuorum);
    }
    // A majority of a part of the signers may be one feed.
    if (!signers.isComplete) {
      log.warn("No median until the contract has been read once", {});
    }
    signers.onItems((feeds) => signers.isComplete && this.#setFeeds(feeds));
  }

  add(message: Price | DataPoint, author: Address): void {
    // A board that trusts nobody yet still tells which prices could count.
    const signer = this.#following ? undefined : this.#board.add(message).signer;
    if (!signer) return this.report.intake.add(message, author);
    this.#waiting.add({ ...signedFields(message), signature: message.signature }, signer, author);
  }

  [Symbol.dispose](): void {
    this.#following?.[Symbol.dispose]();
    this.report[Symbol.dispose]();
  }

  #setFeeds(feeds: readonly string[]): void {
    const board = this.#board;
    board.setFeeds(feeds);
    if (feeds.length < board.quorum) {
      const fields = { signers: feeds.length, quorum: board.quorum };
      this.#context.log.warn(
        "There are fewer trusted signers than the quorum: no median",
        fields,
      );
    }
    if (!this.#following) this.#start();
  }

  /** Fills the board in silence, so that only what differs from the last lines is printed. */
  #start(): void {
    const board = this.#board;
    for (const [model, { prices }] of this.#recalled) {
      for (const price of prices) board.add(messageOfPrice(model, price));
    }
    for (const { price, author } of this.#waiting.take()) {
      this.report.intake.add(price, author);
    }
    for (const model of new Set([...this.#recalled.keys(), ...board.models()])) {
      const snapshot = board.snapshot(model);
      const isPrinted = snapshot.key === this.#recalled.get(model)?.key;
      if (isPrinted) this.#lines.set(model, this.#lineOf(snapshot));
      this.#review(snapshot);
    }
    this.#recalled.clear();
    // By then the board has stored those prices.
    this.#context.write([], () => this.#waiting.deleteNotes());
    this.#following = board.follow((snapshot) => this.#review(snapshot));
    this.report.knowsSigners = true;
  }

  #review(snapshot: Snapshot): void {
    const { model, prices } = snapshot;
    const { write, notes } = this.#context;
    const line = this.#lineOf(snapshot);
    const lastLine = this.#lines.get(model);
    if (prices.length > 0) this.#lines.set(model, line);
    else this.#lines.delete(model);
    this.report.observe(snapshot);
    write(
      line === undefined || line === lastLine ? [] : [printable(line)],
      () => notes?.set(model, prices.length > 0 ? noteOf(snapshot) : undefined),
    );
  }

  #lineOf(snapshot: Snapshot): string | undefined {
    if (this.#context.isFull) return snapshot.json;
    const median = snapshot.median();
    return median ? JSON.stringify(median, ["model", "price", "time", "signers"]) : undefined;
  }
}

/** Earlier releases kept the board's prices in its notes, and need the field to start. */
function noteOf({ key, price, quorum }: Snapshot): string {
  return JSON.stringify({ key, hasQuorum: price !== undefined, quorum, prices: [] });
}

function readNote(model: string, note: string): Printed & { prices: SignedFeedPrice[] } {
  const { key, hasQuorum, quorum, prices: listed } = JSON.parse(note);
  if (key !== undefined) return { key, hasQuorum, prices: [] };
  const prices = listed.map(feedPriceFromJson);
  const snapshot = new Snapshot(model, prices, quorum);
  return { key: snapshot.key, hasQuorum: snapshot.price !== undefined, prices };
}
