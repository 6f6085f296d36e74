/** Readers of differing speeds stop in every way, and no message may go unaccounted for. */

import assert from "node:assert/strict";
import { fakeClock } from "../../_clock.ts";
import { seeded } from "../../_random.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { range, sleep } = t;

const [FIRST_SEED, LAST_SEED] = (Deno.env.get("SEEDS") ?? "0-79").split("-").map(Number);

const GRACEFUL = ["abort", "abort inside", "dispose", "close", "close inside"];
const ABRUPT = ["break", "exception"];

/** Ways to get the next message. Two of them give up every few milliseconds, and try again. */
const WAITS = {
  plain: (reader) => reader.next(),
  async signal(reader) {
    while (true) {
      const late = new AbortController();
      setTimeout(() => late.abort(), 7);
      const result = await reader.next({ signal: late.signal }).catch(() => undefined);
      if (result) return result;
    }
  },
  async race(reader) {
    const next = reader.next();
    while (!await Promise.race([next, sleep(7)]));
    return next;
  },
};

/** Requests are costly to sign, and each run has a consumer of its own. */
const BATCHES = await Promise.all([1, 6, 2, 9, 3].map(async (size, batch) => {
  const texts = range(size, (i) => `${batch}.${i}`);
  return { texts, request: await t.goRequest(texts) };
}));

async function simulate(seed, hasStore) {
  const random = seeded("readers", seed);
  const below = (n) => Math.floor(random() * n);
  const pick = (list) => list[below(list.length)];
  using files = stores();
  using clock = fakeClock();
  const store = hasStore ? files.open() : undefined;
  const logger = t.recordingLogger();
  const api = t.consumer({ store, logger });
  const how = pick([...GRACEFUL, ...ABRUPT]);
  const stop = new AbortController();
  const close = () => api.close().then(() => store?.close());

  async function work(reader, { ack, wait, pace, last }) {
    const log = { taken: [], finished: [] };
    const messages = {
      [Symbol.asyncIterator]: () => ({ next: () => wait(reader), return: () => reader.return() }),
    };
    try {
      for await (const received of messages) {
        const isLast = log.taken.push(received.message) === last;
        if (isLast && how === "abort inside") stop.abort();
        if (isLast && how === "close inside") await close();
        if (pace > 0) await sleep(below(pace));
        if (isLast && how === "break") break;
        if (isLast && how === "exception") throw "a failed job";
        log.finished.push(received.message);
        if (ack === "manual") reader.ack(received);
      }
    } catch (error) {
      if (error !== "a failed job") throw error;
    }
    return log;
  }

  const readers = [];
  const working = range(pick([1, 1, 2, 3]), () => {
    const ack = pick(["auto", "manual"]);
    const wait = pick(Object.values(WAITS));
    readers.push(api.messages("a", { ack, signal: stop.signal }));
    return work(readers.at(-1), { ack, wait, pace: pick([0, 5, 40]), last: 1 + below(21) });
  });
  setTimeout(() => {
    if (how === "abort") stop.abort();
    if (how === "dispose") readers.forEach((reader) => reader[Symbol.dispose]());
    if (how === "close") close();
  }, below(200));

  const accepted = [];
  for (const { texts, request } of BATCHES) {
    await clock.until(clock.seconds() + below(40) / 1000);
    if (await t.outcome(api, request.clone()) === 200) accepted.push(...texts);
  }
  await clock.until(clock.seconds() + below(300) / 1000);
  await close();
  await clock.until(clock.seconds() + 2);
  const logs = await Promise.all(working);

  const { messagesIgnored } = api.stats();
  for (const { taken } of logs) assert.deepEqual(taken, accepted.slice(0, taken.length));
  if (!hasStore) {
    const lost = accepted.length - Math.max(...logs.map(({ taken }) => taken.length));
    assert.equal(messagesIgnored, lost);
    assert.equal(logger.entries.some(({ text }) => text.startsWith("Lost")), lost > 0);
    return;
  }
  const again = await t.tap(t.consumer({ store: files.open() }))();
  const handled = accepted.length - again.length;
  const finished = logs.map((log) => log.finished.length);
  assert.deepEqual([again, messagesIgnored], [accepted.slice(handled), 0]);
  if (GRACEFUL.includes(how)) return assert.equal(handled, Math.min(...finished));
  // A reader that has left holds the others back no longer.
  assert.ok(handled >= Math.min(...finished) && handled <= Math.max(...finished));
}

for (
  const [hasStore, name] of [
    [true, "with a store, a reader that stops loses no message and repeats no finished job"],
    [false, "without a store, every message that stopped readers lose is counted and logged"],
  ]
) {
  Deno.test(name, async () => {
    for (let seed = FIRST_SEED; seed <= LAST_SEED; seed++) {
      await simulate(seed, hasStore).catch((cause) => {
        throw new Error(`Seed ${seed} failed`, { cause });
      });
    }
  });
}
