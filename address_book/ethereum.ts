import { abortable } from "../internal/async.ts";
import { show } from "../internal/show.ts";
import { parseAddress } from "../keys/address.ts";
import type { AddressBook } from "../webapi/options.ts";
import { ContractList, type ContractReader } from "./contract_list.ts";

const LIST = { name: "list", returns: "string[]", contract: "address book" };

/**
 * The consumers that a contract lists with `list() view returns (string[])`. A node that is at an
 * older block than the last list, or on another chain, is passed over.
 *
 * ```ts
 * import { EthereumAddressBook } from "@x/webapi/address_book";
 * import { createPublicClient, http } from "viem";
 *
 * // With CCIP reads on, the contract could make this process fetch any URL, outside Tor.
 * const client = createPublicClient({ transport: http("http://127.0.0.1:8545"), ccipRead: false });
 * const book = new EthereumAddressBook(client, "0x5fbdb2315678afecb367f032d93f642f64180aa3");
 * // A producer calls book.consumers() at each flush, and the node is asked once an hour.
 * ```
 */
export class EthereumAddressBook implements AddressBook {
  readonly #list: ContractList;
  readonly #cacheTtl: number;
  #cached?: { addresses: readonly string[]; at: number };
  #refreshing?: Promise<readonly string[]>;

  /**
   * `client` is a viem public client, or several to try in order. A list, even an empty one, lasts
   * `cacheTtl` milliseconds.
   */
  constructor(
    client: ContractReader | readonly ContractReader[],
    contract: string,
    cacheTtl: number = 3_600_000,
  ) {
    const clients = [client].flat();
    if (clients.length === 0 || clients.some((one) => typeof one?.readContract !== "function")) {
      throw new TypeError("client must be a viem public client");
    }
    if (typeof cacheTtl !== "number" || !(cacheTtl >= 0)) {
      throw new RangeError(`cacheTtl must be 0 or more milliseconds, not ${show(cacheTtl)}`);
    }
    this.#list = new ContractList(clients, parseAddress(contract), LIST);
    this.#cacheTtl = cacheTtl;
  }

  /**
   * For the command line's log and metrics.
   *
   * @internal
   */
  get list(): ContractList {
    return this.#list;
  }

  /** The list at the latest block, or the cached one. Callers during a refresh share one call. */
  async consumers(signal?: AbortSignal): Promise<readonly string[]> {
    signal?.throwIfAborted();
    if (this.#cached && Math.abs(Date.now() - this.#cached.at) < this.#cacheTtl) {
      return this.#cached.addresses;
    }
    this.#refreshing ??= this.#refresh().finally(() => this.#refreshing = undefined);
    return await abortable(this.#refreshing, signal);
  }

  async #refresh(): Promise<readonly string[]> {
    const addresses = Object.freeze(await this.#list.read());
    this.#cached = { addresses, at: Date.now() };
    return addresses;
  }
}
