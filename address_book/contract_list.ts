import type { Address } from "../keys/address.ts";
import { describeChainError } from "./_chain_error.ts";

/** The part of a viem public client that the book uses. Naming only this keeps viem unloaded. */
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

/** The list at the latest block. */
export async function readContractList(
  client: ContractReader,
  address: Address,
  list: ListFunction,
): Promise<string[]> {
  const { name, returns: type, contract } = list;
  const abi = [{
    type: "function",
    name,
    stateMutability: "view",
    inputs: [],
    outputs: [{ type }],
  }];
  try {
    return await client.readContract({
      address,
      abi,
      functionName: name,
      blockTag: "latest",
    }) as string[];
  } catch (error) {
    // No `cause`: viem's errors quote the RPC URL, which often holds an API key.
    throw new Error(
      `Cannot read the ${contract} at ${address}: ${describeChainError(error, list)}`,
    );
  }
}
