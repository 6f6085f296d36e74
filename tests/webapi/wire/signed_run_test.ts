import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import * as fc from "fast-check";
import { encodePacked, keccak256 } from "viem";
import { plainKeccak, withLowS } from "../../../keys/eip191.ts";
import { keccak, loadWasmKeccak } from "../../../keys/signature.ts";
import { privateKeySigner } from "../../../keys/signer.ts";
import { decodePack } from "../../../webapi/wire/_pack.ts";
import { isSignedBy, signRun } from "../../../webapi/wire/_run_signature.ts";
import { rootOf, RunTree } from "../../../webapi/wire/signed_run.ts";
import { hex, mirrored, PROOF_VECTORS, runOfVector } from "../../_proofs.ts";

const signerOf = ({ key }) => privateKeySigner(key.toString(16).padStart(64, "0"));

Deno.test("each vector's run has its root and its signature, and its request carries them", async () => {
  for (const vector of PROOF_VECTORS) {
    const run = runOfVector(vector);
    assert.equal(hex(new RunTree(run, plainKeccak).root), vector.root);
    assert.equal(hex((await signRun(run, signerOf(vector))).signature), vector.signature);

    const body = new Uint8Array(gunzipSync(Uint8Array.fromBase64(vector.body)));
    const [{ signed }] = decodePack(body, 100, true).runs.get(vector.topic);
    assert.deepEqual(signed, { time: run.time, seed: run.seed, signature: run.signature });
    assert.ok(isSignedBy(run, signerOf(vector).address));
  }
});

Deno.test("a random run has OpenZeppelin's root and paths, with either hash", async () => {
  await loadWasmKeccak();
  const runs = fc.record({
    first: fc.oneof(fc.nat(), fc.integer({ min: 0, max: 2 ** 53 - 50 })),
    seed: fc.uint8Array({ minLength: 32, maxLength: 32 }),
    messages: fc.array(fc.uint8Array({ maxLength: 300, size: "max" }), {
      minLength: 1,
      maxLength: 20,
      size: "max",
    }),
  });
  const property = fc.property(runs, fc.constantFrom(plainKeccak, keccak), (run, hash) => {
    const leaves = run.messages.map((message, i) => {
      const number = BigInt(run.first + i);
      const salt = keccak256(encodePacked(["bytes32", "uint64"], [hex(run.seed), number]));
      return [number, salt, hex(message)];
    });
    const theirs = StandardMerkleTree.of(leaves, ["uint64", "bytes32", "bytes"], {
      sortLeaves: false,
    });
    const ours = new RunTree(run, hash);
    assert.equal(hex(ours.root), theirs.root);
    for (const i of leaves.keys()) {
      assert.deepEqual(ours.path(i).map(hex), theirs.getProof(i));
      assert.equal(hex(rootOf(ours.leaf(i), ours.path(i), hash)), theirs.root);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

Deno.test("a mirrored signature is refused, and a signer that gives one is corrected", async () => {
  const [vector] = PROOF_VECTORS;
  const run = runOfVector(vector);
  const { address } = signerOf(vector);
  const high = mirrored(run.signature);
  assert.equal(isSignedBy({ ...run, signature: high }, address), false);
  assert.deepEqual(withLowS(high), run.signature);
  const keyService = { address, signMessage: () => Promise.resolve(hex(high)) };
  assert.deepEqual((await signRun(run, keyService)).signature, run.signature);
});
