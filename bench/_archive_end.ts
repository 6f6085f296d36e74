/** The processes of the archive's benchmark. Each prints one JSON line when it is ready or done. */

import assert from "node:assert/strict";
import { archiveHandler } from "../archive/mod.ts";
import { follow } from "../client/mod.ts";
import { bytesCodec, StaticAddressBook, WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { priceMessages, signer, TOPIC } from "./_traffic.ts";

export type Job =
  /** Without a file it only receives, in memory. */
  | { role: "server"; file?: string }
  | { role: "producer" | "follower"; port: number; count: number };

/** The ports of a server. `bare` holds requests as the archive does, and does nothing else. */
export interface Ports {
  consumer: number;
  archive: number;
  bare: number;
  control: number;
}

/** Times are in milliseconds since 1970. */
export interface ServerState {
  read: number;
  lastReadAt: number;
  /** When the last batch was accepted, or the bare server let its requests go. */
  releasedAt: number;
  peakBytes: number;
}

const job: Job = JSON.parse(Deno.args[0]);
const now = () => performance.timeOrigin + performance.now();

// Sampled, since the system's own count of the peak starts at the size of the parent process.
let peak = 0;
const peakBytes = () => peak = Math.max(peak, Deno.memoryUsage().rss);

function serve(file: string | undefined): Ports {
  const state = { read: 0, lastReadAt: 0, releasedAt: 0 };
  const ignore = () => {};
  const api = new WebAPI({
    topics: { [TOPIC]: { codec: bytesCodec, proofs: true, retain: file ? 86_400_000 : undefined } },
    authorAllowlist: [signer.address],
    flushInterval: 0,
    store: file ? new SqliteStore(file) : undefined,
    logger: { debug: ignore, info: () => state.releasedAt = now(), warn: ignore, error: ignore },
  });
  (async () => {
    for await (const _ of api.messages(TOPIC)) {
      if (++state.read % 1000 === 0) state.lastReadAt = now();
    }
  })();

  let held = Promise.withResolvers<Uint8Array<ArrayBuffer>>();
  async function control(request: Request): Promise<Response> {
    if (request.method === "POST") {
      const body = await request.bytes();
      state.releasedAt = now();
      held.resolve(body);
      held = Promise.withResolvers();
    }
    return Response.json({ ...state, peakBytes: peakBytes() } satisfies ServerState);
  }
  setInterval(peakBytes, 20);
  const listen = (handler: (request: Request) => Promise<Response>) =>
    Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler).addr.port;
  return {
    consumer: listen(api.handler),
    archive: file ? listen(archiveHandler(api)) : 0,
    bare: listen(async () => new Response(await held.promise)),
    control: listen(control),
  };
}

async function produce(port: number, count: number): Promise<{ startedAt: number }> {
  const prices = await priceMessages(1000);
  const api = new WebAPI({
    topics: { [TOPIC]: { codec: bytesCodec, proofs: true } },
    signer,
    addressBook: new StaticAddressBook([`127.0.0.1:${port}`]),
    flushInterval: 0,
    linger: 0,
  });
  await api.start();
  const startedAt = now();
  for (let sent = 0; sent < count; sent += prices.length) {
    await api.ready();
    api.broadcastAll(TOPIC, prices);
  }
  assert.deepEqual(await api.close(), { undelivered: 0 });
  return { startedAt };
}

async function catchUp(port: number, count: number): Promise<{ time: number; peakBytes: number }> {
  const options = { topic: TOPIC, codec: bytesCodec, authors: [signer.address], live: false };
  const startedAt = now();
  let read = 0;
  for await (const _ of follow(`http://127.0.0.1:${port}`, options)) {
    if (++read % 1000 === 0) peakBytes();
  }
  assert.equal(read, count);
  return { time: now() - startedAt, peakBytes: peakBytes() };
}

if (job.role === "server") console.log(JSON.stringify(serve(job.file)));
else {
  const work = job.role === "producer" ? produce : catchUp;
  console.log(JSON.stringify(await work(job.port, job.count)));
}
