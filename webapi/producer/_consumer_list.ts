import { abortable, Deadline } from "../../internal/async.ts";
import { consumerUrl } from "../../internal/network_address.ts";
import { messageOf, seconds, show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { AddressBook } from "../options.ts";

/** Consumers as the book spells them, under a key that every spelling of one shares. */
export type Listing = ReadonlyMap<string, string>;

/** An address book that never fails or hangs: its last good list stands in. */
export class ConsumerList {
  readonly #book: AddressBook;
  readonly #settings: Settings;
  #listing: Listing = new Map();
  #asking?: Promise<Listing>;

  constructor(book: AddressBook, settings: Settings) {
    this.#book = book;
    this.#settings = settings;
  }

  list(stop: AbortSignal): Promise<Listing> {
    return this.#asking ??= this.#ask(stop).finally(() => this.#asking = undefined);
  }

  async #ask(stop: AbortSignal): Promise<Listing> {
    const { timeout, logger } = this.#settings;
    using deadline = new Deadline(timeout, () => new Error(`No list in ${seconds(timeout)}`), stop);
    try {
      const { signal } = deadline;
      const addresses = await abortable(Promise.resolve(this.#book.consumers(signal)), signal);
      if (!Array.isArray(addresses)) throw new TypeError(`Its list is ${show(addresses)}`);
      const listing = new Map<string, string>();
      for (const address of addresses) listing.getOrInsert(keyOf(address), address);
      if (listing.size === 0) logger.warn("The address book is empty: messages wait", {});
      this.#listing = listing;
    } catch (error) {
      const effect = this.#listing.size > 0 ? "using its last good list" : "messages wait";
      logger.warn(`The address book failed: ${effect}`, { cause: messageOf(error) });
    }
    return this.#listing;
  }
}

function keyOf(address: string): string {
  try {
    return consumerUrl(address).href;
  } catch {
    // A malformed entry gets a sender too, where it fails alone and says why.
    return show(address);
  }
}
