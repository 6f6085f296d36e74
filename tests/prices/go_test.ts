import assert from "node:assert/strict";
import { dataPointV1, DecFixedPoint, priceV1 } from "../../mod.ts";
import { fieldsOf, goConsumer } from "../_go.ts";
import { field, httpServer, join, producer, utf8 } from "../_transport.ts";
import { vectors } from "../_vectors.ts";

const topics = { "price/v1": priceV1, "data_point/v1": dataPointV1 };
const time = new Date(1_700_000_000_000);

/** The fields that hold messages, so that the order of a map's entries can be set aside. */
const POINT = { 1: {}, 4: {} };
POINT[3] = POINT;

function tree(bytes, nested) {
  return fieldsOf(bytes).map(([number, value]) => {
    const content = nested[number] ? tree(value, nested[number]) : value.toHex?.() ?? value;
    return `${number}(${content})`;
  }).sort();
}

for (const { name, topic, hex, error } of vectors("prices.jsonl")) {
  if (error || hex.startsWith("7b")) continue;
  Deno.test(`${topic} writes every field that Go wrote: ${name}`, () => {
    const [codec, bytes] = [topics[topic], Uint8Array.fromHex(hex)];
    const nested = codec === dataPointV1 ? { 2: POINT } : {};
    assert.deepEqual(tree(codec.encode(codec.decode(bytes)), nested), tree(bytes, nested));
  });
}

async function sendToGo(options, messages) {
  const go = goConsumer();
  await using server = httpServer((request) =>
    go.handle(request).catch(() => new Response(null, { status: 500 }))
  );
  const api = producer({ to: [server.host], now: Date.now, ...options });
  for (const message of messages) api.broadcast(...message);
  await api.flush();
  await api.close(AbortSignal.abort());
  return go;
}

Deno.test("Go keeps messages with no signature, value or app info, and they read back as sent", async () => {
  const data = { model: "A", point: { time, subPoints: [{ time }] }, signature: "0x" };
  const price = { wat: "A", val: DecFixedPoint(1, 18), age: time, signature: "0x" };
  const go = await sendToGo({ topics }, [["data_point/v1", data], ["price/v1", price]]);
  assert.deepEqual([go.panics, go.dropped], [[], 0]);
  assert.deepEqual([dataPointV1.decode(go.got[0]), priceV1.decode(go.got[1])], [data, price]);
});

Deno.test("the test consumer is as strict as Go", async () => {
  const [zeros, appInfo] = [field(3, new Uint8Array(65)), Uint8Array.of(0xc2, 0x3e, 0)];
  const valued = field(2, field(1));
  const go = await sendToGo({ topics: {} }, [
    ["data_point/v1", join(valued, zeros, appInfo)],
    ["data_point/v1", join(field(2, field(1), field(3)), zeros, appInfo)],
    ["data_point/v1", join(valued, appInfo)],
    ["price/v1", field(1, utf8("A"))],
  ]);
  assert.deepEqual([go.got.length, go.dropped, go.statuses], [1, 3, [200]]);
  const { panics } = await sendToGo({ topics: {} }, [["data_point/v1", join(valued, zeros)]]);
  assert.match(panics[0], /app_info/);
});
