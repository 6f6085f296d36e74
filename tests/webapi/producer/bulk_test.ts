import assert from "node:assert/strict";
import { QueueFullError } from "../../../mod.ts";
import * as t from "../../_transport.ts";
import { inMemory, onBothLogs, through, withStore } from "./_feed.ts";

const { range, refusal, sleep } = t;

/** Closes a producer, and gives what its consumer got and missed. */
async function outcome({ finish }, api, consumer) {
  await finish(api.close());
  return [consumer.got, consumer.stats().messagesMissed, api.stats().messagesDropped];
}

onBothLogs("broadcastAll takes any list, in order with single messages", async (world) => {
  const consumer = world.receiver();
  const api = world.feed(consumer.handler);
  api.broadcast("a", "0");
  api.broadcastAll("a", ["1", "2"]);
  api.broadcastAll("a", []);
  api.broadcastAll("a", new Set(["3", "4"]).values());
  assert.deepEqual(await outcome(world, api, consumer), [range(5, String), 0, 0]);
  assert.throws(() => api.broadcastAll("a", ["late"]), /closed/);
});

onBothLogs("one bad message keeps all of its list out, and leaves no gap", async (world) => {
  const consumer = world.receiver({ flushInterval: 0 });
  const api = world.feed(consumer.handler, { limits: { maxBatchBytes: 500 } });
  api.broadcast("a", "0");
  await api.flush();
  assert.throws(() => api.broadcastAll("a", ["x", 5]), /Cannot send 5 as text/);
  assert.throws(() => api.broadcastAll("a", ["x", "x".repeat(500)]), /500 bytes is too large/);
  for (const notList of ["text", t.utf8("text"), undefined, null, {}]) {
    assert.throws(() => api.broadcastAll("a", notList), /Expected a list of messages/);
  }
  assert.equal(api.stats().messagesWaiting, 0);
  api.broadcastAll("a", ["1"]);
  assert.deepEqual(await outcome(world, api, consumer), [["0", "1"], 0, 0]);
});

onBothLogs("a codec may write each message into one buffer", async (world) => {
  const buffer = new Uint8Array(1);
  const topics = { a: { encode: (n) => buffer.fill(48 + n), decode() {} } };
  const consumer = world.receiver();
  const api = world.feed(consumer.handler, { topics });
  api.broadcastAll("a", range(3));
  assert.deepEqual(await outcome(world, api, consumer), [range(3, String), 0, 0]);
});

inMemory("a list that the queue has no room for takes up none of it", async (world) => {
  const consumer = world.receiver();
  const api = world.feed(consumer.handler, { limits: { maxBatchMessages: 4 } });
  api.broadcastAll("a", ["0", "1"]);
  assert.throws(() => api.broadcastAll("a", ["x", "y", "z"]), /no room for 3 more at 2 messages/);
  api.broadcastAll("a", ["2", "3"]);
  assert.deepEqual(await outcome(world, api, consumer), [range(4, String), 0, 0]);
});

withStore("a list never pushes out its own start, or what ready() is to keep", async (world) => {
  const consumer = world.receiver();
  const api = world.feed(consumer.handler, { limits: { maxStoreBytes: 1000 } });
  assert.throws(() => api.broadcastAll("a", range(20, String)), QueueFullError);
  await api.ready();
  api.broadcastAll("a", range(10, String));
  assert.throws(() => api.broadcastAll("a", range(10, String)), QueueFullError);
  assert.deepEqual(await outcome(world, api, consumer), [range(10, String), 0, 0]);
});

/** Sends 400 kB while as much is on its way, to a consumer that takes a second for each batch. */
async function flood({ clock, feed, receiver }, { fails = 0, ...options } = {}) {
  const consumer = receiver({ flushInterval: 0 });
  const packedAt = [];
  function signMessage(what) {
    if (what.message.raw.length > 100) packedAt.push(Math.round(clock.seconds()));
    return t.alice.signMessage(what);
  }
  const link = through(
    () => sleep(1000).then(() => fails-- > 0 ? refusal(400) : null),
    consumer.handler,
  );
  const signer = { address: t.alice.address, signMessage };
  const api = feed(link, { flushInterval: 0, linger: 0, signer, ...options });
  const texts = range(800, (i) => String(i).padEnd(1000));
  await api.start();
  api.broadcastAll("a", texts.slice(0, 400));
  await clock.until(0);
  api.broadcastAll("a", texts.slice(400));
  await clock.until(10);
  assert.deepEqual([consumer.got, api.stats().messagesWaiting], [texts, 0]);
  return packedAt;
}

onBothLogs(
  "the next large batch is packed while one is on its way, once for all",
  async (world) => {
    assert.deepEqual(await flood(world, { to: ["one.example", "two.example"] }), [0, 0]);
  },
);

onBothLogs("a batch that was packed ahead never overtakes one that failed", async (world) => {
  assert.deepEqual(await flood(world, { fails: 1 }), [0, 0, 2]);
});
