/** A producer loses nothing that it promises to keep, and counts what it does lose once. */

import assert from "node:assert/strict";
import { QueueFullError } from "../../../mod.ts";
import * as t from "../../_transport.ts";
import { inMemory, MINUTE, never, noise, onBothLogs, through, withStore } from "./_feed.ts";

const { range, refusal, sleep } = t;
const send = (api, texts) => texts.forEach((text) => api.broadcast("a", text));
const dropped = (api) => api.stats().messagesDropped;
const HOUR = 60 * MINUTE;

onBothLogs("a bulk send to a slow reader drops nothing by age", async (world) => {
  const limits = { maxBatchMessages: 100, maxPending: 10, maxMessageAge: 5000 };
  const timing = { flushInterval: 1000, now: world.clock.now, limits };
  const consumer = t.consumer(timing);
  const got = Array.fromAsync(consumer.messages("a"), (one) => sleep(200).then(() => one.message));
  const api = world.feed(consumer.handler, timing);
  await api.start();
  async function sendAll() {
    for (const text of range(220, String)) {
      await api.ready();
      api.broadcast("a", text);
    }
    return await api.close();
  }
  assert.deepEqual([await world.finish(sendAll()), dropped(api)], [{ undelivered: 0 }, 0]);
  await consumer.close();
  assert.deepEqual(await world.finish(got), range(220, String));
});

withStore("a paced program that stops waiting is told that the store is full", async (world) => {
  const api = world.feed(() => refusal(429, "busy"), { limits: { maxStoreBytes: 1000 } });
  await api.ready();
  api.broadcast("a", "x");
  await world.finish(api.flush());
  assert.throws(() => send(api, range(100, String)), QueueFullError);
  assert.equal(dropped(api), 0);
});

for (const bytesPerSecond of [200_000, 8000]) {
  onBothLogs(`a backlog leaves over a link of ${bytesPerSecond} bytes a second`, async (world) => {
    const consumer = world.receiver({ flushInterval: 0 });
    const link = through((bytes) => sleep(bytes / bytesPerSecond * 1000), consumer.handler);
    const api = world.feed(link, { timeout: 1000, flushInterval: 0 });
    const texts = range(400, () => noise(2000));
    send(api, texts);
    assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
    assert.deepEqual(consumer.got, texts);
  });
}

for (
  const [name, late] of [
    ["a 408", () => new Response(null, { status: 408 })],
    ["the consumer's own timeout", () => refusal(400, "timeout")],
    ["a stamp that went stale on the way", () => sleep(80_000).then(() => refusal(400, "stale"))],
  ]
) {
  inMemory(`${name} makes batches smaller too`, async (world) => {
    const consumer = world.receiver({ flushInterval: 0 });
    const link = through((bytes) => bytes > 10_000 ? late() : sleep(20_000), consumer.handler);
    const limits = { maxMessageAge: HOUR };
    const api = world.feed(link, { timeout: 100_000, flushInterval: 0, limits });
    const texts = range(20, () => noise(2000));
    send(api, texts);
    assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
    assert.deepEqual(consumer.got, texts);
  });
}

inMemory("batches grow back once the link is fast again", async ({ clock, feed, receiver }) => {
  const consumer = receiver();
  const link = through(() => clock.seconds() < 200 ? never() : sleep(500), consumer.handler);
  const api = feed(link, { limits: { maxMessageAge: HOUR } });
  await api.start();
  send(api, range(200, String));
  await clock.until(430);
  assert.deepEqual(consumer.got, range(200, String));
});

inMemory("closing does not wait long for a consumer that never answers", async (world) => {
  const api = world.feed(never, { timeout: 1000 });
  send(api, range(1000, String));
  assert.deepEqual(await world.finish(api.close(), 20), { undelivered: 1000 });
});

for (const options of [{}, { linger: 0 }]) {
  onBothLogs(
    `sending goes on after a flush before the start, with ${JSON.stringify(options)}`,
    async (world) => {
      const consumer = world.receiver();
      const api = world.feed(consumer.handler, options);
      api.broadcast("a", "1");
      await api.flush();
      await api.start();
      api.broadcast("a", "2");
      await world.clock.until(61);
      assert.deepEqual(consumer.got, ["1", "2"]);
    },
  );
}

for (const position of [0, 300, 1000]) {
  onBothLogs(`a 413 for message ${position} costs the other thousand nothing`, async (world) => {
    const consumer = world.receiver();
    const tooLarge = (bytes) => bytes > 20_000 ? new Response("<html>", { status: 413 }) : null;
    const api = world.feed(through(tooLarge, consumer.handler));
    const texts = range(1000, (i) => `${i} `.padEnd(200, "."));
    await api.start();
    send(api, texts.toSpliced(position, 0, noise(60_000)));
    await world.clock.until(121);
    assert.deepEqual([consumer.got, dropped(api)], [texts, 1]);
  });
}

inMemory("a refusal for the number of messages does not limit their size", async (world) => {
  const consumer = world.receiver({ flushInterval: 0, limits: { maxBatchMessages: 4 } });
  const api = world.feed(consumer.handler);
  send(api, range(8, String));
  while (api.stats().messagesWaiting > 0) await api.flush();
  send(api, range(4, () => noise(1000)));
  assert.equal((await api.flush())[0].messages, 4);
});

onBothLogs(
  "a message from the future keeps no later one from expiring",
  async ({ clock, feed }) => {
    let ahead = 365 * 24 * HOUR;
    const limits = { maxMessageAge: 2 * MINUTE };
    const api = feed(() => refusal(400), { now: () => clock.now() + ahead, limits });
    send(api, ["from", "the", "future"]);
    ahead = 0;
    await api.start();
    send(api, ["1", "2"]);
    await clock.until(100);
    api.broadcast("a", "young");
    assert.equal(dropped(api), 0);
    await clock.until(181);
    assert.deepEqual([dropped(api), api.stats().messagesWaiting], [5, 1]);
  },
);

inMemory(
  "a queue that is full to its last byte keeps its numbers, and all of it",
  async (world) => {
    const options = { flushInterval: 0, limits: { maxBatchBytes: 500 } };
    const consumer = world.receiver(options);
    const api = world.feed(consumer.handler, options);
    const sent = ["first"];
    send(api, sent);
    await api.flush();
    for (const _ of range(5)) {
      assert.throws(() => {
        for (;; sent.push(String(sent.length))) api.broadcast("a", String(sent.length));
      }, QueueFullError);
      await api.flush();
    }
    api.broadcast("a", "last");
    await api.close();
    await world.clock.until(1);
    assert.deepEqual([consumer.got, consumer.stats().messagesMissed], [[...sent, "last"], 0]);
  },
);

onBothLogs("one message that fills a batch alone leaves no gap", async (world) => {
  const large = "x".repeat(500);
  const options = { flushInterval: 0, limits: { maxBatchBytes: (await t.goPack([large])).length } };
  const consumer = world.receiver(options);
  const api = world.feed(consumer.handler, options);
  for (const text of ["1", large, "2"]) {
    api.broadcast("a", text);
    await api.flush();
  }
  await world.clock.until(1);
  assert.deepEqual([consumer.got, consumer.stats().messagesMissed], [["1", large, "2"], 0]);
});

inMemory("a batch on its way is delivered or dropped, and never both", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const slow = through(() => sleep(10_000), consumer.handler);
  const api = world.feed(slow, { linger: 0, flushInterval: 0, limits: { maxBatchMessages: 2 } });
  await api.start();
  for (const second of range(6)) {
    api.broadcast("a", String(second));
    await world.clock.until(second + 1);
  }
  await world.clock.until(30);
  assert.deepEqual([consumer.got, api.stats().messagesSent, dropped(api)], [["0", "4", "5"], 3, 3]);
});

onBothLogs("two addresses of one consumer earn one warning", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const api = world.feed(consumer.handler, { to: ["one.example", "alias.example"] });
  for (const text of range(3, String)) {
    api.broadcast("a", text);
    await api.flush();
  }
  assert.equal(api.log.filter(({ text }) => /list each consumer once/.test(text)).length, 1);
});

onBothLogs("repeats after a lost answer earn no warning", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const lose = async (request) => (await consumer.handler(request), refusal(400));
  let handle = lose;
  const api = world.feed((request) => handle(request));
  api.broadcast("a", "1");
  await api.flush();
  handle = consumer.handler;
  api.broadcast("a", "2");
  await api.flush();
  assert.equal(consumer.stats().messagesRepeated, 1);
  assert.ok(!api.log.some(({ text }) => /list each consumer once/.test(text)));
});

Deno.test("a logger whose promise rejects ends nothing, on either side", async () => {
  const broken = () => Promise.reject(new Error("the log is down"));
  const logger = { debug: broken, info: broken, warn: broken, error: broken };
  const consumer = t.consumer({ logger });
  const got = t.tap(consumer);
  const api = t.producer({ fetch: consumer.handler, logger });
  api.broadcast("a", "x");
  await api.close();
  await sleep(1);
  assert.deepEqual(await got(), ["x"]);
});
