import { pause } from "../internal/async.ts";
import type { Address } from "../keys/address.ts";
import { codeOf, describeChainError, nameOfNode } from "./_chain_error.ts";

/**
 * The part of a viem public client that the book needs. Naming only this keeps viem unloaded. If it
 * also has viem's `getBlockNumber`, calls name a `blockNumber` in place of the `blockTag`.
 */
export interface ContractReader {
  /** Calls a view function. */
  readContract(parameters: {
    address: Address;
    abi: readonly unknown[];
    functionName: string;
    blockTag: "latest";
  }): Promise<unknown>;
}

/** A view function that takes nothing and returns a list. */
export interface ListFunction {
  name: string;
  /** Its Solidity type. */
  returns: string;
  /** What an error calls a contract that has it. */
  contract: string;
}

/** A client, with what more of viem's is used if it is there. */
interface Node {
  readContract(parameters: object): Promise<unknown>;
  getBlockNumber?(options: { cacheTime: number }): Promise<bigint>;
  transport?: { url?: string };
}

const METHOD_NOT_FOUND = -32601;

/** Behind a balancer, the node that gets a call may lack the newest block for a moment. */
const CATCH_UP = 1000;

/** A list on chain, which never goes back to an older block: a node's latest may be long past. */
export class ContractList {
  readonly #nodes: readonly Node[];
  readonly #address: Address;
  readonly #list: ListFunction;
  /** The block of the last list. */
  #block?: bigint;

  constructor(clients: readonly ContractReader[], address: Address, list: ListFunction) {
    this.#nodes = clients;
    this.#address = address;
    this.#list = list;
  }

  /** Asks the nodes in order. viem's own fallback stops at one that is out of quota, or answers 0x. */
  async read(): Promise<string[]> {
    const causes = new Set<string>();
    for (const node of this.#nodes) {
      try {
        return await this.#readFrom(node);
      } catch (error) {
        causes.add(describeChainError(error, this.#list, node.transport?.url));
      }
    }
    // No `cause`: viem's errors quote the RPC URL, which often holds an API key.
    throw new Error(
      `Cannot read the ${this.#list.contract} at ${this.#address}: ${[...causes].join("; ")}`,
    );
  }

  async #readFrom(node: Node): Promise<string[]> {
    const block = await node.getBlockNumber?.({ cacheTime: 0 }).catch((error) => {
      if (this.#block !== undefined || codeOf(error) !== METHOD_NOT_FOUND) throw error;
    });
    if (typeof block !== "bigint") return await this.#call(node, { blockTag: "latest" });
    if (block < (this.#block ?? 0n)) {
      const name = nameOfNode(node.transport?.url);
      throw new Error(
        `${name} is at block ${block}, and the last list was from block ${this.#block}`,
      );
    }
    const call = () => this.#call(node, { blockNumber: block });
    const items = await call().catch((error) => {
      if (codeOf(error) === undefined) throw error;
      return pause(CATCH_UP).then(call);
    });
    this.#block = block;
    return items;
  }

  async #call(node: Node, block: object): Promise<string[]> {
    const { name, returns: type } = this.#list;
    const abi = [{
      type: "function",
      name,
      stateMutability: "view",
      inputs: [],
      outputs: [{ type }],
    }];
    const call = { address: this.#address, abi, functionName: name, ...block };
    return await node.readContract(call) as string[];
  }
}
