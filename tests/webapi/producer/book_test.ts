/** An address book that changes, is slow or hangs. */

import assert from "node:assert/strict";
import { succeed } from "../../_cli.ts";
import * as t from "../../_transport.ts";
import { never, onBothLogs, withStore } from "./_feed.ts";

const { refusal, sleep } = t;
const DAY = 24 * 3_600_000;

/** Consumers by host, of which those in `down` refuse everything, and a book of `list`. */
function network({ receiver }, list) {
  const consumers = new Map();
  const state = { list, down: new Set(["typo"]) };
  const at = (host) => consumers.getOrInsertComputed(host, () => receiver({ flushInterval: 0 }));
  return Object.assign(state, {
    got: (host) => at(host).got,
    addressBook: { consumers: () => state.list },
    handle(request) {
      const { host } = new URL(request.url);
      return state.down.has(host) ? refusal(400) : at(host).handler(request);
    },
  });
}

for (const steps of [[["meant"]], [[], ["meant"]]]) {
  withStore(`a typo that is mended in ${steps.length} listings loses nothing`, async (world) => {
    const net = network(world, ["typo"]);
    const api = world.feed(net.handle, { addressBook: net.addressBook });
    api.broadcast("a", "1");
    await api.flush();
    for (net.list of steps) await api.flush();
    api.broadcast("a", "2");
    assert.deepEqual(await world.finish(api.close()), { undelivered: 0 });
    assert.deepEqual(net.got("meant"), ["1", "2"]);
  });
}

withStore("what a mended address took over is never counted as dropped", async (world) => {
  const net = network(world);
  const first = world.feed(net.handle, { to: ["typo"] });
  first.broadcast("a", "1");
  await first.close();
  await world.feed(net.handle, { to: ["meant"] }).close();
  const later = world.feed(net.handle, { to: ["meant"], now: () => world.clock.now() + 2 * DAY });
  await world.finish(later.close());
  const { messagesDropped, storeUsedBytes } = later.stats();
  assert.deepEqual([net.got("meant"), messagesDropped, storeUsedBytes], [["1"], 0, 0]);
});

for (const meanwhile of [["other"], ["other", "stand-in"]]) {
  for (const mode of ["timer", "linger", "close"]) {
    withStore(
      `a consumer that is back after ${meanwhile} gets its backlog by ${mode}`,
      async (world) => {
        const net = network(world, ["one", "other"]);
        const linger = mode === "linger" ? 0 : undefined;
        const api = world.feed(net.handle, { addressBook: net.addressBook, linger });
        await api.start();
        net.down.add("one");
        api.broadcast("a", "1");
        await api.flush();
        net.list = meanwhile;
        api.broadcast("a", "2");
        await api.flush();
        net.down.clear();
        net.list = ["one", "other"];
        await (mode === "close" ? world.finish(api.close()) : world.clock.until(61));
        assert.deepEqual(net.got("one"), ["1", "2"]);
      },
    );
  }
}

onBothLogs("a book that hangs delays a message by a second at most", async (world) => {
  const net = network(world, ["one"]);
  const api = world.feed(net.handle, { addressBook: net.addressBook, linger: 0, flushInterval: 0 });
  await api.start();
  await world.clock.until(1);
  net.list = never();
  for (const second of [10, 20, 75]) {
    await world.clock.until(second);
    api.broadcast("a", String(second));
    await world.clock.until(second + 1);
    assert.equal(net.got("one").at(-1), String(second));
  }
  api.broadcast("a", "last");
  assert.deepEqual(await world.finish(api.close(), 1), { undelivered: 0 });
});

onBothLogs("a consumer that a slow book adds gets what left while it was asked", async (world) => {
  const net = network(world, ["one"]);
  const api = world.feed(net.handle, { addressBook: net.addressBook });
  await api.start();
  await world.clock.until(1);
  net.list = sleep(70_000).then(() => ["one", "two"]);
  api.broadcast("a", "1");
  await world.clock.until(61);
  assert.deepEqual([net.got("one"), net.got("two")], [["1"], []]);
  await world.clock.until(72);
  assert.deepEqual(net.got("two"), ["1"]);
});

withStore("a short run waits for a slow book before it ends", async (world) => {
  const net = network(world);
  const before = world.feed(net.handle, { to: ["one"] });
  before.broadcast("a", "1");
  await before.close();
  const addressBook = { consumers: () => sleep(5000).then(() => ["one", "two"]) };
  const api = world.feed(net.handle, { addressBook });
  api.broadcast("a", "2");
  await world.finish(api.close());
  assert.deepEqual([net.got("one"), net.got("two")], [["1", "2"], ["2"]]);
});

for (const linger of [undefined, 0]) {
  onBothLogs(`a quiet feed follows its book, with a linger of ${linger}`, async (world) => {
    const net = network(world, ["one"]);
    const api = world.feed(net.handle, { addressBook: net.addressBook, linger });
    await api.start();
    await world.clock.until(1);
    net.list = ["two"];
    await world.clock.until(61);
    assert.deepEqual(api.stats().consumers.map(({ consumer }) => consumer), ["two"]);
  });
}

Deno.test("watching the book does not keep an idle program from ending", async () => {
  const program = `
    import { producer } from "./tests/_transport.ts";
    const api = producer({ linger: 0, flushInterval: 0, fetch: () => new Response() });
    await api.start();
    api.broadcast("a", "x");
    addEventListener("unload", () => console.log(api.stats().messagesSent));`;
  assert.equal(await succeed(undefined, Deno.execPath(), "eval", program), "1\n");
});

for (const linger of [undefined, 0]) {
  onBothLogs(
    `a message goes by a list that is newer than itself, with a linger of ${linger}`,
    async (world) => {
      const net = network(world, ["one"]);
      const addressBook = { consumers: (_, list = net.list) => sleep(400).then(() => list) };
      const api = world.feed(net.handle, { addressBook, linger });
      await api.start();
      await world.clock.until(linger === 0 ? 60.1 : 120.1);
      net.list = ["two"];
      api.broadcast("a", "1");
      await world.clock.until(200);
      assert.deepEqual([net.got("one"), net.got("two")], [[], ["1"]]);
    },
  );
}

/** B has missed one message. Gives what D and E get, and the warnings, once the book has changed. */
async function afterReplacing(world, ...listings) {
  const net = network(world, ["a", "b"]);
  const api = world.feed(net.handle, { addressBook: net.addressBook });
  net.down.add("b");
  api.broadcast("a", "old");
  await api.flush();
  for (net.list of listings) await api.flush();
  api.broadcast("a", "new");
  await world.finish(api.close());
  const takeovers = api.log.filter(({ text }) => /takes over/.test(text));
  return { got: [net.got("d"), net.got("e")], takeovers };
}

withStore("the log says who took over whose backlog, and how to avoid that", async (world) => {
  const { got, takeovers } = await afterReplacing(world, ["a", "d", "e"]);
  assert.deepEqual(got, [["old", "new"], ["old", "new"]]);
  assert.deepEqual(
    takeovers.map(({ level, consumer, from, messages }) => [level, consumer, from, messages]),
    [["warn", "d", "b", 1], ["warn", "e", "b", 1]],
  );
  assert.match(takeovers[0].text, /add the new address first/);
});

withStore(
  "an address that is added before another is removed takes nothing over",
  async (world) => {
    const { got, takeovers } = await afterReplacing(world, ["a", "b", "d", "e"], ["a", "d", "e"]);
    assert.deepEqual([got, takeovers], [[["new"], ["new"]], []]);
  },
);
