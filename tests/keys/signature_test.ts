import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { Point } from "@noble/secp256k1";
import { hashMessage } from "ethers";
import * as fc from "fast-check";
import { personalHash } from "../../keys/signature.ts";
import { consumer, goPack, goUrl, join, outcome, post } from "../_transport.ts";

const { n: ORDER } = Point.CURVE();
const word = (value) => Uint8Array.fromHex(value.toString(16).padStart(64, "0"));

/** The outcome of a pack whose signature, its last 65 bytes, went through `change`. */
async function withSignature(change) {
  const pack = await goPack(["hello"]);
  const number = (from, to) => BigInt(`0x${pack.subarray(from, to).toHex()}`);
  const { r, s, v } = change({ r: number(-65, -33), s: number(-33, -1), v: pack.at(-1) });
  pack.set([...word(r), ...word(s), v], pack.length - 65);
  return await outcome(consumer(), post(await goUrl(), gzipSync(pack)));
}

Deno.test("a pack signature passes with low S and with high S", async () => {
  assert.equal(await withSignature((same) => same), 200);
  assert.equal(await withSignature(({ r, s, v }) => ({ r, s: ORDER - s, v: 55 - v })), 200);
});

Deno.test("a pack signature with a wrong V, or a number out of range, is refused", async () => {
  const changes = [
    (good) => ({ ...good, v: 55 - good.v }),
    (good) => ({ ...good, v: good.v - 27 }),
    (good) => ({ ...good, s: ORDER - good.s }),
    ...[0n, ORDER].flatMap((n) => [(good) => ({ ...good, r: n }), (good) => ({ ...good, s: n })]),
  ];
  for (const change of changes) assert.equal(await withSignature(change), "pack_signature");
});

Deno.test("parts hash as their concatenation does, wherever they are cut", () => {
  const length = fc.oneof(fc.nat(300), fc.integer({ min: 17_300, max: 17_500 }), fc.nat(60_000));
  const property = fc.property(fc.array(length, { maxLength: 5 }), (lengths) => {
    const parts = lengths.map((length) => Uint8Array.from({ length }, (_, i) => i * 7 + length));
    assert.equal(`0x${personalHash(parts).toHex()}`, hashMessage(join(...parts)));
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
