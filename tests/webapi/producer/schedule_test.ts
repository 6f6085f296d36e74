import assert from "node:assert/strict";
import { fakeClock } from "../../_clock.ts";
import { goConsumer } from "../../_go.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { range, refusal } = t;
const MINUTE = 60_000;

/** A started producer. `requests` has the second and the status of each request, by host. */
async function feed(clock, handle, options = {}) {
  const requests = {};
  const logger = t.recordingLogger();
  async function fetch(request) {
    const list = requests[new URL(request.url).host.split(".")[0]] ??= [];
    const response = await handle(request);
    list.push([clock.seconds(), response.status]);
    return response;
  }
  const api = t.producer({ flushInterval: MINUTE, now: clock.now, fetch, logger, ...options });
  await api.start();
  return { api, requests, log: logger.entries };
}

function receiver(clock, options) {
  const api = t.consumer({ flushInterval: MINUTE, now: clock.now, ...options });
  return Object.assign(api, { got: t.tap(api) });
}

async function everyTenSeconds(clock, end, ...apis) {
  for (let second = clock.seconds(); second < end; second += 10) {
    for (const api of apis) api.broadcast("a", String(second));
    await clock.until(second + 10);
  }
}

Deno.test("without linger, messages leave at each flush interval", async () => {
  using clock = fakeClock();
  const { api, requests } = await feed(clock, receiver(clock).handler);
  await everyTenSeconds(clock, 180, api);
  assert.deepEqual(requests.one, [[60, 200], [120, 200], [180, 200]]);
});

Deno.test("with linger, a message leaves at once, or when the consumer's slot opens", async () => {
  using clock = fakeClock();
  const consumer = receiver(clock);
  const { api, requests } = await feed(clock, consumer.handler, { linger: 500 });
  for (const second of [10, 20, 30, 200]) {
    await clock.until(second);
    api.broadcast("a", String(second));
  }
  await clock.until(400);
  assert.deepEqual(requests.one, [[10.5, 200], [70.5, 200], [200.5, 200]]);
  assert.deepEqual(await consumer.got(), ["10", "20", "30", "200"]);
});

Deno.test("with linger and no interval, each message goes now, and failures back off", async () => {
  using clock = fakeClock();
  const consumer = receiver(clock, { flushInterval: 0 });
  const handle = (request) =>
    clock.seconds() >= 1 && clock.seconds() < 10 ? refusal(400) : consumer.handler(request);
  const { api, requests } = await feed(clock, handle, { flushInterval: 0, linger: 0 });
  for (const second of [0, 0.5, 1, 3]) {
    await clock.until(second);
    api.broadcast("a", String(second));
  }
  await clock.until(100);
  assert.deepEqual(requests.one.map(([second]) => second), [0, 0.5, 1, 2, 4, 8, 16]);
  assert.deepEqual(await consumer.got(), ["0", "0.5", "1", "3"]);
});

Deno.test("with linger, a book that failed is asked again without a new message", async () => {
  using clock = fakeClock();
  const consumers = () => clock.seconds() < 3 ? Promise.reject(new Error("down")) : ["one.example"];
  const options = { linger: 0, addressBook: { consumers } };
  const { api, requests } = await feed(clock, receiver(clock).handler, options);
  api.broadcast("a", "x");
  await clock.until(10);
  assert.deepEqual(requests.one, [[4, 200]]);
});

Deno.test("two producers with one key take turns, by Retry-After", async () => {
  using clock = fakeClock();
  const consumer = receiver(clock);
  const first = await feed(clock, consumer.handler);
  await clock.until(5);
  const second = await feed(clock, consumer.handler);
  await everyTenSeconds(clock, 600, first.api, second.api);
  for (const { api, requests } of [first, second]) {
    assert.ok(requests.one.filter(([, status]) => status === 200).length >= 5);
    assert.equal(api.stats().messagesDropped, 0);
  }
  assert.deepEqual(second.requests.one.slice(0, 2), [[65, 429], [110, 200]]);
  assert.match(second.log[0].cause, /next slot is at 2023-11-14T22:15:10.*uses the same key/);
});

Deno.test("a wait that a consumer names is kept, except by an explicit flush", async () => {
  using clock = fakeClock();
  const later = () => refusal(429, "too_soon", { "retry-after": "200" });
  const { api, requests } = await feed(clock, later, { limits: { maxMessageAge: 60 * MINUTE } });
  api.broadcast("a", "x");
  await clock.until(270);
  await api.flush();
  assert.deepEqual(requests.one.map(([second]) => second), [60, 260, 270]);
  assert.equal(api.stats().consumers[0].nextSlotAt, clock.now() + 200_000);
});

for (const [flushInterval, pace] of [[30_000, 60], [10_000, 80]]) {
  Deno.test(`a producer at ${flushInterval} ms slows down to a Go consumer's pace`, async () => {
    using clock = fakeClock();
    const go = goConsumer({ now: clock.now });
    const { api, requests, log } = await feed(clock, go.handle, { flushInterval });
    await everyTenSeconds(clock, 600, api);
    const steady = requests.one.slice(
      requests.one.findLastIndex(([, status]) => status === 429) + 1,
    );
    assert.ok(steady.length >= 6);
    assert.deepEqual(steady, range(steady.length, (i) => [steady[0][0] + i * pace, 200]));
    assert.deepEqual(go.texts(), range(go.got.length, (i) => String(10 * i)));
    assert.ok(log.some(({ text }) => /flush interval seems longer/.test(text)));
  });
}

Deno.test("a 429 that the producer's own early request caused does not slow it", async () => {
  using clock = fakeClock();
  const { api, requests } = await feed(clock, goConsumer({ now: clock.now }).handle);
  await everyTenSeconds(clock, 70, api);
  await api.flush();
  await everyTenSeconds(clock, 250, api);
  assert.deepEqual(requests.one, [[60, 200], [70, 429], [130, 200], [189, 200], [248, 200]]);
});

Deno.test("a batch that is too large goes again in halves, without waiting for the timer", async () => {
  using clock = fakeClock();
  const consumer = receiver(clock, { limits: { maxBatchMessages: 2 } });
  const { api, requests } = await feed(clock, consumer.handler);
  for (const text of range(8, String)) api.broadcast("a", text);
  await clock.until(61);
  assert.deepEqual(requests.one, [[60, 400], [60, 400], [60, 200]]);
});

/** Sends 200 messages as fast as ready() allows, to consumers of which "stuck" is always busy. */
async function pumpPastStuck(clock, to, options) {
  const consumer = receiver(clock, { flushInterval: 0 });
  const busy = () => refusal(429, "busy", { "retry-after": "1" });
  const handle = (request) => request.url.includes("//stuck") ? busy() : consumer.handler(request);
  const limits = { maxBatchMessages: 50 };
  const { api } = await feed(clock, handle, { to, flushInterval: 1000, limits, ...options });
  const progress = { api, queued: 0, received: () => consumer.stats().messagesReceived };
  (async () => {
    for (; progress.queued < 200; progress.queued++) {
      await api.ready();
      api.broadcast("a", "x");
    }
  })();
  return progress;
}

Deno.test("a consumer that stays busy holds the others back for ten seconds only", async () => {
  using clock = fakeClock();
  const { api, received } = await pumpPastStuck(clock, ["stuck.example", "one.example"]);
  await clock.until(10);
  assert.ok(received() <= 50);
  await clock.until(25);
  assert.equal(received(), 200);
  const closed = api.close();
  await clock.until(26);
  assert.deepEqual(await closed, { undelivered: 50 });
});

Deno.test("a busy consumer that is the only one is waited for", async () => {
  using clock = fakeClock();
  const progress = await pumpPastStuck(clock, ["stuck.example"]);
  await clock.until(25);
  assert.deepEqual([progress.queued <= 50, progress.api.stats().messagesDropped], [true, 0]);
});

Deno.test("with a store, a busy consumer holds nobody back until the store is full", async () => {
  using files = stores();
  using clock = fakeClock();
  const to = ["stuck.example", "one.example"];
  const roomy = await pumpPastStuck(clock, to, { store: files.open("roomy") });
  const limits = { maxStoreBytes: 10_000 };
  const full = await pumpPastStuck(clock, to, { store: files.open("full"), limits });
  await clock.until(5);
  assert.deepEqual([roomy.received(), roomy.api.stats().messagesWaiting], [200, 200]);
  assert.deepEqual([full.queued < 200, full.api.stats().messagesDropped], [true, 0]);
});

Deno.test("what a store holds from the last run leaves without waiting for the timer", async () => {
  using files = stores();
  using clock = fakeClock();
  const store = files.open();
  const before = t.producer({ store });
  before.broadcast("a", "x");
  await before.close(AbortSignal.abort());
  const { requests } = await feed(clock, receiver(clock).handler, { store });
  await clock.until(5);
  assert.deepEqual(requests.one, [[1, 200]]);
});

Deno.test("stats say what each consumer lacks, and readiness that nobody is reached", async () => {
  using clock = fakeClock();
  const consumer = receiver(clock);
  const handle = (request) =>
    request.url.includes("//dead") || clock.seconds() < 400
      ? Response.json({ reason: "author", message: "Who?" }, { status: 400 })
      : consumer.handler(request);
  const { api } = await feed(clock, handle, { to: ["dead.example", "one.example"] });
  await clock.until(1);
  assert.deepEqual(api.stats().consumers.map(({ waiting }) => waiting), [0, 0]);
  await everyTenSeconds(clock, 170, api);
  assert.deepEqual(api.readiness(), { ready: true });
  await everyTenSeconds(clock, 400, api);
  assert.match(api.readiness().reason, /waited for 400 s, and no consumer has taken any/);
  await clock.until(421);
  assert.deepEqual(api.readiness(), { ready: true });

  const [dead, one] = api.stats().consumers;
  assert.deepEqual([dead.waiting, dead.oldestAge, dead.lastDeliveryAt], [28, 300_000, undefined]);
  assert.equal(dead.lastError, "400 author: Who?");
  assert.deepEqual([one.waiting, one.oldestAge, one.lastDeliveryAt], [0, 0, clock.now() - 1000]);
});
