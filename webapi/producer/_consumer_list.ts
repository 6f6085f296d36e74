import { abortable, Deadline } from "../../internal/async.ts";
import { consumerUrl } from "../../internal/network_address.ts";
import { seconds, show } from "../../internal/show.ts";
import type { AddressBook } from "../options.ts";

/** Consumers as the book spells them, under a key that every spelling of one shares. */
export type Listing = ReadonlyMap<string, string>;

/** Asks an address book, which may hang, repeat itself or answer nonsense. */
export class ConsumerList {
  readonly #book: AddressBook;
  readonly #timeout: number;
  /** The keys of the last list's addresses, which are slow to work out. */
  #keys = new Map<string, string>();

  constructor(book: AddressBook, timeout: number) {
    this.#book = book;
    this.#timeout = timeout;
  }

  async ask(stop: AbortSignal): Promise<Listing> {
    const late = () => new Error(`No list in ${seconds(this.#timeout)}`);
    using deadline = new Deadline(this.#timeout, late, stop);
    const { signal } = deadline;
    const addresses = await abortable(Promise.resolve(this.#book.consumers(signal)), signal);
    if (!Array.isArray(addresses)) throw new TypeError(`Its list is ${show(addresses)}`);

    const known = this.#keys;
    this.#keys = new Map(
      addresses.map((address) => [address, known.get(address) ?? keyOf(address)]),
    );
    const listing = new Map<string, string>();
    for (const [address, key] of this.#keys) if (!listing.has(key)) listing.set(key, address);
    return listing;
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
