/** The consumer that `load.ts` puts under load. Its own process keeps its memory apart. */

import { resourceUsage } from "node:process";
import { bytesCodec, WebAPI } from "../mod.ts";
import { signer, TOPIC } from "./_traffic.ts";

/** In bytes. `peak` is the highest `rss` so far, and `heap` what is left after a collection. */
export interface Memory {
  rss: number;
  peak: number;
  heap: number;
}

declare const gc: () => void;

const api = new WebAPI({
  topics: { [TOPIC]: bytesCodec },
  listenAddr: "127.0.0.1:0",
  authorAllowlist: [signer.address],
  ...JSON.parse(Deno.args[0]),
});
await api.start();

async function memory(): Promise<Memory> {
  // Buffers are swept in the background, and count as live until the next collection.
  gc();
  await new Promise((resolve) => setTimeout(resolve, 20));
  gc();
  const { rss, heapUsed, external } = Deno.memoryUsage();
  return { rss, peak: resourceUsage().maxRSS * 1024, heap: heapUsed + external };
}

const probe = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen() {} },
  async () => Response.json(await memory()),
);
console.log(api.address?.port, probe.addr.port);

// Standard input ends when the parent does, however that happens.
Deno.stdin.readable.pipeTo(new WritableStream()).finally(() => Deno.exit());
for await (const _ of api.messages(TOPIC));
