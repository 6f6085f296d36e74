import assert from "node:assert/strict";
import { archiveHandler } from "../../archive/mod.ts";
import { bytesCodec, textCodec } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { archive, DAY, hex, PROOF_VECTORS, signedRun, textsOf } from "../_proofs.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const inMemory = () => new SqliteStore(":memory:");
const firstsOf = ({ runs }) => runs.map(({ first }) => first);
const refusalOf = async (response) => [response.status, (await response.json()).reason];

/** Runs of one message each, numbered from `first`. */
async function sendMany(server, count, size, first = 0) {
  for (const i of t.range(count)) await server.send(["x".repeat(size)], { first: first + i });
}

Deno.test("a vector's run is served as it was signed, even after it is handled", async () => {
  for (const { key, target, body, topic, ...vector } of PROOF_VECTORS) {
    using store = inMemory();
    const author = t.signer(key).address;
    await using server = archive(store, {
      topics: { [topic]: { codec: bytesCodec, proofs: true, retain: DAY } },
      authorAllowlist: [author],
    });
    server.clock.now = vector.time * 1000;
    const reader = server.api.messages(topic);
    await server.api.handler(t.post(`http://127.0.0.1${target}`, Uint8Array.fromBase64(body)));
    await server.api.close();
    await Array.fromAsync(reader);
    assert.equal(server.api.stats().storeUsedBytes, 0);

    const { runs: [run] } = await (await server.get(new URLSearchParams({ topic }))).json();
    for (const name of ["stream", "first", "time", "seed", "signature", "messages"]) {
      assert.deepEqual(run[name], vector[name]);
    }
    const followed = await server.read({ topic, codec: bytesCodec, authors: [author] });
    assert.deepEqual(followed.map((message) => message.proof()), vector.proofs);
  }
});

Deno.test("only retained topics are served, and every answer is open to other origins", async () => {
  using store = inMemory();
  const a = { codec: textCodec, proofs: true, retain: DAY };
  await using server = archive(store, { topics: { a, b: { ...a, retain: undefined } } });
  await server.send(["private"], { topic: "b" });
  for (
    const [query, refusal] of [
      ["topic=b", [404, "topic"]],
      ["topic=c", [404, "topic"]],
      ["", [400, "query"]],
      ["topic=a&topic=b", [400, "query"]],
      ["topic=a&since=yesterday", [400, "query"]],
      ["topic=a&since=0&after=x", [400, "query"]],
      ["topic=a&wait=-1", [400, "query"]],
      ["topic=a&wait=301", [400, "query"]],
      ["topic=a&after=", [400, "position"]],
      ["topic=a&after=1'%20OR%201", [400, "position"]],
      ["topic=a", [200, undefined]],
    ]
  ) {
    const response = await server.get(query);
    assert.equal(response.headers.get("access-control-allow-origin"), "*");
    assert.equal(response.headers.get("cache-control"), "no-store");
    assert.deepEqual(await refusalOf(response), refusal, query);
  }
  assert.deepEqual(await refusalOf(await server.get("topic=a", { method: "POST" })), [
    405,
    "method",
  ]);
  assert.equal((await server.get("topic=a", { method: "OPTIONS" })).status, 204);
  assert.deepEqual(await refusalOf(await server.handler(new Request("http://a/"))), [404, "path"]);
  assert.throws(() => archiveHandler(t.consumer()), /retains no topic/);
  assert.throws(() => archiveHandler({}), /Expected a WebAPI/);

  store.close();
  assert.deepEqual(await refusalOf(await server.get("topic=a")), [503, "store"]);
});

Deno.test("a page holds about 1 MiB or one run, and its end is the same from any start", async () => {
  using store = inMemory();
  await using server = archive(store);
  await sendMany(server, 9, 100_000);
  await sendMany(server, 1, 2_000_000, 9);
  await sendMany(server, 2, 10, 10);
  const pages = [await server.page()];
  while (pages.at(-1).full) pages.push(await server.page(`after=${pages.at(-1).next}`));
  assert.deepEqual(pages.map(firstsOf), [t.range(7), [7, 8], [9], [10, 11]]);
  assert.ok(Math.abs(JSON.stringify(pages[0]).length / 2 ** 20 - 1) < 0.2);
  assert.equal((await server.page(`after=${pages[0].runs[3].position}`)).next, pages[0].next);
});

Deno.test("caches may keep only a public archive's full pages, and not past their expiry", async () => {
  for (const isPublic of [true, false]) {
    using store = inMemory();
    await using server = archive(store, { handler: { public: isPublic } });
    const start = `topic=a&after=${(await server.page()).next}`;
    const caching = async (query) => (await server.get(query)).headers.get("cache-control");
    await sendMany(server, 1, 500_000);
    assert.equal(await caching(start), "no-store");
    await sendMany(server, 1, 500_000, 1);
    server.clock.now += DAY - 100_000;
    assert.equal(await caching(start), isPublic ? "public, max-age=100" : "no-store");
    assert.equal(await caching("topic=a"), isPublic ? "public, max-age=60" : "no-store");

    const before = await (await server.get(start)).text();
    await sendMany(server, 1, 1, 2);
    assert.equal(await (await server.get(start)).text(), before);
  }
});

Deno.test("runs are kept and searched by their arrival, whatever time their author claims", async () => {
  using store = inMemory();
  await using server = archive(store);
  await server.send(["early", "too"], { time: 2 ** 33 });
  server.clock.now += 10_000;
  await server.send(["late"], { first: 2, time: 0 });
  const since = async (time) => textsOf(await server.read({ since: new Date(time) }));
  assert.deepEqual(await since(t.NOW), ["early", "too", "late"]);
  assert.deepEqual(await since(t.NOW + 1), ["late"]);
  assert.deepEqual(await since(t.NOW + DAY), []);
  assert.deepEqual(firstsOf(await server.page(`since=${t.NOW / 1000 + 10}`)), [2]);
  const [{ bytes, ...stats }] = server.api.stats().retained;
  assert.deepEqual(stats, { topic: "a", messages: 3, oldestAt: t.NOW });

  const [early, too, late] = await server.read();
  server.clock.now = t.NOW + DAY;
  assert.equal((await server.read()).length, 3);
  server.clock.now++;
  assert.deepEqual(textsOf(await server.read()), ["late"]);
  assert.deepEqual(textsOf(await server.read({ after: too.position })), ["late"]);
  await assert.rejects(server.read({ after: early.position }), { code: "expired" });
  assert.equal((await server.get(`topic=a&after=${early.position}`)).status, 410);
  assert.ok(server.api.stats().retained[0].bytes < bytes);

  server.clock.now += DAY;
  assert.deepEqual(server.api.stats().retained, [{ topic: "a", messages: 0, bytes: 0 }]);
  await assert.rejects(server.read({ after: too.position }), { code: "expired" });
  await server.send(["new"], { first: 3 });
  assert.deepEqual(textsOf(await server.read({ after: late.position })), ["new"]);
});

Deno.test("a position belongs to one topic of one store, and not to a backup from before it", async () => {
  using folder = stores();
  const a = { codec: textCodec, proofs: true, retain: DAY };
  const options = { topics: { a, b: a } };
  await using other = archive(folder.open("other"));
  const ofEmpty = (await other.page()).next;

  const store = folder.open();
  await using server = archive(store, options);
  await server.send(["0"]);
  await server.send(["0"], { topic: "b" });
  // A backup of a running store, as a snapshot of the disk makes it.
  for (const end of ["", "-wal"]) {
    await new Deno.Command("cp", { args: [folder.path() + end, folder.path("backup") + end] })
      .output();
  }
  await server.send(["1"], { first: 1 });
  const [before, after] = (await server.read()).map(({ position }) => position);
  await assert.rejects(server.read({ after: ofEmpty }), { code: "position" });
  await assert.rejects(server.read({ after: before, topic: "b" }), { code: "position" });
  await assert.rejects(other.read({ after: before }), { code: "position" });

  await using restored = archive(folder.open("backup"), options);
  await assert.rejects(restored.read({ after }), { code: "position" });
  await restored.send(["2", "3"], { first: 2 });
  await assert.rejects(restored.read({ after }), { code: "position" });
  const rest = await restored.read({ after: before });
  assert.deepEqual(rest.map(({ message, missed }) => [message, missed]), [["2", 1], ["3", 0]]);
});

Deno.test("past its room the archive loses its oldest runs, and the consumer is never busy", async () => {
  using store = inMemory();
  const logger = t.recordingLogger();
  await using server = archive(store, { limits: { maxStoreBytes: 50_000 }, logger });
  const reader = server.api.messages("a", { ack: "manual" });
  for (const first of t.range(20)) {
    assert.equal((await server.send(["x".repeat(10_000)], { first })).delivered, 1);
    assert.ok(server.api.stats().retained[0].bytes <= 50_000);
    reader.ack((await reader.next()).value);
  }
  assert.deepEqual(firstsOf(await server.page()), [16, 17, 18, 19]);
  const warnings = logger.entries.filter(({ level }) => level === "warn");
  assert.deepEqual(warnings.map(({ text }) => text), ["Deleted the archive's oldest runs"]);
});

Deno.test("a refused batch is not retained, and neither is a run that brings nothing new", async () => {
  using store = inMemory();
  await using server = archive(store, { limits: { maxStoreBytes: 2000 } });
  await server.send(["x".repeat(800)]);
  assert.equal((await server.send(["x".repeat(800)], { seed: new Uint8Array(32) })).repeated, 1);
  assert.equal((await server.send(["x".repeat(800)], { first: 1 })).reason, "busy");
  const { signature } = await signedRun(["x".repeat(800)]);
  assert.deepEqual((await server.page()).runs.map((run) => run.signature), [hex(signature)]);
});

Deno.test("a request waits for its topic's next run, for its time, or until an abort", async () => {
  using store = inMemory();
  const a = { codec: textCodec, proofs: true, retain: DAY };
  await using server = archive(store, { topics: { a, b: a }, handler: { maxWaiting: 2 } });
  const empty = await server.page("wait=0.02");
  assert.deepEqual(empty.runs, []);

  const leaving = new AbortController();
  const left = server.get("topic=a&wait=300", { signal: leaving.signal });
  const waiting = [server.page(`wait=300&after=${empty.next}`)];
  const refused = await server.get("topic=a&wait=300");
  assert.equal(refused.headers.get("retry-after"), "5");
  assert.deepEqual(await refusalOf(refused), [429, "busy"]);
  assert.equal((await server.get("topic=a")).status, 200);
  leaving.abort();
  await left;
  waiting.push(server.page("wait=300"));

  await server.send(["elsewhere"], { topic: "b" });
  await server.send(["news"]);
  assert.deepEqual((await Promise.all(waiting)).map(firstsOf), [[0], [0]]);
});

Deno.test("closing answers the requests that wait, and lets no other wait", async () => {
  for (const closes of ["api", "signal"]) {
    using store = inMemory();
    const closing = new AbortController();
    await using server = archive(store, { handler: { signal: closing.signal } });
    const waiting = server.page("wait=300");
    await (closes === "api" ? server.api.close() : closing.abort());
    assert.deepEqual((await waiting).runs, []);
    assert.deepEqual(await refusalOf(await server.get("topic=a&wait=300")), [429, "busy"]);
  }
});
