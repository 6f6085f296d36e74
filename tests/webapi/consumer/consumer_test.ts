import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { jsonCodec, LOGGER_TAG, textCodec } from "../../../mod.ts";
import { resolveSettings } from "../../../webapi/_settings.ts";
import { Slots } from "../../../webapi/consumer/_slots.ts";
import * as t from "../../_transport.ts";

const { alice, bob, consumer, field, goPack, goRequest, goUrl, NOW, outcome, post, range } = t;

/** A body that sends `first`, and the rest only when told to. */
function slowBody(first) {
  let controller;
  const stream = new ReadableStream({ start: (c) => (controller = c).enqueue(first) });
  return { stream, finish: (rest) => (controller.enqueue(rest), controller.close()) };
}

Deno.test("a message comes with its id, author, topic and the batch's time", async () => {
  await using api = consumer({ authorAllowlist: [alice.address.toUpperCase()] });
  const messages = api.messages("a");
  const request = await goRequest(["x"], { time: NOW - 5000 });
  const { searchParams: query } = new URL(request.url);
  await api.handler(request);
  assert.deepEqual((await messages.next()).value, {
    id: `a/${query.get("t")}${query.get("r")}/0`,
    message: "x",
    author: alice.address,
    meta: { transport: "webapi", topic: "a", timestamp: new Date(NOW - 5000) },
  });
});

Deno.test("each reader gets every message from its start, and ends after close", async () => {
  const api = consumer();
  const early = api.messages("a");
  await api.handler(await goRequest(["1", "2"]));
  const late = api.messages("a");
  await api.handler(await goRequest(["3"]));
  await api.close();
  const read = (reader) => Array.fromAsync(reader, ({ message }) => message);
  assert.deepEqual(await read(early), ["1", "2", "3"]);
  assert.deepEqual(await read(late), ["3"]);
  assert.deepEqual(await read(api.messages("a")), []);
  assert.throws(() => api.messages("toString"), /"toString" is not in the topics/);
});

Deno.test("leaving the loop, an abort and disposal each unsubscribe", async () => {
  await using api = consumer();
  const controller = new AbortController();
  const aborted = Array.fromAsync(api.messages("a", { signal: controller.signal }));
  controller.abort();
  assert.deepEqual(await aborted, []);
  api.messages("a", { signal: controller.signal });
  api.messages("a")[Symbol.dispose]();
  const left = api.messages("a");
  await api.handler(await goRequest(["1", "2"]));
  for await (const _ of left) break;

  const response = await api.handler(await goRequest(["3"]));
  assert.deepEqual(await response.json(), { delivered: 0, ignored: 1 });
});

Deno.test("a message that its codec rejects is counted and logged, and the rest arrive", async () => {
  const logger = t.recordingLogger();
  const api = consumer({ topics: { a: jsonCodec() }, logger });
  const got = t.tap(api);
  const response = await api.handler(await goRequest(["1", "{", "3"]));
  assert.deepEqual(await response.json(), { delivered: 2, ignored: 1 });
  assert.deepEqual(await got(), [1, 3]);
  assert.equal(api.stats().messagesIgnored, 1);
  const warning = logger.entries.find(({ level }) => level === "warn");
  assert.deepEqual([warning.tag, warning.topic, warning.messages], [LOGGER_TAG, "a", 1]);
});

Deno.test("a topic keeps a byte order mark in its name", async () => {
  const api = consumer({ topics: { "\ufeffa": textCodec } });
  const got = t.tap(api, "\ufeffa");
  assert.equal(await outcome(api, goRequest(["x"], { topic: "\ufeffa" })), 200);
  assert.deepEqual(await got(), ["x"]);
});

Deno.test("twenty copies of one request at once are delivered once", async () => {
  const api = consumer();
  const got = t.tap(api);
  const request = await goRequest(["x"]);
  const outcomes = await Promise.all(range(20, () => outcome(api, request.clone())));
  assert.deepEqual(outcomes.sort(), [200, ...range(19, () => "duplicate")]);
  assert.deepEqual(await got(), ["x"]);
});

Deno.test("two batches for one slot at once let one through, and say when to come back", async () => {
  await using api = consumer({ flushInterval: 60_000 });
  const requests = [await goRequest(["1"]), await goRequest(["2"])];
  const responses = await Promise.all(requests.map(api.handler));
  assert.deepEqual(responses.map(({ status }) => status), [200, 429]);
  assert.equal(responses[1].headers.get("retry-after"), "50");
});

Deno.test("the time window includes its ends", async () => {
  await using api = consumer();
  const at = (offset) => outcome(api, goRequest(["x"], { time: NOW + offset * 1000 }));
  assert.deepEqual(await Promise.all([-71, -70, 10, 11].map(at)), ["stale", 200, 200, "future"]);
});

Deno.test("the record of requests expires, but not while a copy could still pass", () => {
  let now = NOW;
  const slots = new Slots(resolveSettings({ topics: {}, flushInterval: 0, now: () => now }));
  const first = { id: "first", time: NOW + 10_000 };
  slots.take(alice.address, first);
  for (let i = 1; i <= 1000; i++) {
    slots.take(alice.address, { id: String(i), time: now += 1000 });
    if (i === 140) assert.throws(() => slots.checkFree(alice.address, first), /accepted before/);
  }
  assert.equal(slots.size, 141);
});

Deno.test("a reader that is behind makes the consumer busy until it catches up", async () => {
  await using api = consumer({ limits: { maxPending: 3 } });
  const messages = api.messages("a");
  assert.equal(await outcome(api, goRequest(["1", "2", "3", "4"])), 200);
  const request = await goRequest(["5"]);
  assert.equal(await outcome(api, request.clone()), "busy");
  assert.match(api.readiness().reason, /4 messages behind/);
  await messages.next();
  await messages.next();
  assert.equal(await outcome(api, request), 200);
});

Deno.test("a reader that holds four batches' bytes makes the consumer busy", async () => {
  await using api = consumer({ limits: { maxBatchBytes: 1000 } });
  api.messages("a");
  const outcomes = [];
  for (let i = 0; i < 6; i++) outcomes.push(await outcome(api, goRequest(["x".repeat(900)])));
  assert.deepEqual(outcomes, [200, 200, 200, 200, 200, "busy"]);
});

Deno.test("the limit on bytes is exact, and holds on the wire too", async () => {
  const size = (await goPack(["x".repeat(5000)])).length;
  await using api = consumer({ limits: { maxBatchBytes: size } });
  assert.equal(await outcome(api, goRequest(["x".repeat(5000)])), 200);
  assert.equal(await outcome(api, goRequest(["x".repeat(5001)])), "too_large");
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(100)) });
  assert.equal(await outcome(api, post(await goUrl(), endless)), "too_large");
});

Deno.test("a gzip bomb is refused, whatever size its trailer claims", async () => {
  await using api = consumer({ limits: { maxBatchBytes: 100_000 } });
  const bomb = gzipSync(new Uint8Array(50_000_000));
  assert.equal(await outcome(api, post(await goUrl(), bomb)), "too_large");
  assert.equal(await outcome(api, post(await goUrl(), bomb.fill(0, bomb.length - 4))), "too_large");
});

Deno.test("millions of empty messages or topics are refused", async () => {
  await using api = consumer();
  const empties = new Uint8Array(12_000_000).map((_, i) => i % 2 ? 0 : 0x0a);
  for (const pack of [empties, field(1, field(2, empties))]) {
    assert.equal(await outcome(api, post(await goUrl(), gzipSync(pack))), "too_large");
  }
});

Deno.test("a second gzip member is refused", async () => {
  await using api = consumer();
  const body = t.join(gzipSync(await goPack(["x"])), gzipSync(""));
  assert.equal(await outcome(api, post(await goUrl(), body)), "gzip");
});

Deno.test("a body that stalls times out, and leaves the slot free", async () => {
  await using api = consumer({ timeout: 200, flushInterval: 60_000 });
  const [url, body] = [await goUrl(), gzipSync(await goPack(["x"]))];
  assert.equal(await outcome(api, post(url, slowBody(body.subarray(0, 9)).stream)), "timeout");
  assert.equal(await outcome(api, post(url, body)), 200);
});

Deno.test("when uploads hold too much, the oldest gives way to a real batch", async () => {
  const api = consumer({ limits: { maxBatchBytes: 1000 } });
  const url = await goUrl();
  const stalled = range(4, () => outcome(api, post(url, slowBody(new Uint8Array(1000)).stream)));
  assert.equal(await outcome(api, goRequest(["x"], { by: bob })), 200);
  assert.equal(await stalled[0], "busy");
  assert.equal(api.stats().refused.busy, 1);
  await api.close(AbortSignal.abort());
  assert.deepEqual(await Promise.all(stalled), range(4, () => "busy"));
});

Deno.test("a real batch does not wait behind a flood of bombs on one URL", async () => {
  await using api = consumer({ limits: { maxBatchBytes: 1_000_000 } });
  const [url, bomb] = [await goUrl(), gzipSync(new Uint8Array(5_000_000))];
  const real = await goRequest(["x"]);
  const flood = range(30, () => outcome(api, post(url, bomb)));
  assert.equal(await outcome(api, real), 200);
  assert.ok(api.stats().refused.too_large < 10);
  assert.deepEqual(await Promise.all(flood), range(30, () => "too_large"));
});

Deno.test("a stranger's body is never read", async () => {
  await using api = consumer();
  const request = await goRequest(["x"], { by: t.signer(3) });
  assert.equal(await outcome(api, request), "author");
  assert.equal(request.bodyUsed, false);
});

Deno.test("a flood of refusals is counted in full, and logged once in ten seconds", async () => {
  let now = NOW;
  const logger = t.recordingLogger();
  await using api = consumer({ logger, now: () => now });
  const knock = (i) => api.handler(new Request(`http://one.example/${i}`, { method: "POST" }));
  await Promise.all(range(500, knock));
  now += 10_000;
  await knock(0);
  assert.deepEqual(logger.entries.map(({ suppressed }) => suppressed), [undefined, 499]);
  assert.equal(api.stats().refused.path, 501);
  assert.deepEqual(api.stats().lastBatchAt, {});
});

Deno.test("a logger that throws costs no batch", async () => {
  const fail = () => assert.fail("broken log");
  await using api = consumer({ logger: { debug: fail, info: fail, warn: fail, error: fail } });
  assert.equal(await outcome(api, goRequest(["x"])), 200);
});

Deno.test("closing finishes an upload under way, and is busy for a new one", async () => {
  const api = consumer();
  const got = t.tap(api);
  const body = gzipSync(await goPack(["x"]));
  const slow = slowBody(body.subarray(0, 9));
  const underWay = api.handler(post(await goUrl(), slow.stream));
  const closed = api.close();
  assert.equal(await outcome(api, goRequest(["y"])), "busy");
  slow.finish(body.subarray(9));
  assert.equal((await underWay).status, 200);
  assert.deepEqual(await closed, { undelivered: 0 });
  assert.deepEqual(await got(), ["x"]);
});

Deno.test("setAuthors takes effect at once, for an upload under way too", async () => {
  const api = consumer({ authorAllowlist: [alice.address] });
  const got = t.tap(api);
  const body = gzipSync(await goPack(["revoked"]));
  const slow = slowBody(body.subarray(0, 9));
  const underWay = outcome(api, post(await goUrl(), slow.stream));
  await t.sleep(0);
  assert.throws(() => api.setAuthors([bob.address, "0x12"]), /not an address/);
  assert.equal(await outcome(api, goRequest(["early"], { by: bob })), "author");
  api.setAuthors([bob.address.toUpperCase()]);
  slow.finish(body.subarray(9));
  assert.equal(await underWay, "author");
  assert.equal(await outcome(api, goRequest(["new"], { by: bob })), 200);
  assert.deepEqual(await got(), ["new"]);
});

Deno.test("a body that middleware has read is named as the cause, and may come again", async () => {
  await using api = consumer();
  const request = await goRequest(["x"]);
  const [read, locked] = [request.clone(), request.clone()];
  const { length } = await read.bytes();
  locked.body.getReader();
  // An adapter from Node's own server gives a stream that is empty.
  const drained = post(request.url, new Blob([]).stream());
  drained.headers.set("content-length", length);
  for (const spoiled of [read, locked, drained]) {
    const { reason, message } = await (await api.handler(spoiled)).json();
    assert.equal(reason, "busy");
    assert.match(message, /middleware/);
  }
  assert.equal(await outcome(api, post(request.url, "")), "gzip");
  assert.equal(await outcome(api, request), 200);
});
