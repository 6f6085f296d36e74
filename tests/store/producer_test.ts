import assert from "node:assert/strict";
import { bytesCodec } from "../../mod.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const { NOW, range } = t;
const HOUR = 3_600_000;

/** Consumers by host, and runs of a producer that each open the store afresh. */
function world(files) {
  const state = { now: NOW, down: new Set(), consumers: new Map() };
  const consumerAt = (host) =>
    state.consumers.getOrInsertComputed(host, () => {
      const api = t.consumer({ now: () => state.now });
      return Object.assign(api, { got: t.tap(api) });
    });
  function fetch(request) {
    const { host } = new URL(request.url);
    return state.down.has(host) ? t.refusal(400) : consumerAt(host).handler(request);
  }
  async function run(to, texts, { name, ...options } = {}) {
    using store = files.open(name);
    const api = t.producer({ to, store, fetch, now: () => state.now, ...options });
    for (const text of texts) api.broadcast("a", text);
    return { ...await api.close(), ...api.stats() };
  }
  return Object.assign(state, { consumerAt, run, got: (host) => consumerAt(host).got() });
}

Deno.test("a restarted producer goes on from each consumer's position", async () => {
  using files = stores();
  const { run, down, got } = world(files);
  down.add("b");
  const first = await run(["a", "b"], ["1", "2"]);
  assert.deepEqual([first.undelivered, first.messagesDropped], [2, 0]);
  down.clear();
  const second = await run(["a", "b"], ["3"]);
  assert.deepEqual([second.undelivered, second.messagesSent, second.storeUsedBytes], [0, 4, 0]);
  assert.deepEqual([await got("a"), await got("b")], range(2, () => ["1", "2", "3"]));
});

Deno.test("the last good address list outlasts a restart", async () => {
  using files = stores();
  const { run, got } = world(files);
  await run(["a"], ["1"]);
  await run([], ["2"], { addressBook: { consumers: () => Promise.reject(new Error("down")) } });
  assert.deepEqual(await got("a"), ["1", "2"]);
});

Deno.test("a consumer that left the book is not waited for, and misses nothing on its return", async () => {
  using files = stores();
  const { run, down, got } = world(files);
  down.add("a");
  await run(["a", "b"], ["1"]);
  assert.equal((await run(["b"], ["2"])).undelivered, 0);
  down.clear();
  await run(["a", "b", "new"], ["3"]);
  assert.deepEqual([await got("a"), await got("new")], [["1", "2", "3"], ["3"]]);
});

Deno.test("an address that replaces a mistyped one at a restart gets its messages", async () => {
  using files = stores();
  const { run, down, got } = world(files);
  down.add("typo");
  await run(["a", "typo"], ["1"]);
  await run(["a", "meant"], ["2"]);
  assert.deepEqual([await got("a"), await got("meant")], range(2, () => ["1", "2"]));
});

Deno.test("messages expire after a day, and with them a consumer that left", async () => {
  using files = stores();
  const state = world(files);
  const { run, down } = state;
  down.add("gone").add("late");
  await run(["gone", "late"], ["old"]);
  state.now += 12 * HOUR;
  assert.equal((await run(["late"], ["young"])).undelivered, 2);
  state.now += 12 * HOUR + 1;
  down.clear();
  assert.equal((await run(["late"], [])).messagesDropped, 2);
  assert.deepEqual(await state.got("late"), ["young"]);
  state.now += 12 * HOUR;
  const last = await run(["late"], []);
  assert.deepEqual([last.messagesDropped, last.storeUsedBytes], [0, 0]);
});

Deno.test("a backlog of many batches arrives whole", async () => {
  using files = stores();
  const { run, got } = world(files);
  const texts = range(3000, (i) => String(i).padEnd(1000));
  const { batchesSent } = await run(["a"], texts, { limits: { maxBatchBytes: 300_000 } });
  assert.deepEqual([batchesSent, await got("a")], [11, texts]);
});

Deno.test("a full store drops its oldest, which the consumer counts, and its file stops growing", async () => {
  using files = stores();
  const { run, down, got, consumerAt } = world(files);
  const logger = t.recordingLogger();
  const options = { limits: { maxStoreBytes: 200_000 }, logger };
  const texts = range(3000, (i) => String(i).padEnd(640));
  down.add("a");
  const early = await run(["a"], texts.slice(0, 1000), options);
  const { size } = Deno.statSync(files.path());
  const late = await run(["a"], texts.slice(1000), options);
  assert.ok(late.storeUsedBytes <= 200_000 && Deno.statSync(files.path()).size < 1.1 * size);
  assert.equal(early.messagesDropped + late.messagesDropped + late.undelivered, 3000);
  assert.match(logger.entries.find(({ level }) => level === "error").cause, /store is full/);
  down.clear();
  await run(["a"], [], options);
  assert.deepEqual(await got("a"), texts.slice(-late.undelivered));
  assert.equal(consumerAt("a").stats().messagesRepeated, 0);
  await assert.rejects(run(["a"], ["x".repeat(200_001)], options), /maxStoreBytes is 200000/);
});

Deno.test("a store from a backup repeats nothing, and its new messages are not taken for old", async () => {
  using files = stores();
  const { run, down, got, consumerAt } = world(files);
  down.add("a");
  await run(["a"], ["1", "2"]);
  Deno.copyFileSync(files.path(), files.path("backup"));
  down.clear();
  await run(["a"], ["3"]);
  await run(["a"], ["4"], { name: "backup" });
  assert.deepEqual(await got("a"), ["1", "2", "3", "4"]);
  assert.equal(consumerAt("a").stats().messagesRepeated, 2);
});

Deno.test("odd topics, empty messages and 15 MiB survive both stores", async () => {
  using files = stores();
  const large = new Uint8Array(15 * 2 ** 20).map((_, i) => i % 251);
  const sent = new Map([
    ["a\0b", Uint8Array.of(0)],
    ["a\0c", new Uint8Array()],
    ["", Uint8Array.of(1)],
    ["\ufeff😀", large],
  ]);
  const topics = Object.fromEntries(sent.keys().map((topic) => [topic, bytesCodec]));
  async function withStore(name, make, use) {
    using store = files.open(name);
    const api = make({ topics, store });
    await use(api);
    await api.close(AbortSignal.abort());
  }
  await withStore("p", t.producer, (api) => sent.forEach((bytes, to) => api.broadcast(to, bytes)));
  await withStore(
    "c",
    t.consumer,
    ({ handler: fetch }) =>
      withStore("p", (options) => t.producer({ ...options, fetch }), (api) => api.flush()),
  );
  await withStore("c", t.consumer, async (api) => {
    for (const [topic, bytes] of sent) {
      assert.ok((await api.messages(topic).next()).value.message.toBase64() === bytes.toBase64());
    }
  });
});
