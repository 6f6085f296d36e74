/** What a signature does not cover must not cost the price that it does cover. */

import assert from "node:assert/strict";
import * as lib from "../../mod.ts";
import { fieldsOf } from "../_go.ts";
import { signedPrice, signedTick } from "../_prices.ts";
import { alice, field, join, NOW, utf8 } from "../_transport.ts";
import { vectors } from "../_vectors.ts";

const { dataPointFromJson, dataPointToJson, dataPointV1, priceV0, priceV1, recoverSigner } = lib;

/** Decodes a message, and checks that a relay can pass it on, as bytes and as a line. */
function relayed(bytes) {
  const message = dataPointV1.decode(bytes);
  assert.deepEqual(dataPointV1.decode(dataPointV1.encode(message)), message);
  const line = JSON.stringify(dataPointToJson(message));
  assert.equal(JSON.stringify(dataPointToJson(dataPointFromJson(line))), line);
  return message;
}

for (
  const { hex, model, price, signer, subPoints, withoutValue } of vectors("failed_source.jsonl")
) {
  Deno.test(`a Go feed's price counts although one of its exchanges failed: ${model}`, () => {
    const message = relayed(Uint8Array.fromHex(hex));
    const { time, subPoints: sources } = message.point;
    assert.equal(sources.length, subPoints);
    assert.equal(sources.filter((source) => !("value" in source)).length, withoutValue);
    const board = new lib.PriceBoard({ feeds: [signer], now: () => +time });
    assert.equal(board.add(message).accepted, true);
    assert.equal(`${board.median(model).price}`, price);
  });
}

/** Alice's signed tick, with more fields at the end of its point. */
async function tickWith(...extra) {
  const [[, model], [, point], [, signature]] = fieldsOf(
    dataPointV1.encode(await signedTick(alice, 7)),
  );
  return join(field(1, model), field(2, point, ...extra), field(3, signature));
}

const ONE = lib.DecFloatPoint(1).marshalBinary();
const tick = (pair, price, ...rest) =>
  field(1, field(2, field(1, utf8(pair)), field(2, price), ...rest));
const meta = (key, ...json) => field(4, field(1, utf8(key)), field(2, ...json));
const NOT_UTF8 = join(utf8('"a'), Uint8Array.of(0xff), utf8('"'));

Deno.test("a sub-point keeps what can be read of it, at any depth", async () => {
  const [none, junk] = [new Uint8Array(), Uint8Array.of(9)];
  for (
    const [name, bytes, want] of [
      ["no price", tick("A/B", none), undefined],
      ["no price, but a volume", tick("A/B", none, field(3, ONE)), undefined],
      ["an empty tick", field(1, field(2)), undefined],
      ["an empty number", field(1, field(1)), undefined],
      ["a price in an unknown form", tick("A/B", junk), undefined],
      ["a volume in an unknown form", tick("A/B", ONE, field(3, junk)), undefined],
      ["no slash", tick("AB", ONE), undefined],
      ["an empty pair", tick("/", ONE), "/"],
      ["no quote", tick("A/", ONE), "A/"],
    ]
  ) {
    const message = relayed(await tickWith(field(3, bytes, field(3, bytes))));
    const [source] = message.point.subPoints;
    assert.deepEqual(
      [name, recoverSigner(message), source.value?.pair, source.subPoints[0].value?.pair],
      [name, alice.address, want, want],
    );
  }
});

Deno.test("a sub-point whose time no Date can hold gets that of its point", async () => {
  const largestTime = Uint8Array.of(0x10, ...new Array(8).fill(0xff), 0x7f);
  const { point } = relayed(await tickWith(field(3, largestTime)));
  assert.deepEqual(point.subPoints, [{ time: new Date(NOW) }]);
});

Deno.test("meta that cannot be read is left out, and the rest is kept", async () => {
  const entries = [
    meta("good", utf8("1")),
    meta("latin", NOT_UTF8),
    meta("empty"),
    meta("cut", utf8("{")),
  ];
  const { point } = relayed(await tickWith(...entries, field(3, ...entries)));
  const want = { good: 1, latin: "a\ufffd" };
  assert.deepEqual([point.meta, point.subPoints[0].meta], [want, want]);

  const deep = meta("deep", utf8("[".repeat(9999) + "]".repeat(9999)));
  assert.equal(recoverSigner(dataPointV1.decode(await tickWith(deep))), alice.address);
});

Deno.test("a trace that cannot be read does not cost its price", async () => {
  const price = await signedPrice(alice, 7);
  const json = priceV0.encode(price);
  for (
    const [bytes, trace] of [
      [join(priceV1.encode(price), field(8, utf8("{"))), undefined],
      [join(priceV1.encode(price), field(8, NOT_UTF8)), "a\ufffd"],
      [join(json.subarray(0, -"null}".length), NOT_UTF8, utf8("}")), "a\ufffd"],
    ]
  ) {
    const decoded = priceV1.decode(bytes);
    assert.deepEqual([recoverSigner(decoded), decoded.trace], [alice.address, trace]);
  }
});

Deno.test("in the JSON form, only a sub-point's tick may lack its price or its pair", () => {
  const read = (point) => dataPointFromJson({ model: "A", point: { time: 1, ...point } }).point;
  for (const price of ["", null, undefined]) {
    const value = { pair: "A/B", price };
    assert.deepEqual(read({ sub_points: [{ value }] }).subPoints, [{ time: new Date(1000) }]);
    assert.throws(() => read({ value }));
  }
  assert.throws(() => read({ value: { pair: "/", price: "1" } }), /not a pair/);
});
