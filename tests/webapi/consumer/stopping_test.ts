/** What becomes of the messages of a reader that stops. */

import assert from "node:assert/strict";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { consumer, goRequest, range } = t;

/** A consumer with a store that holds the messages "0" to "4". */
async function withBacklog(files, options) {
  const store = files.open();
  const api = consumer({ store, ...options });
  await api.handler(await goRequest(range(5, String)));
  return { store, api };
}

async function unhandled(files, name) {
  using store = files.open(name);
  return await t.tap(consumer({ store }))();
}

const warnings = ({ entries }) => entries.filter(({ level }) => level === "warn");

for (const ack of ["auto", "manual"]) {
  Deno.test(`closing during a job ends the reader, and repeats no job (ack ${ack})`, async () => {
    using files = stores();
    const { store, api } = await withBacklog(files);
    const [begun, closed] = range(2, () => Promise.withResolvers());
    const reader = api.messages("a", { ack });
    const done = Array.fromAsync(reader, async (received) => {
      if (received.message === "1") {
        begun.resolve();
        await closed.promise;
      }
      if (ack === "manual") reader.ack(received);
      return received.message;
    });
    await begun.promise;
    await api.close();
    store.close();
    closed.resolve();
    assert.deepEqual([await done, await unhandled(files)], [["0", "1"], ["2", "3", "4"]]);
  });
}

Deno.test("a handler may close its own consumer and store", async () => {
  using files = stores();
  const { store, api } = await withBacklog(files);
  for await (const { message } of api.messages("a")) {
    if (message !== "1") continue;
    await api.close();
    store.close();
  }
  assert.deepEqual(await unhandled(files), ["2", "3", "4"]);
});

Deno.test("a job that ends after the close leaves alone a file that another has taken", async () => {
  for (const isReplaced of [true, false]) {
    using files = stores();
    const logger = t.recordingLogger();
    const { store, api } = await withBacklog(files, { logger });
    const reader = api.messages("a");
    await reader.next();
    await api.close();
    store.close();
    const other = files.open(isReplaced ? "other" : "store");
    await consumer({ store: other }).handler(await goRequest(["new"]));
    if (isReplaced) {
      other.close();
      Deno.renameSync(files.path("other"), files.path());
    }
    assert.equal((await reader.next()).done, true);
    assert.match(logger.entries.at(-1).cause, /will come again/);
    other.close();
    assert.deepEqual(await unhandled(files), isReplaced ? ["new"] : [...range(5, String), "new"]);
  }
});

Deno.test("after an abort, a job counts if it ends normally, and not if it throws", async () => {
  for (const fails of [false, true]) {
    using files = stores();
    const { store, api } = await withBacklog(files);
    const stop = new AbortController();
    await Array.fromAsync(api.messages("a", { signal: stop.signal }), ({ message }) => {
      if (message === "1") stop.abort();
      if (message === "1" && fails) throw new Error("failed");
    }).catch(() => {});
    store.close();
    assert.deepEqual(await unhandled(files), [...fails ? ["1"] : [], "2", "3", "4"]);
  }
});

Deno.test("of readers that stop together, the slowest decides what comes again", async () => {
  using files = stores();
  const { store, api } = await withBacklog(files);
  const stop = new AbortController();
  const [slow, fast] = range(2, () => api.messages("a", { signal: stop.signal, ack: "manual" }));
  const first = await slow.next();
  const all = await Array.fromAsync({ length: 5 }, () => fast.next());
  stop.abort();
  slow.ack(first.value);
  fast.ack(all[4].value);
  store.close();
  assert.deepEqual(await unhandled(files), ["1", "2", "3", "4"]);
});

Deno.test("without a store, what a reader leaves unread is counted and logged", async () => {
  const logger = t.recordingLogger();
  await using api = consumer({ logger });
  const stop = new AbortController();
  const reader = api.messages("a", { signal: stop.signal });
  for (const texts of [["0", "1"], ["2", "3"]]) await api.handler(await goRequest(texts));
  await reader.next();
  stop.abort();
  await reader.return();
  assert.equal(api.stats().messagesIgnored, 3);
  assert.deepEqual(warnings(logger).map(({ topic, messages }) => [topic, messages]), [["a", 3]]);
});

Deno.test("a message that another reader gets is not lost", async () => {
  const logger = t.recordingLogger();
  const api = consumer({ logger });
  const [got, glance] = [t.tap(api), api.messages("a")];
  await api.handler(await goRequest(["0", "1"]));
  await glance.return();
  assert.deepEqual(await got(), ["0", "1"]);
  assert.deepEqual([api.stats().messagesIgnored, warnings(logger)], [0, []]);
});

Deno.test("batches that come after the only reader has died are counted and logged", async () => {
  const logger = t.recordingLogger();
  await using api = consumer({ logger });
  const died = assert.rejects(Array.fromAsync(api.messages("a"), () => assert.fail("bug")));
  await api.handler(await goRequest(["0"]));
  await died;
  await api.handler(await goRequest(["1", "2"]));
  assert.equal(api.stats().messagesIgnored, 2);
  assert.deepEqual(warnings(logger).map(({ topic, messages }) => [topic, messages]), [["a", 2]]);
});

Deno.test("calls of next() that lost a race do not count each other's messages", async () => {
  using files = stores();
  const store = files.open();
  const api = consumer({ store });
  const reader = api.messages("a");
  for (const _ of range(3)) await Promise.race([reader.next(), t.sleep(1)]);
  await api.handler(await goRequest(["0", "1"]));
  await t.sleep(5);
  await api.close();
  store.close();
  assert.deepEqual(await unhandled(files), ["0", "1"]);
});

Deno.test("a next() that is aborted takes no message, and the reader goes on", async () => {
  await using api = consumer();
  const reader = api.messages("a");
  await assert.rejects(reader.next({ signal: AbortSignal.timeout(1) }), { name: "TimeoutError" });
  await api.handler(await goRequest(["0"]));
  await assert.rejects(reader.next({ signal: AbortSignal.abort() }), { name: "AbortError" });
  assert.equal((await reader.next()).value.message, "0");
});

Deno.test("calls of next() that overlap each get a message of their own, in order", async () => {
  await using api = consumer();
  const reader = api.messages("a");
  const early = range(2, () => reader.next());
  await api.handler(await goRequest(range(3, String)));
  const results = await Promise.all([...early, reader.next()]);
  assert.deepEqual(results.map(({ value }) => value.message), range(3, String));
});
