/** A consumer that looks bad for a moment is not down, and a failure of our own is not its fault. */

import assert from "node:assert/strict";
import * as t from "../../_transport.ts";
import { everyTenSeconds, inMemory, MINUTE, never, noise, onBothLogs, through } from "./_feed.ts";

const { range, refusal, sleep } = t;
const dropped = (api) => api.stats().messagesDropped;
const stateOf = (api, index = 0) => api.stats().consumers[index].state;
const busy = (fields) =>
  Response.json({ reason: "busy", ...fields }, { status: 429, headers: { "retry-after": "1" } });

async function sendAll(api, texts) {
  for (const text of texts) {
    await api.ready();
    api.broadcast("a", text);
  }
  return await api.close();
}

/** Passes requests on, but swallows each that begins between two times in seconds. */
function silentBetween(clock, from, to, handle) {
  return (request) => clock.seconds() >= from && clock.seconds() < to ? never() : handle(request);
}

for (const [silence, timeout] of [[78, MINUTE], [50, MINUTE], [175, MINUTE], [78, 10_000]]) {
  onBothLogs(
    `${silence} s of silence lose nothing, with a timeout of ${timeout}`,
    async (world) => {
      const { clock } = world;
      const consumer = world.receiver();
      const link = silentBetween(clock, 60, 60 + silence, consumer.handler);
      const api = world.feed(link, { timeout, limits: { maxMessageAge: 5 * MINUTE } });
      await api.start();
      for (let second = 0; second < 420; second += 10) {
        api.broadcastAll("a", range(100, (i) => String(10 * second + i)));
        await clock.until(second + 10);
      }
      await world.finish(api.close());
      assert.deepEqual([dropped(api), consumer.got], [0, range(4200, String)]);
    },
  );
}

for (const count of [1, 1000]) {
  inMemory(`closing with ${count} waits out a silence of 1.3 intervals`, async (world) => {
    const consumer = world.receiver();
    const api = world.feed(silentBetween(world.clock, 0, 78, consumer.handler));
    api.broadcastAll("a", range(count, String));
    assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
    assert.deepEqual(api.requests.one, [[120, 200]]);
  });
}

inMemory("a bulk send waits out a silence, though many requests time out in it", async (world) => {
  const consumer = world.receiver();
  const link = silentBetween(world.clock, 60, 138, consumer.handler);
  const api = world.feed(link, { timeout: 5000, limits: { maxBatchMessages: 50 } });
  await api.start();
  assert.deepEqual(await world.finish(sendAll(api, range(200, String))), { undelivered: 0 });
  assert.deepEqual(consumer.got, range(200, String));
});

inMemory("a consumer goes from up to slow to down, and is up once it answers", async (world) => {
  const { clock } = world;
  const link = silentBetween(clock, 60, 400, world.receiver().handler);
  const api = world.feed(link, { limits: { maxMessageAge: 60 * MINUTE } });
  await api.start();
  api.broadcast("a", "x");
  const states = [];
  for (const second of [61, 121, 241, 301, 361, 421]) {
    await clock.until(second);
    states.push(stateOf(api));
  }
  assert.deepEqual(states, ["up", "slow", "slow", "down", "down", "up"]);
});

inMemory("a consumer that was refusing is still down when it falls silent", async (world) => {
  let handle = () => refusal(400, "author");
  const api = world.feed((request) => handle(request));
  api.broadcast("a", "x");
  await world.finish(api.flush());
  handle = never;
  await world.finish(api.flush());
  assert.equal(stateOf(api), "down");
});

onBothLogs("readers of different speeds each get all of a bulk send", async (world) => {
  const { clock } = world;
  const limits = { maxBatchMessages: 400, maxPending: 10, maxStoreBytes: 30_000 };
  const timing = { flushInterval: 0, now: clock.now, limits };
  const consumers = { fast: t.consumer(timing), slow: t.consumer(timing) };
  const got = [[consumers.fast, 10], [consumers.slow, 200]].map(([consumer, delay]) =>
    Array.fromAsync(consumer.messages("a"), (one) => sleep(delay).then(() => one.message))
  );
  const handle = (request) => consumers[new URL(request.url).host].handler(request);
  const api = world.feed(handle, { ...timing, linger: 0, to: ["fast", "slow"] });
  await api.start();
  assert.deepEqual(await world.finish(sendAll(api, range(1200, String))), { undelivered: 0 });
  assert.equal(dropped(api), 0);
  for (const consumer of Object.values(consumers)) await consumer.close();
  assert.deepEqual(await world.finish(Promise.all(got)), range(2, () => range(1200, String)));
});

for (
  const [name, answer, state] of [
    ["progress that rises", (n) => busy({ progress: n }), "busy"],
    ["progress that stands still", () => busy({ progress: 7 }), "stalled"],
    ["no word of progress", () => busy(), "stalled"],
    [
      "a released consumer's falling backlog",
      (n) => busy({ message: `A reader of "a" is ${90_000 - n} messages behind` }),
      "busy",
    ],
    ["a slot that is closed", () => refusal(429, "too_soon", { "retry-after": "30" }), "busy"],
  ]
) {
  inMemory(`a minute of ${name} is ${state}`, async ({ clock, feed }) => {
    const api = feed(() => sleep(3000).then(() => answer(Math.floor(clock.seconds()))), {
      flushInterval: 0,
      linger: 0,
    });
    await api.start();
    api.broadcast("a", "x");
    await clock.until(60);
    assert.equal(stateOf(api), state);
  });
}

inMemory("a bulk send's close waits over an hour for a reader that goes on", async (world) => {
  const { clock } = world;
  const consumer = world.receiver();
  const api = world.feed(
    through(
      () => clock.seconds() < 6000 ? busy({ progress: Math.floor(clock.seconds()) }) : null,
      consumer.handler,
    ),
    { flushInterval: 10_000 },
  );
  assert.deepEqual(await world.finish(sendAll(api, ["x"]), 7000), { undelivered: 0 });
});

/** Alice, but each signature fails for which `fails` holds. It hears the number of the call. */
function flakySigner(fails, failure = () => Promise.reject(new Error("HSM"))) {
  let calls = 0;
  const signMessage = (what) => fails(++calls) ? failure() : t.alice.signMessage(what);
  return { address: t.alice.address, signMessage };
}

for (const [what, call] of [["the pack", 1], ["the URL", 2]]) {
  for (const [how, failure] of [["rejects", undefined], ["never answers", never]]) {
    onBothLogs(`close loses nothing if the signer of ${what} ${how} once`, async (world) => {
      const consumer = world.receiver();
      const signer = flakySigner((n) => n === call, failure);
      const api = world.feed(consumer.handler, { signer });
      api.broadcast("a", "x");
      assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
      assert.deepEqual(consumer.got, ["x"]);
    });
  }
}

inMemory("a bulk send waits for a signer that is away, and blames no consumer", async (world) => {
  const { clock } = world;
  const consumer = world.receiver({ flushInterval: 0 });
  const signer = flakySigner(() => clock.seconds() < 30);
  const options = { signer, flushInterval: 0, linger: 0, limits: { maxBatchMessages: 50 } };
  const api = world.feed(consumer.handler, options);
  await api.start();
  const sending = sendAll(api, range(200, String));
  await clock.until(20);
  assert.deepEqual([stateOf(api), api.stats().consumers[0].lastError], ["up", "HSM"]);
  assert.deepEqual(await world.finish(sending), { undelivered: 0 });
  assert.deepEqual(consumer.got, range(200, String));
});

inMemory("close gives up on a signer that always fails", async (world) => {
  const api = world.feed(assert.fail, { signer: flakySigner(() => true) });
  api.broadcast("a", "x");
  assert.deepEqual(await world.finish(api.close(), 30), { undelivered: 1 });
  assert.equal(dropped(api), 1);
});

inMemory("a signer that fails slowly does not bring the next batch early", async (world) => {
  const failure = () => sleep(30_000).then(() => Promise.reject(new Error("HSM")));
  const api = world.feed(world.receiver().handler, {
    signer: flakySigner((n) => n === 1, failure),
  });
  await api.start();
  api.broadcast("a", "1");
  await world.clock.until(100);
  api.broadcast("a", "2");
  await world.clock.until(200);
  assert.deepEqual(api.requests.one.map(([at, status]) => [Math.floor(at), status]), [
    [90, 200],
    [149, 200],
  ]);
});

for (
  const [name, fault] of [
    ["hang", never],
    ["get a 408", () => new Response(null, { status: 408 })],
  ]
) {
  onBothLogs(
    `a consumer is down in the end if it answers pings, but posts ${name}`,
    async (world) => {
      const consumer = world.receiver();
      const api = world.feed((r) => r.method === "GET" ? consumer.handler(r) : fault());
      const texts = ["x".repeat(100_000), "small"];
      assert.deepEqual(await world.finish(sendAll(api, texts), 600), { undelivered: 2 });
      assert.equal(stateOf(api), "down");
    },
  );
}

inMemory("a small batch is not cut, however many of its requests are lost", async (world) => {
  const { clock } = world;
  const consumer = world.receiver();
  const isLost = () => [60, 120, 240, 300].some((at) => Math.abs(clock.seconds() - at) < 5);
  const api = world.feed((r) => r.method === "POST" && isLost() ? never() : consumer.handler(r));
  await api.start();
  api.broadcastAll("a", range(50, String));
  await everyTenSeconds(clock, 500, api);
  await world.finish(api.close());
  assert.deepEqual(consumer.got.slice(50), range(50, (i) => String(10 * i)));
  assert.equal(api.log.find(({ text }) => text === "Delivered a batch").messages, 50 + 18);
});

inMemory("a link that carries only tiny batches gets them in the end", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const link = through((bytes) => bytes > 1000 ? never() : sleep(20_000), consumer.handler);
  const api = world.feed(link, { limits: { maxMessageAge: 600 * MINUTE } });
  const texts = range(20, () => noise(500));
  await api.start();
  api.broadcastAll("a", texts);
  await world.clock.until(3600);
  assert.deepEqual(consumer.got, texts);
});

inMemory("a flush that finds the link silent reports the messages that wait", async (world) => {
  const api = world.feed(never);
  api.broadcastAll("a", ["1", "2", "3"]);
  for (const _ of range(2)) assert.equal((await world.finish(api.flush()))[0].messages, 3);
  assert.deepEqual(api.log.filter(({ level }) => level === "warn").map((e) => e.messages), [3, 3]);
});

inMemory("the close of a bulk send waits for a signer that is away", async (world) => {
  const consumer = world.receiver();
  const signer = flakySigner(() => world.clock.seconds() < 30);
  const api = world.feed(consumer.handler, { signer, flushInterval: 1000 });
  assert.deepEqual(await world.finish(sendAll(api, ["x"])), { undelivered: 0 });
  const broken = world.feed(assert.fail, { signer: flakySigner(() => true) });
  assert.deepEqual(await world.finish(sendAll(broken, ["x"]), 400), { undelivered: 1 });
});
