/** One end of the throughput benchmark. A consumer first prints its port, and each end its result. */

import assert from "node:assert/strict";
import { resourceUsage } from "node:process";
import { concat } from "../internal/bytes.ts";
import { recover, SIGNATURE_LENGTH } from "../keys/signature.ts";
import { signWith } from "../keys/signer.ts";
import { bytesCodec, StaticAddressBook, WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { natsConsumer, natsProducer } from "./_nats.ts";
import { signer, TOPIC } from "./_traffic.ts";

export interface Job {
  system: "webapi" | "nats";
  side: "producer" | "consumer";
  port: number;
  count: number;
  pricesFile: string;
  /** Where to keep messages on disk, if anywhere. */
  folder?: string;
  /** Whether runs are signed, or each message gets a signature of its own at its end. */
  proofs?: "runs" | "each";
}

/** `at` is when the producer began with the messages that count, or when the consumer had all. */
export interface Result {
  at: number;
  peakBytes: number;
}

export interface Producer extends AsyncDisposable {
  send(messages: Uint8Array[]): Promise<void>;
  /** Resolves once all so far has been taken. */
  settle(): Promise<unknown>;
}

export interface Consumer extends AsyncDisposable {
  port: number;
  messages: AsyncIterable<{ message: Uint8Array }>;
}

const job: Job = JSON.parse(Deno.args[0]);
const signsEach = job.proofs === "each";

/** These are sent first, so that the code is compiled when the clock starts. */
const WARM_UP = signsEach ? 1000 : 20_000;

/** Signing a thousand takes so long that the consumer would wait idle for most of a short run. */
const SIGNED_LIST = 100;

const prices = (JSON.parse(Deno.readTextFileSync(job.pricesFile)) as string[])
  .map((text) => Uint8Array.fromBase64(text));
const now = () => performance.timeOrigin + performance.now();

const isOurs = job.system === "webapi";
using store = isOurs && job.folder ? new SqliteStore(`${job.folder}/${job.side}.db`) : undefined;
const topics = { [TOPIC]: { codec: bytesCodec, proofs: job.proofs === "runs" } };
const shared = { topics, flushInterval: 0, store };

async function* signEach(messages: Uint8Array[]): AsyncGenerator<Uint8Array[]> {
  const signed = async (raw: Uint8Array) => concat([raw, await signWith(signer, raw)]);
  for (let at = 0; at < messages.length; at += SIGNED_LIST) {
    yield await Promise.all(messages.slice(at, at + SIGNED_LIST).map(signed));
  }
}

function checked(signed: Uint8Array): Uint8Array {
  const message = signed.subarray(0, -SIGNATURE_LENGTH);
  assert.equal(recover([message], signed.subarray(message.length)), signer.address);
  return message;
}

async function ourProducer(): Promise<Producer> {
  const addressBook = new StaticAddressBook([`127.0.0.1:${job.port}`]);
  const api = new WebAPI({ ...shared, signer, addressBook, linger: 0 });
  await api.start();
  return {
    async send(messages) {
      for await (const list of signsEach ? signEach(messages) : [messages]) {
        await api.ready();
        api.broadcastAll(TOPIC, list);
      }
    },
    async settle() {
      while (api.stats().messagesWaiting > 0) await api.flush();
    },
    [Symbol.asyncDispose]: async () => assert.deepEqual(await api.close(), { undelivered: 0 }),
  };
}

async function ourConsumer(): Promise<Consumer> {
  const api = new WebAPI({
    ...shared,
    listenAddr: "127.0.0.1:0",
    authorAllowlist: [signer.address],
  });
  const messages = api.messages(TOPIC);
  await api.start();
  return {
    port: api.address!.port,
    messages,
    [Symbol.asyncDispose]: () => api[Symbol.asyncDispose](),
  };
}

async function produce(): Promise<number> {
  await using producer = await (isOurs ? ourProducer() : natsProducer(job));
  for (let sent = 0; sent < WARM_UP; sent += prices.length) await producer.send(prices);
  await producer.settle();
  const start = now();
  for (let sent = 0; sent < job.count; sent += prices.length) await producer.send(prices);
  return start;
}

async function consume(): Promise<number> {
  await using consumer = await (isOurs ? ourConsumer() : natsConsumer(job));
  console.log(consumer.port);
  let read = 0;
  for await (const received of consumer.messages) {
    const message = signsEach ? checked(received.message) : received.message;
    const expected = prices[read % prices.length];
    assert.ok(message.length === expected.length && message[40] === expected[40]);
    if (++read === WARM_UP + job.count) return now();
  }
  throw new Error(`Only ${read} messages came`);
}

const at = await (job.side === "producer" ? produce() : consume());
console.log(JSON.stringify({ at, peakBytes: resourceUsage().maxRSS * 1024 } satisfies Result));
