import { encodeAbiParameters } from "viem";
import { httpServer } from "../_transport.ts";

/**
 * A JSON-RPC node whose one contract returns `lists[block]`, and the last of them from then on. A
 * test moves `head` or `chain`, and sets `fail` to a function that may answer in the node's place.
 * Given a `lag` in seconds, it tells that its newest block was made that long ago.
 */
export function fakeNode(type, lists, head = lists.length - 1) {
  const server = httpServer(async (request) => {
    const { id, method, params } = await request.json();
    const answer = (body) => Response.json({ jsonrpc: "2.0", id, ...body });
    const failure = node.fail?.(method, answer);
    if (failure) return failure;
    if (method === "eth_chainId") return answer({ result: `0x${node.chain.toString(16)}` });
    if (method === "eth_blockNumber") return answer({ result: `0x${node.head.toString(16)}` });
    if (method === "eth_getBlockByNumber") {
      if (node.lag === undefined) return refuse(method)(method, answer);
      const timestamp = `0x${Math.floor(Date.now() / 1000 - node.lag).toString(16)}`;
      return answer({ result: { number: params[0], timestamp } });
    }
    const block = params[1] === "latest" ? node.head : Number(params[1]);
    if (block > node.head) return answer({ error: { code: -32000, message: "header not found" } });
    return answer({ result: encodeAbiParameters([{ type }], [lists[block] ?? lists.at(-1)]) });
  });
  const node = { ...server, url: `http://${server.host}/SECRET`, head, chain: 1 };
  return node;
}

export const down = () => new Response(null, { status: 503 });

/** A `fail` for a node that lacks these methods. */
export const refuse = (...methods) => (method, answer) =>
  methods.includes(method) && answer({ error: { code: -32601, message: "No such method" } });
