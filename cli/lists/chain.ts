import type { ContractReader } from "../../address_book/mod.ts";
import { pause } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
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

/** How long one request may wait in all for a node that answers 429. */
const PATIENCE = 10_000;

/** The contract in the flag `name`, if there is one, and the nodes in `--rpc`. */
export function contractFlags(flags: Flags, name: string): { contract?: Address; nodes: URL[] } {
  const contract = flags.one(name, checkedAddress);
  const nodes = contract ? flags.list("rpc", rpcUrl) : [];
  if (!contract && flags.given("rpc").length) throw new UsageError(`--rpc needs --${name}`);
  if (contract && nodes.length === 0) throw new UsageError(`--${name} needs --rpc`);
  return { contract, nodes };
}

export async function chainClients(nodes: URL[]): Promise<ContractReader[]> {
  // viem takes longer to load than all the rest, so only a chain pays for it.
  // Among the imports of deno.json, it would be downloaded before every task.
  // deno-lint-ignore no-import-prefix
  const { createPublicClient, http } = await import("npm:viem@^2.58.13").catch(explainViem);
  // Deno keeps an HTTP/2 connection that died silently in its pool, and every call times out.
  const client = Deno.createHttpClient({ http2: false });
  const fetchFn: typeof fetch = (input, init) =>
    patiently(() => fetch(input, { ...init, client, signal: AbortSignal.timeout(RPC_TIMEOUT) }));
  return nodes.map((url) =>
    createPublicClient({
      // viem's own retries would also hold up the next node for one that is down.
      transport: http(url.href, { timeout: 0, retryCount: 0, fetchFn }),
      // With CCIP reads on, a contract could make this process fetch any URL, outside Tor.
      ccipRead: false,
    })
  );
}

/** npm leaves viem out, since it is an optional peer. */
function explainViem(cause: unknown): never {
  const [summary] = messageOf(cause).split("\n");
  throw new Error(
    "Reading a contract needs the package viem: install it with `npm install viem`, or " +
      `\`deno add npm:viem\`. It did not load: ${summary}`,
    { cause },
  );
}

/** Repeats a request while it gets a 429 that is soon over. */
async function patiently(request: () => Promise<Response>): Promise<Response> {
  for (let left = PATIENCE, least = 250;; least *= 2) {
    const response = await request();
    const header = response.headers.get("retry-after") ?? "";
    const asked = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
    const wait = Math.max(asked || 0, least);
    if (response.status !== 429 || (left -= wait) < 0) return response;
    await response.body?.cancel();
    await pause(wait);
  }
}
