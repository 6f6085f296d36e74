import assert from "node:assert/strict";
import { QueueFullError } from "../../../mod.ts";
import * as t from "../../_transport.ts";
import { inMemory, onBothLogs, withStore } from "./_feed.ts";

const { range } = t;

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
