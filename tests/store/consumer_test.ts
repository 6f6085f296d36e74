import assert from "node:assert/strict";
import { jsonCodec, textCodec } from "../../mod.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const { consumer, goRequest, outcome, range } = t;

/** Runs `use` on a consumer that has the store to itself. */
async function withConsumer(files, use, options) {
  using store = files.open();
  await using api = consumer({ store, ...options });
  return await use(api);
}

const unhandled = (files, options) => withConsumer(files, (api) => t.tap(api)(), options);
const take = async (reader) => (await reader.next()).value;

Deno.test("a message waits for a reader, and comes with the same id after a restart", async () => {
  using files = stores();
  const first = await withConsumer(files, async (api) => {
    const response = await api.handler(await goRequest(["1", "2"]));
    assert.deepEqual(await response.json(), { delivered: 2, ignored: 0 });
    return await take(api.messages("a"));
  });
  assert.deepEqual(await withConsumer(files, (api) => take(api.messages("a"))), first);
  assert.deepEqual([await unhandled(files), await unhandled(files)], [["1", "2"], []]);
});

Deno.test("asking for the next message handles one, and leaving the loop does not", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    await api.handler(await goRequest(range(5, String)));
    for await (const { message } of api.messages("a")) if (message === "2") break;
  });
  assert.deepEqual(await unhandled(files), ["2", "3", "4"]);
});

Deno.test("a message is handled only when every open reader is past it", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    const stop = new AbortController();
    const [slow, fast] = range(2, () => api.messages("a", { signal: stop.signal }));
    await api.handler(await goRequest(range(4, String)));
    for (const reader of [slow, slow, fast, fast, fast, fast]) await reader.next();
    stop.abort();
  });
  assert.deepEqual(await unhandled(files), ["1", "2", "3"]);
});

Deno.test("with manual acknowledgement only ack counts, and covers all before", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    const reader = api.messages("a", { ack: "manual" });
    for (const texts of [["0", "1"], ["2", "3"]]) await api.handler(await goRequest(texts));
    const received = await Array.fromAsync({ length: 4 }, () => take(reader));
    reader.ack(received[2]);
    reader.ack(received[0]);
    assert.throws(() => reader.ack({ ...received[3] }), /did not yield/);
    assert.throws(() => api.messages("a", { ack: true }), /expected "auto" or "manual"/);
    assert.throws(() => api.messages("a").ack(received[3]), /ack: "manual"/);
  });
  assert.deepEqual(await unhandled(files), ["3"]);
});

Deno.test("the record against replays and the author's slot outlast a restart", async () => {
  using files = stores();
  const options = { flushInterval: 60_000 };
  const request = await goRequest(["x"]);
  const outcomes = [];
  for (const next of [request.clone(), request, goRequest(["y"])]) {
    outcomes.push(await withConsumer(files, (api) => outcome(api, next), options));
  }
  assert.deepEqual(outcomes, [200, "duplicate", "too_soon"]);
});

Deno.test("a full store answers busy and is not ready, until a reader makes room", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    const send = (length) => outcome(api, goRequest(["x".repeat(length)]));
    assert.deepEqual([await send(600), await send(600), await send(1100)], [
      200,
      "busy",
      "too_large",
    ]);
    assert.match(api.readiness().reason, /store is full/);
    const reader = api.messages("a");
    await reader.next();
    const next = reader.next();
    assert.deepEqual([api.readiness(), await send(601)], [{ ready: true }, 200]);
    assert.equal((await next).value.message.length, 601);
  }, { limits: { maxStoreBytes: 1000, maxPending: 1 } });
});

Deno.test("what a codec rejects is skipped, now or after a restart, and takes no room", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    const response = await api.handler(await goRequest(["{", "1", "{", '"two"', "3", "{"]));
    assert.deepEqual(await response.json(), { delivered: 3, ignored: 3 });
  }, { topics: { a: jsonCodec() } });
  const numbers = jsonCodec((value) => (assert.equal(typeof value, "number"), value));
  await withConsumer(files, async (api) => {
    assert.deepEqual(await t.tap(api)(), [1, 3]);
    assert.deepEqual([api.stats().messagesIgnored, api.stats().storeUsedBytes], [1, 0]);
  }, { topics: { a: numbers } });
});

Deno.test("a topic that nobody reads holds up no other, and the file stops growing", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    await api.handler(await goRequest(["unread"], { topic: "b" }));
    const got = t.tap(api);
    const sizes = [];
    for (const _ of range(240)) {
      await api.handler(await goRequest(range(20, () => "x".repeat(640))));
      await t.sleep(0); // The reader's turn.
      sizes.push(api.stats().storeBytes);
    }
    assert.equal((await got()).length, 4800);
    // The write-ahead log has its full size after about a hundred batches.
    assert.ok(sizes[239] <= 1.1 * sizes[119], `${sizes[119]}, then ${sizes[239]}`);
    assert.equal((await take(api.messages("b"))).message, "unread");
  }, { topics: { a: textCodec, b: textCodec } });
});

Deno.test("a consumer's store from a backup counts the gap", async () => {
  using files = stores();
  let handler;
  await using producer = t.producer({ fetch: (request) => handler(request) });
  const receive = (text) =>
    withConsumer(files, async (api) => {
      handler = api.handler;
      producer.broadcast("a", text);
      await producer.flush();
      return api.stats().messagesMissed;
    });
  await receive("1");
  Deno.copyFileSync(files.path(), files.path("backup"));
  await receive("2");
  Deno.renameSync(files.path("backup"), files.path());
  assert.deepEqual([await receive("3"), await unhandled(files)], [1, ["1", "3"]]);
});

Deno.test("an abort ends a reader that works through a backlog after the close", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    await api.handler(await goRequest(range(5, String)));
    const stop = new AbortController();
    const early = api.messages("a", { signal: stop.signal });
    await api.close();
    const readers = [early, api.messages("a", { signal: stop.signal })];
    for (const reader of [...readers, ...readers]) await take(reader);
    stop.abort();
    for (const reader of readers) assert.equal((await reader.next()).done, true);
  });
  assert.deepEqual(await unhandled(files), ["2", "3", "4"]);
});

Deno.test("a topic that is no longer listed is named at the start, and when the store is full", async () => {
  using files = stores();
  await withConsumer(files, async (api) => {
    for (const texts of [["1", "{", "2", "3"], [`"${"x".repeat(500)}"`]]) {
      await api.handler(await goRequest(texts, { topic: "old" }));
    }
    const reader = api.messages("old", { ack: "manual" });
    reader.ack(await take(reader));
  }, { topics: { old: jsonCodec() } });

  const logger = t.recordingLogger();
  await withConsumer(files, async (api) => {
    const [{ level, topic, messages }] = logger.entries;
    assert.deepEqual([level, topic, messages], ["warn", "old", 3]);
    assert.deepEqual(api.readiness(), { ready: true });
    assert.equal(await outcome(api, goRequest(["x".repeat(500)])), "busy");
    assert.match(logger.entries.at(-1).cause, /store is full.*3 of "old"/);
    assert.match(api.readiness().reason, /store is full.*3 of "old"/);
  }, { logger, limits: { maxStoreBytes: 1000 } });
});
