import type { ContractReader } from "../../address_book/mod.ts";
import type { Address } from "../../webapi/mod.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { checkedAddress, rpcUrl } from "../shell/values.ts";

export const RPC_FLAG = {
  value: "URL",
  help: "A node to read it from; several are tried in order",
  repeats: true,
  variables: ["CFG_CHAIN_RPC_URLS", "CFG_RPC_URLS"],
} satisfies Flag;

/** Short enough that a dead node leaves the next one its time. */
const RPC_TIMEOUT = 5000;

/** The contract in the flag `name`, if there is one, and the nodes in `--rpc`. */
export function contractFlags(flags: Flags, name: string): { contract?: Address; nodes: URL[] } {
  const contract = flags.one(name, checkedAddress);
  const nodes = contract ? flags.list("rpc", rpcUrl) : [];
  if (!contract && flags.given("rpc").length) throw new UsageError(`--rpc needs --${name}`);
  if (contract && nodes.length === 0) throw new UsageError(`--${name} needs --rpc`);
  return { contract, nodes };
}

/** Reads contracts from the first of `nodes` that gives a usable answer. */
export async function chainClient(nodes: URL[]): Promise<ContractReader> {
  // viem takes longer to load than all the rest, so only a chain pays for it.
  // Among the imports of deno.json, it would be downloaded before every task.
  // deno-lint-ignore no-import-prefix
  const { createPublicClient, http } = await import("npm:viem@^2.58.13");
  // Deno keeps an HTTP/2 connection that died silently in its pool, and every call times out.
  const client = Deno.createHttpClient({ http2: false });
  const fetchFn: typeof fetch = (input, init) => fetch(input, { ...init, client });
  const readers: ContractReader[] = nodes.map((url) =>
    createPublicClient({
      transport: http(url.href, { timeout: RPC_TIMEOUT, retryCount: 0, fetchFn }),
      // With CCIP reads on, a contract could make this process fetch any URL, outside Tor.
      ccipRead: false,
    })
  );
  return {
    // viem's own fallback stops at a node that is out of quota, or that answers 0x or null.
    async readContract(call) {
      const errors: unknown[] = [];
      for (const reader of readers) {
        try {
          return await reader.readContract(call);
        } catch (error) {
          errors.push(error);
        }
      }
      throw new AggregateError(errors);
    },
  };
}
