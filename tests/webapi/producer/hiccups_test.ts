/**
 * A producer and real consumers, in a world where everything works but has bad moments: links fall
 * silent, the signer fails, and readers are slow or stop for a while. Every message could wait for
 * those to pass, so none may be dropped. Set SEEDS=FROM-TO to run other seeds.
 */

import assert from "node:assert/strict";
import { fakeClock } from "../../_clock.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";
import { dice, forEachSeed, never, setUp } from "./_feed.ts";

const { range, sleep } = t;
const INTERVAL = 6000;
const MESSAGES = 240;

/** Whether it is within a spell of `intervals` that comes back every eight flush intervals. */
function spells(clock, { roll }, intervals) {
  const start = roll() * 8;
  return () => (clock.seconds() * 1000 / INTERVAL + start) % 8 < intervals;
}

/** Handles each message in `delay`. With a store it now and then stops, and starts again. */
async function read(node, { pick, chance }, delay) {
  while (node.got.length < MESSAGES) {
    const stop = new AbortController();
    try {
      for await (const { message } of node.api.messages("a", { signal: stop.signal })) {
        const ending = node.store && chance(0.02) ? pick("abort", "break", "throw") : undefined;
        if (ending === "throw") throw new Error("The job failed");
        if (ending === "break") break;
        if (ending === "abort") stop.abort();
        if (delay > 0) await sleep(delay);
        if (node.got.push(message) === MESSAGES) return;
      }
    } catch (error) {
      assert.equal(error.message, "The job failed");
    }
    await sleep(1000);
  }
}

async function simulate(seed) {
  using files = stores();
  using clock = fakeClock();
  const die = dice(seed);
  const { pick, chance } = die;
  const { feed, finish } = setUp(clock, () => chance(0.3) ? files.open() : undefined);
  const isPaced = chance(0.5);
  const timing = pick(
    { flushInterval: INTERVAL },
    { flushInterval: INTERVAL, linger: 0 },
    { flushInterval: 0, linger: 0 },
  );
  // Whatever the reader, a bulk send waits. A feed needs readers that keep up with it.
  const delays = isPaced ? [0, 50, 900] : [0, 50, 150];
  const nodes = new Map(["one", "two"].map((host) => {
    const store = chance(0.3) ? files.open(host) : undefined;
    const { flushInterval } = timing;
    const limits = { maxPending: 5, maxStoreBytes: 2000 };
    const api = t.consumer({ flushInterval, maxClockSkew: 1000, now: clock.now, store, limits });
    const isSilent = spells(clock, die, pick(0, 0.5, 1.3));
    return [host, { api, store, isSilent, got: [] }];
  }));
  const reading = [...nodes].map(([host, node]) => read(node, dice(seed + host), pick(...delays)));

  const isSignerAway = spells(clock, die, pick(0, 0, 0.4));
  const signMessage = (what) =>
    isSignerAway() || chance(0.05) ? Promise.reject(new Error("HSM")) : t.alice.signMessage(what);
  function handle(request) {
    const { api, isSilent } = nodes.get(new URL(request.url).host);
    return isSilent() ? never() : api.handler(request);
  }
  const api = feed(handle, {
    ...timing,
    to: [...nodes.keys()],
    signer: { address: t.alice.address, signMessage },
    timeout: pick(INTERVAL, INTERVAL / 2),
    rand: (length) => Uint8Array.from({ length }, () => die.roll() * 256),
    limits: { maxMessageAge: 5 * INTERVAL, ...isPaced && { maxBatchMessages: 40 } },
  });
  await api.start();

  async function send() {
    for (let sent = 0; sent < MESSAGES; sent += 8) {
      await (isPaced ? api.ready() : sleep(INTERVAL / 3));
      api.broadcastAll("a", range(8, (i) => String(sent + i)));
    }
    return await api.close();
  }
  assert.deepEqual([await finish(send()), api.stats().messagesDropped], [{ undelivered: 0 }, 0]);
  await finish(Promise.all(reading));
  for (const { api, got } of nodes.values()) {
    assert.deepEqual(got, range(MESSAGES, String));
    await api.close();
  }
}

Deno.test("no message that could wait for a working consumer is dropped", async () => {
  await forEachSeed(25, simulate);
});
