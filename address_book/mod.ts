/**
 * Where a producer finds its consumers: a fixed list, a contract, or several books as one. Any
 * object with `consumers()` is an address book too.
 *
 * ```ts
 * import { MultiAddressBook, StaticAddressBook } from "@x/webapi/address_book";
 *
 * const own = { consumers: () => Promise.resolve(["b.example:8080"]) };
 * const book = new MultiAddressBook(new StaticAddressBook(["a.example:8080"]), own);
 * console.log(await book.consumers()); // [ "a.example:8080", "b.example:8080" ]
 * ```
 *
 * @module
 */

export type { AddressBook } from "../webapi/options.ts";
export type { ContractReader } from "./contract_list.ts";
export { EthereumAddressBook } from "./ethereum.ts";
export { MultiAddressBook } from "./multi.ts";
export { StaticAddressBook } from "./static.ts";
