/** What hostile and long traffic does to a consumer, over loopback. Exits 1 on a missed target. */

import assert from "node:assert/strict";
import { pause } from "../internal/async.ts";
import { privateKeySigner } from "../mod.ts";
import type { SignedRequest } from "../webapi/producer/_packer.ts";
import type { Memory } from "./_load_consumer.ts";
import { median, MIB, mib, report } from "./_measure.ts";
import { denoRun, readUntil } from "./_process.ts";
import { HEADERS, priceMessages, signedRequests, toRequest } from "./_traffic.ts";

const TIME_LIMIT = 10 * 60_000;
const FLOOD_TIME = 10_000;
const FLOOD_CONNECTIONS = 64;

interface Target extends AsyncDisposable {
  origin: string;
  memory(): Promise<Memory>;
}

const prices = await priceMessages(300);
const megabyte = new Uint8Array(1e6);
const zeros = ReadableStream.from(Array.from({ length: 1000 }, () => megabyte));
const bomb = await new Response(zeros.pipeThrough(new CompressionStream("gzip"))).bytes();

async function startConsumer(options: object = { flushInterval: 0 }): Promise<Target> {
  const flags = ["--allow-net=127.0.0.1", "--v8-flags=--expose-gc"];
  const args = [...flags, "bench/_load_consumer.ts", JSON.stringify(options)];
  const child = denoRun(args, { stdin: "piped", stdout: "piped" });
  const [, port, probe] = await readUntil(child.stdout, (text) => text.match(/(\d+) (\d+)\n/));
  return {
    origin: `http://127.0.0.1:${port}`,
    memory: async () => await (await fetch(`http://127.0.0.1:${probe}`)).json(),
    [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
  };
}

/** Valid URLs that any body may follow, as a Go producer's are. All differ, the harder case. */
function stolenUrls({ origin }: Target, count: number): Promise<URL[]> {
  const nextRequest = signedRequests(prices.slice(0, 1), origin, { seal: false });
  return Array.fromAsync({ length: count }, async () => (await nextRequest()).url);
}

/** The refusal's reason or "accepted", and the milliseconds that it took. */
async function post(request: Omit<SignedRequest, "time">): Promise<[string, number]> {
  const start = performance.now();
  const { reason = "accepted" } = await (await fetch(toRequest(request))).json();
  return [reason, Math.round(performance.now() - start)];
}

async function oneBomb(): Promise<void> {
  await using target = await startConsumer();
  const [url] = await stolenUrls(target, 1);
  const [reason, time] = await post({ url, body: bomb });
  const text = `1 GB of zeros in ${bomb.length} bytes: ${reason} in ${time} ms`;
  report(reason === "too_large" && time < 1000, text);
}

async function fortyBombs(): Promise<void> {
  await using target = await startConsumer();
  const urls = await stolenUrls(target, 40);
  const real = await signedRequests(prices, target.origin)();
  const before = await target.memory();
  const flood = urls.map((url) => post({ url, body: bomb }));
  await Promise.race(flood);
  const [reason, time] = await post(real);
  const refused = (await Promise.all(flood)).filter(([reason]) => reason === "too_large").length;
  const added = (await target.memory()).peak - before.rss;
  report(refused === 40 && added < 512 * MIB, `40 at once: ${refused} refused, +${mib(added)}`);
  report(reason === "accepted", `  a real batch among them: ${reason} in ${time} ms`);
}

async function stalledUploads(): Promise<void> {
  await using target = await startConsumer();
  using connections = new DisposableStack();
  const urls = await stolenUrls(target, 500);
  const before = await target.memory();
  const headers = Object.entries({ ...HEADERS, "host": "consumer", "content-length": bomb.length })
    .map(([name, value]) => `${name}: ${value}\r\n`).join("");
  // Together they send twice what the consumer will hold.
  for (const { hostname, port, pathname, search } of urls) {
    const { writable } = connections.use(await Deno.connect({ hostname, port: Number(port) }));
    const writer = writable.getWriter();
    const head = `POST ${pathname}${search} HTTP/1.1\r\n${headers}\r\n`;
    await writer.write(new TextEncoder().encode(head));
    await writer.write(bomb.subarray(0, MIB / 4));
  }
  const [reason, time] = await post(await signedRequests(prices, target.origin)());
  const added = (await target.memory()).peak - before.rss;
  report(added < 512 * MIB, `500 stalled uploads: +${mib(added)}`);
  report(reason === "accepted", `  a real batch among them: ${reason} in ${time} ms`);
}

/** Each request is well formed, so the consumer must recover its key to refuse it. */
async function strangers(): Promise<void> {
  await using target = await startConsumer();
  const nextReal = signedRequests(prices, target.origin);
  const end = performance.now() + FLOOD_TIME;
  let refused = 0;
  const flood = Array.from({ length: FLOOD_CONNECTIONS }, async () => {
    const by = privateKeySigner(crypto.getRandomValues(new Uint8Array(32)));
    const request = await signedRequests(prices.slice(0, 1), target.origin, { by })();
    for (; performance.now() < end; refused++) assert.equal((await post(request))[0], "author");
  });
  const real: [string, number][] = [];
  while (performance.now() < end) {
    await pause(FLOOD_TIME / 20);
    real.push(await post(await nextReal()));
  }
  await Promise.all(flood);
  const rate = Math.round(refused / FLOOD_TIME * 1000);
  report(refused > 0, `Strangers on ${FLOOD_CONNECTIONS} connections: ${rate} refused a second`);
  const times = real.map(([, time]) => time);
  report(
    real.every(([reason]) => reason === "accepted"),
    `  ${real.length} real batches among them: median ${median(times)} ms, ` +
      `slowest ${Math.max(...times)} ms`,
  );
}

async function longRun(): Promise<void> {
  // These make the replay record expire after 10 s, and so many times within the run.
  await using target = await startConsumer({
    flushInterval: 1000,
    maxClockSkew: 2000,
    timeout: 5000,
  });
  const nextRequest = signedRequests(prices.slice(0, 30), target.origin);
  const samples: Memory[] = [];
  for (let sent = 1; sent <= 20_000; sent++) {
    assert.equal((await post(await nextRequest()))[0], "accepted");
    if (sent % 4000 === 0) samples.push(await target.memory());
  }
  for (const [kind, slack] of [["heap", MIB], ["rss", 32 * MIB]] as const) {
    const sizes = samples.map((sample) => sample[kind]);
    const text = `20,000 batches, ${kind} after each 4,000: ${sizes.map(mib).join(", ")}`;
    report(Math.max(...sizes) - sizes[0] < slack, text);
  }
}

const limit = setTimeout(() => {
  report(false, `The run took over ${TIME_LIMIT / 60_000} minutes`);
  Deno.exit();
}, TIME_LIMIT);
for (const scenario of [oneBomb, fortyBombs, stalledUploads, strangers, longRun]) {
  await scenario();
}
clearTimeout(limit);
