/** The producer of one case of `consumers.ts`. It prints its result. */

import assert from "node:assert/strict";
import { resourceUsage } from "node:process";
import { pause } from "../internal/async.ts";
import { type Signer, StaticAddressBook, WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { topics } from "./_ends.ts";
import { priceMessages, signer, TOPIC } from "./_traffic.ts";

export interface Job {
  name: keyof typeof cases;
  consumers: number;
  folder: string;
  port?: number;
}

export interface Result {
  peakBytes: number;
  /** What the signer was given, and the messages' own size, in the part that counts. */
  packedBytes: number;
  sentBytes: number;
  /** The longest time in milliseconds for which the event loop stood still in that part. */
  stall: number;
}

const job: Job = JSON.parse(Deno.args[0]);
const prices = await priceMessages(1000);
const result = { packedBytes: 0, sentBytes: 0, stall: 0 };

const counting: Signer = {
  address: signer.address,
  signMessage(what) {
    result.packedBytes += what.message.raw.length;
    return signer.signMessage(what);
  },
};

function producer(addresses: string[], options: object): WebAPI<typeof topics> {
  const addressBook = new StaticAddressBook(addresses);
  return new WebAPI({ topics, signer: counting, addressBook, ...options });
}

function broadcast(api: WebAPI<typeof topics>, thousands: number): void {
  for (let i = 0; i < thousands; i++) api.broadcastAll(TOPIC, prices);
  result.sentBytes += thousands * prices.reduce((sum, { length }) => sum + length, 0);
}

/** The consumers go down one after another, beside one that stays. Then each falls 20 MB behind. */
async function outage(): Promise<void> {
  using store = new SqliteStore(`${job.folder}/outage.db`);
  const hosts = Array.from({ length: job.consumers }, (_, i) => `c${i}`);
  const down = new Set<string>();
  const fetch = ({ url }: Request) =>
    down.has(new URL(url).host)
      ? Promise.reject(new Error("Connection refused"))
      : Promise.resolve(new Response());
  const api = producer([...hosts, "healthy"], { store, fetch, flushInterval: 100 });
  for (let round = 0; round < 42; round++) {
    down.add(`c${round}`);
    broadcast(api, 1);
    await api.flush();
  }

  result.packedBytes = 0;
  let last = performance.now();
  const watch = setInterval(() => {
    result.stall = Math.max(result.stall, performance.now() - last);
    last = performance.now();
  });
  api.broadcast(TOPIC, prices[0]);
  await api.flush();
  await pause(5);
  clearInterval(watch);
}

async function fanOut(): Promise<void> {
  const addresses = Array.from({ length: job.consumers }, (_, i) => `127.0.0.1:${job.port}/${i}`);
  const api = producer(addresses, {});
  broadcast(api, 3);
  assert.deepEqual(await api.close(), { undelivered: 0 });
}

async function backlog(): Promise<void> {
  using store = new SqliteStore(`${job.folder}/backlog.db`);
  const fetch = () => pause(50).then(() => new Response());
  const api = producer(["healthy"], { store, fetch, flushInterval: 0 });
  broadcast(api, 150);
  while (api.stats().messagesWaiting > 0) await api.flush();
}

const cases = { outage, fanOut, backlog };
await cases[job.name]();
const peakBytes = resourceUsage().maxRSS * 1024;
console.log(JSON.stringify({ ...result, peakBytes } satisfies Result));
