/** What a producer spends on its consumers: packs, memory, the event loop and lines of log. */

import assert from "node:assert/strict";
import * as t from "../../_transport.ts";
import { inMemory, MINUTE, never, noise, onBothLogs, through, withStore } from "./_feed.ts";

const { range, refusal, sleep } = t;
const KIB = 1024;
const kilobytes = (count) => range(count, (i) => String(i).padEnd(KIB));
const refused = () => Promise.reject(new Error("Connection refused"));

/** Alice, who notes the size of each pack that she signs. */
function measuringSigner() {
  const packs = [];
  function signMessage(what) {
    if (what.message.raw.length > 100) packs.push(what.message.raw.length);
    return t.alice.signMessage(what);
  }
  return { address: t.alice.address, signMessage, packs };
}

for (
  const [name, fault] of [
    ["refuses connections", refused],
    ["is silent", never],
    ["has only its proxy left", () => new Response("<html>", { status: 502 })],
  ]
) {
  onBothLogs(`a consumer that ${name} gets no large pack until it is back`, async (world) => {
    const consumer = world.receiver();
    const signer = measuringSigner();
    let handle = fault;
    const api = world.feed((request) => handle(request), { signer, timeout: 1000 });
    api.broadcastAll("a", kilobytes(500));
    await world.finish(api.flush());
    signer.packs.length = 0;
    for (const _ of range(3)) assert.equal((await world.finish(api.flush()))[0].delivered, false);
    assert.ok(signer.packs.every((size) => size <= 64 * KIB));

    handle = consumer.handler;
    const [{ delivered, messages }] = await world.finish(api.flush());
    assert.deepEqual([delivered, messages, consumer.got], [true, 500, kilobytes(500)]);
  });
}

withStore("nor does it after a restart", async (world) => {
  const before = world.feed(refused);
  before.broadcastAll("a", kilobytes(500));
  await world.finish(before.close());
  const signer = measuringSigner();
  await world.finish(world.feed(refused, { signer }).close());
  assert.deepEqual(signer.packs.map((size) => size <= 64 * KIB), [true]);
});

inMemory("a server that takes only POST gets its backlog after an outage", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  let isAway = true;
  const api = world.feed((r) => isAway || r.method === "GET" ? refused() : consumer.handler(r));
  api.broadcastAll("a", kilobytes(500));
  await world.finish(api.flush());
  isAway = false;
  assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
  assert.deepEqual(consumer.got, kilobytes(500));
});

withStore("flush packs each message of a backlog once", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const signer = measuringSigner();
  const options = { signer, flushInterval: 0, limits: { maxBatchMessages: 300 } };
  const api = world.feed(through(() => sleep(100), consumer.handler), options);
  api.broadcastAll("a", kilobytes(900));
  while (api.stats().messagesWaiting > 0) await world.finish(api.flush());
  assert.deepEqual(signer.packs, range(3, () => 300 * KIB + 1));
});

/** The sizes of the batches, in MiB, that take 5 MiB to a consumer with no delay. */
async function streamedSizes(world, link, consumerOptions = { flushInterval: 0 }) {
  const consumer = world.receiver(consumerOptions);
  const api = world.feed(through(link, consumer.handler), { flushInterval: 0, linger: 0 });
  await api.start();
  api.broadcastAll("a", kilobytes(5000));
  await world.clock.until(200);
  assert.equal(consumer.got.length, 5000);
  return api.log.filter(({ text }) => text === "Delivered a batch")
    .map(({ messages }) => Math.round(messages / KIB));
}

onBothLogs("a stream goes in batches of a mebibyte", async (world) => {
  assert.deepEqual(await streamedSizes(world, () => null), [1, 1, 1, 1, 1]);
});

inMemory("a stream to a far consumer goes in larger batches", async (world) => {
  assert.deepEqual(await streamedSizes(world, () => sleep(2000)), [1, 1, 2, 1]);
});

inMemory("a stream to a consumer with a slot fills each slot", async (world) => {
  assert.deepEqual(await streamedSizes(world, () => null, { flushInterval: MINUTE }), [1, 4]);
});

Deno.test("one batch for many consumers is not copied for each", async () => {
  const lengths = [];
  const consumer = t.consumer();
  const everyone = Promise.withResolvers();
  await using server = t.httpServer(async (request) => {
    const body = await request.bytes();
    if (lengths.push(request.headers.get("content-length")) === 40) everyone.resolve();
    await everyone.promise;
    // Some servers take no body whose length is not stated.
    const isPicky = request.url.includes("/39/") && !request.headers.has("content-length");
    if (isPicky) return new Response(null, { status: 411 });
    return consumer.handler(t.post(request.url.replace(/\/\d+\/consume/, "/consume"), body));
  });
  await using api = t.producer({ to: range(40, (i) => `${server.host}/${i}`) });
  api.broadcastAll("a", range(32, () => noise(64 * KIB)));
  assert.deepEqual((await api.flush()).map(({ delivered }) => delivered), range(40, () => true));
  const streamed = lengths.filter((length) => length === null).length;
  assert.ok(streamed >= 8 && streamed < 40, `${streamed} were streamed`);
});

Deno.test("a loop of ready() and broadcastAll with no I/O sends as it goes", async () => {
  const consumer = t.consumer();
  const got = t.tap(consumer);
  await using server = t.httpServer(consumer.handler);
  const limits = { maxBatchMessages: 1e9, maxBatchBytes: 1e9 };
  const api = t.producer({ to: [server.host], flushInterval: 0, linger: 0, limits });
  await api.start();
  for (let rounds = 0; api.stats().messagesSent === 0; rounds++) {
    assert.ok(rounds < 200_000, "nothing was sent");
    await api.ready();
    api.broadcastAll("a", ["x"]);
  }
  await api.close();
  assert.equal((await got()).length, api.stats().messagesSent);
});

onBothLogs("messages that expire one by one share lines of the log", async ({ clock, feed }) => {
  const lines = [];
  const error = (_, { messages }) => lines.push({ messages, stats: api.stats() });
  const api = feed(() => refusal(400), {
    logger: { ...t.recordingLogger(), error },
    linger: 0,
    limits: { maxMessageAge: 1000 },
  });
  await api.start();
  for (const tenth of range(300)) {
    api.broadcast("a", "x");
    await clock.until((tenth + 1) / 10);
  }
  await clock.until(50);
  assert.ok(lines.length <= 5, `${lines.length} lines`);
  assert.equal(lines.reduce((sum, { messages }) => sum + messages, 0), 300);
  assert.equal(lines[0].stats.messagesDropped, lines[0].messages);
});

inMemory("closing logs the drops that were held back, and leaves no timer", async (world) => {
  const api = world.feed(() => refusal(400), { limits: { maxBatchMessages: 1 } });
  for (const text of range(5, String)) {
    api.broadcast("a", text);
    await api.flush();
  }
  await api.close();
  const drops = api.log.filter(({ level }) => level === "error");
  assert.deepEqual([drops.map(({ messages }) => messages).sort(), world.clock.pending()], [
    [1, 1, 3],
    0,
  ]);
});

inMemory("stats() works while one drop is logged and another is not counted yet", async (world) => {
  const seen = [];
  const logger = { ...t.recordingLogger(), error: () => seen.push(api.stats().consumers.length) };
  const api = world.feed(() => refusal(400), { to: ["one", "two"], logger });
  api.broadcast("a", "x");
  await api.close();
  assert.deepEqual(seen, [2, 2]);
});
