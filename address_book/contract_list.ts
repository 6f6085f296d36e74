import { pause } from "../internal/async.ts";
import type { Address } from "../keys/address.ts";
import { codeOf, describeChainError, isRateLimit, nameOfNode } from "./_chain_error.ts";
import type { NodeState } from "./_last_block.ts";
import { LastReading } from "./_last_reading.ts";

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
  getBlock?(options: { blockNumber?: bigint }): Promise<{ timestamp?: bigint }>;
  getChainId?(): Promise<number>;
  transport?: { url?: string };
}

/** JSON-RPC's "method not found", and EIP-1474's "method not supported". */
const NO_SUCH_METHOD = new Set<number | undefined>([-32601, -32004]);

/** Behind a balancer, the node that gets a call may lack the newest block for a moment. */
const CATCH_UP = 1000;

/** A list on chain. A node's latest block may be long past, and the node may be of another chain. */
export class ContractList {
  /** Hears why nodes were passed over, when a later one gave the list. */
  onPassedOver: (cause: string) => void = () => {};

  readonly #nodes: readonly Node[];
  readonly #address: Address;
  readonly #list: ListFunction;
  readonly #last = new LastReading();

  constructor(clients: readonly ContractReader[], address: Address, list: ListFunction) {
    this.#nodes = clients;
    this.#address = address;
    this.#list = list;
  }

  /** The block of the last list, if its node told it. */
  get block(): bigint | undefined {
    return this.#last.block;
  }

  /** Asks the nodes in order. viem's own fallback stops at one that is out of quota, or answers 0x. */
  async read(): Promise<string[]> {
    const causes = new Set<string>();
    for (const [rank, node] of this.#nodes.entries()) {
      try {
        const items = await this.#readFrom(node, rank);
        if (causes.size > 0) this.onPassedOver([...causes].join("; "));
        return items;
      } catch (error) {
        causes.add(describeChainError(error, this.#list, node.transport?.url));
      }
    }
    // No `cause`: viem's errors quote the RPC URL, which often holds an API key.
    throw new Error(
      `Cannot read the ${this.#list.contract} at ${this.#address}: ${[...causes].join("; ")}`,
    );
  }

  async #readFrom(node: Node, rank: number): Promise<string[]> {
    const state = await this.#stateOf(node, rank);
    const objection = await this.#last.objection(state);
    if (objection) throw new Error(`${nameOfNode(node.transport?.url)} ${objection}`);

    const items = state.block === undefined
      ? await this.#call(node, { blockTag: "latest" })
      : await this.#callAt(node, state.block);
    this.#last.record(state);
    return items;
  }

  async #stateOf(node: Node, rank: number): Promise<NodeState> {
    const head = await node.getBlockNumber?.({ cacheTime: 0 }).catch((error) => {
      if (!NO_SUCH_METHOD.has(codeOf(error))) throw error;
      return undefined;
    });
    const block = typeof head === "bigint" ? head : undefined;
    const chain = await optional(node.getChainId?.());
    return {
      rank,
      block,
      chain: Number.isSafeInteger(chain) ? chain : undefined,
      blockTime: async () => {
        const seconds = (await optional(node.getBlock?.({ blockNumber: block })))?.timestamp;
        return typeof seconds === "bigint" ? Number(seconds) * 1000 : undefined;
      },
      hasBlock: async (blockNumber) =>
        await optional(this.#call(node, { blockNumber })) !== undefined,
    };
  }

  async #callAt(node: Node, blockNumber: bigint): Promise<string[]> {
    try {
      return await this.#call(node, { blockNumber });
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      await pause(CATCH_UP);
      return await this.#call(node, { blockNumber });
    }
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

/** An answer that a list can be read without. Gateways refuse a method in many ways. */
async function optional<T>(answer: Promise<T> | undefined): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (isRateLimit(error)) throw error;
    return undefined;
  }
}
