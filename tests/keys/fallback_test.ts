/** WebAssembly and noble must give the same answers, or two consumers could disagree on a batch. */

import assert from "node:assert/strict";
import { keccak_256 } from "@noble/hashes/sha3.js";
import { Point } from "@noble/secp256k1";
import { SigningKey } from "ethers";
import * as fc from "fast-check";
import { keccak, loadWasmKeccak } from "../../keys/_keccak.ts";
import { keyRecovery, recoverWithNoble } from "../../keys/_recovery.ts";
import { ROOT, succeed } from "../_cli.ts";
import { alice, join } from "../_transport.ts";

const { n: ORDER, p: PRIME, Gx, Gy } = Point.CURVE();
const word = (value) => Uint8Array.fromHex(value.toString(16).padStart(64, "0"));

/** The key that both find, in hex, or undefined if neither finds one. */
function recovered(hash, r, s, bit) {
  const args = [word(hash), join(word(r), word(s)), bit];
  const key = keyRecovery()(...args);
  assert.deepEqual(key, recoverWithNoble(...args), `hash ${hash}, r ${r}, s ${s}, bit ${bit}`);
  return key ? `0x${key.toHex()}` : undefined;
}

Deno.test("libsecp256k1 is the default", () => {
  assert.notEqual(keyRecovery(), recoverWithNoble);
});

Deno.test("both recover the key that signed, from a low S and from a high one", () => {
  const scalar = fc.bigInt({ min: 1n, max: ORDER - 1n });
  const property = fc.property(scalar, scalar, (secret, hash) => {
    const key = new SigningKey(word(secret));
    const { r, s, yParity } = key.sign(word(hash));
    assert.equal(recovered(hash, BigInt(r), BigInt(s), yParity), key.publicKey);
    assert.equal(recovered(hash, BigInt(r), ORDER - BigInt(s), 1 - yParity), key.publicKey);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

Deno.test("both agree on zero, and on values around the curve's order", () => {
  const edges = [0n, 1n, ORDER >> 1n, ORDER - 1n, ORDER, ORDER + 1n, PRIME, 2n ** 256n - 1n];
  const inRange = (value) => value > 0n && value < ORDER;
  for (const hash of [0n, 1n, ORDER, 2n ** 256n - 1n]) {
    for (const [r, s] of edges.flatMap((r) => edges.map((s) => [r, s]))) {
      const keys = [0, 1].map((bit) => recovered(hash, r, s, bit));
      if (!inRange(r) || !inRange(s)) assert.deepEqual(keys, [undefined, undefined]);
    }
  }
});

Deno.test("neither takes the point at infinity for a key", () => {
  // The key is (sR − hash·G) / r, and here R is G.
  assert.equal(recovered(7n, Gx, 7n, Number(Gy % 2n)), undefined);
  assert.ok(recovered(7n, Gx, 8n, Number(Gy % 2n)));
});

Deno.test("both agree on random bytes", () => {
  const any = fc.bigInt({ min: 0n, max: 2n ** 256n - 1n });
  const property = fc.property(any, any, any, fc.nat(1), (...args) => void recovered(...args));
  fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("hash-wasm loads, and hashes as noble does", async () => {
  assert.equal(await loadWasmKeccak(), true);
  for (const length of [0, 1, 135, 136, 137, 16_319, 16_320, 16_321, 100_000]) {
    const bytes = Uint8Array.from({ length }, (_, i) => i * 7 + length);
    assert.deepEqual(keccak([bytes.subarray(0, 5), bytes.subarray(5)]), keccak_256(bytes));
  }
});

Deno.test("without WebAssembly, large data is still signed and its signer recovered", async () => {
  const program = `
    import { loadWasmKeccak } from "./keys/_keccak.ts";
    import { recover } from "./keys/signature.ts";
    import { signWith } from "./keys/signer.ts";
    import { alice } from "./tests/_transport.ts";

    const data = new Uint8Array(100_000);
    const signature = await signWith(alice, data);
    console.log(typeof WebAssembly, await loadWasmKeccak(), recover([data], signature));`;
  const output = await succeed(ROOT, Deno.execPath(), "eval", "--v8-flags=--jitless", program);
  assert.equal(output, `undefined false ${alice.address}\n`);
});
