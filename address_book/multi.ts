import type { AddressBook } from "../webapi/options.ts";

/**
 * Several address books as one.
 *
 * ```ts
 * import { MultiAddressBook, StaticAddressBook } from "@x/webapi/address_book";
 *
 * const book = new MultiAddressBook(
 *   new StaticAddressBook(["a.example", "b.example"]),
 *   new StaticAddressBook(["b.example", "c.example"]),
 * );
 * console.log(await book.consumers()); // [ "a.example", "b.example", "c.example" ]
 * ```
 */
export class MultiAddressBook implements AddressBook {
  readonly #books: readonly AddressBook[];

  /** The books' order is that of the list. */
  constructor(...books: AddressBook[]) {
    const wrong = books.findIndex((book) => typeof book?.consumers !== "function");
    if (wrong >= 0) throw new TypeError(`Argument ${wrong + 1} is not an address book`);
    this.#books = books;
  }

  /**
   * Every book's consumers, without repeats. Fails if a book fails, since a producer would drop
   * the backlogs of consumers missing from a partial list.
   */
  async consumers(signal?: AbortSignal): Promise<readonly string[]> {
    const lists = await Promise.all(this.#books.map((book) => book.consumers(signal)));
    return [...new Set(lists.flat())];
  }
}
