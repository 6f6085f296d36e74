import type { AddressBook } from "../webapi/options.ts";

/**
 * A fixed list of consumers.
 *
 * ```ts
 * import { StaticAddressBook } from "@x/webapi/address_book";
 *
 * const book = new StaticAddressBook(["127.0.0.1:8080"]);
 * console.log(await book.consumers()); // [ "127.0.0.1:8080" ]
 * ```
 */
export class StaticAddressBook implements AddressBook {
  readonly #addresses: readonly string[];

  /** Each address is `host:port` or a URL. */
  constructor(addresses: readonly string[]) {
    if (!Array.isArray(addresses)) {
      throw new TypeError(`Expected an array of addresses, found ${typeof addresses}`);
    }
    this.#addresses = Object.freeze([...addresses]);
  }

  /** The addresses, as they were given. */
  consumers(): Promise<readonly string[]> {
    return Promise.resolve(this.#addresses);
  }
}
