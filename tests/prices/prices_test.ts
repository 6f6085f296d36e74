import assert from "node:assert/strict";
import { concat, keccak256, numberToHex, recoverMessageAddress, stringToHex } from "viem";
import * as lib from "../../mod.ts";
import { alice, field, join, signer, utf8 } from "../_transport.ts";
import { testRecorded, vectors } from "../_vectors.ts";

const { dataPointV1, DecFixedPoint, DecFloatPoint, priceV0, priceV1, recoverSigner } = lib;
const codecs = { "price/v0": priceV0, "price/v1": priceV1, "data_point/v1": dataPointV1 };
const age = new Date(1_700_000_000_000);
const price = (val, wat = "ETHUSD") => ({ wat, val: DecFixedPoint(val, 18), age, signature: "0x" });

for (const { name, topic, hex, error, json, signer: address } of vectors("prices.jsonl")) {
  const codec = codecs[topic];
  Deno.test(`${topic} reads the vector: ${name}`, async () => {
    if (error) return assert.throws(() => codec.decode(Uint8Array.fromHex(hex)));
    const message = codec.decode(Uint8Array.fromHex(hex));
    const [toJson, sign] = message.point
      ? [lib.dataPointToJson, lib.signDataPoint]
      : [lib.priceToJson, lib.signPrice];
    assert.deepEqual(JSON.parse(JSON.stringify(toJson(message))), json);
    assert.equal(recoverSigner(message), address ?? null);
    assert.deepEqual(codec.decode(codec.encode(message)), message);

    const key = [1, 2, 3].map(signer).find((key) => key.address === address);
    if (key) assert.deepEqual(await sign({ ...message, signature: "0x" }, key), message);
    else await assert.rejects(sign(message, alice), /Only a tick/);
  });
}

testRecorded("a recorded price encodes to the bytes that it came as", "prices.jsonl", (text) => {
  for (const line of text.trim().split("\n")) {
    assert.equal(new TextDecoder().decode(priceV0.encode(priceV0.decode(utf8(line)))), line);
  }
});

Deno.test("a price is signed rounded to 18 places, under a name cut to 32 bytes", async () => {
  const wat = "N".repeat(40);
  const val = DecFixedPoint("1.0000000000000000005", 19);
  const signed = await lib.signPrice({ wat, val, age: new Date(1999) }, alice);
  const words = [10n ** 18n + 1n, 1n].map((n) => numberToHex(n, { size: 32 }));
  const message = { raw: keccak256(concat([...words, stringToHex(wat.slice(0, 32))])) };
  const address = await recoverMessageAddress({ message, signature: signed.signature });
  assert.equal(address.toLowerCase(), alice.address);
  assert.equal(recoverSigner(priceV1.decode(priceV1.encode(signed))), alice.address);
});

Deno.test("a value outside uint256 cannot be signed, and recovers nobody", async () => {
  const { signature } = await lib.signPrice(price("1"), alice);
  for (const [val, cause] of [["-1", /negative price/], ["1e60", /past uint256/]]) {
    await assert.rejects(lib.signPrice(price(val), alice), cause);
    assert.equal(recoverSigner({ ...price(val), signature }), null);
  }
  assert.throws(() => priceV1.encode(price("-1")), /negative/);
  assert.equal(recoverSigner(price("1")), null);
  assert.notEqual(recoverSigner({ ...price("2"), signature }), alice.address);
});

Deno.test("a trace keeps digits that a double would lose", () => {
  const trace = '{"a":0.332083035969141351,"b":1e999,"c":1.5}';
  const decoded = priceV0.decode(utf8(`{"price":{"wat":"A","val":"1","age":1},"trace":${trace}}`));
  assert.equal(decoded.trace.c, 1.5);
  assert.equal(JSON.stringify(priceV1.decode(priceV1.encode(decoded)).trace), trace);
});

Deno.test("what is no price is refused, with the cause", () => {
  const json = (fields) =>
    utf8(JSON.stringify({ price: { wat: "A", val: "1", age: 1, ...fields } }));
  for (
    const [bytes, cause] of [
      [new Uint8Array(), /no name and no value/],
      [utf8("[]"), /must be an object/],
      [json({ val: "1.5" }), /times 10\^18/],
      [json({ age: 1.5 }), /not a time/],
      [json({ age: 1e15 }), /not a time/],
      [json({ age: undefined }), /"age" is missing/],
      [json({ v: "1b" }), /"r" is missing/],
      [json({ wat: "A".repeat(2 ** 20) }), /1 MiB at most/],
      [field(2, new Uint8Array(500_000).fill(9)), /1024 bytes at most/],
      [join(field(1, utf8("A")), field(4, new Uint8Array(64))), /65 bytes, not 64/],
    ]
  ) assert.throws(() => priceV1.decode(bytes), cause);
});

Deno.test("sub-points go 64 deep and no deeper", () => {
  const nested = (depth) => depth === 0 ? new Uint8Array() : field(3, nested(depth - 1));
  const deepest = dataPointV1.decode(field(2, nested(64)));
  assert.deepEqual(dataPointV1.decode(dataPointV1.encode(deepest)), deepest);
  assert.throws(() => dataPointV1.decode(field(2, nested(65))), /more than 64 deep/);
  assert.throws(() => dataPointV1.decode(field(2, nested(2000))), /depth/);
  const deeper = { ...deepest, point: { time: age, subPoints: [deepest.point] } };
  assert.throws(() => dataPointV1.encode(deeper), /more than 64 deep/);
});

Deno.test("meta keys are data, and a volume of zero is a volume", () => {
  const value = { pair: "A/B", price: DecFloatPoint("1.5"), volume24h: DecFloatPoint(0) };
  const point = { value, time: age, meta: JSON.parse('{"__proto__":{"a":1},"":null}') };
  const data = { model: "A/B", point, signature: "0x" };
  assert.deepEqual(dataPointV1.decode(dataPointV1.encode(data)), data);
});

Deno.test("the JSON forms read from text without losing a digit", () => {
  const { val } = lib.priceFromJson('{"price":{"wat":"A","val":1000000000000000001,"age":1}}');
  const { point } = lib.dataPointFromJson(
    '{"model":"A","point":{"value":0.10000000000000001,"time":1}}',
  );
  assert.deepEqual([`${val}`, `${point.value}`], ["1.000000000000000001", "0.10000000000000001"]);
});
