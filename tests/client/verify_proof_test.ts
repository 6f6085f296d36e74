import assert from "node:assert/strict";
import { jsonCodec, textCodec, VerificationError, verifyProof } from "../../client/mod.ts";
import { plainKeccak } from "../../keys/eip191.ts";
import { proofOf } from "../../webapi/proof.ts";
import { RunTree } from "../../webapi/wire/signed_run.ts";
import { bytesOf, hex, mirrored, PROOF_VECTORS, runOfVector, signedRun } from "../_proofs.ts";
import { seeded } from "../_random.ts";
import { alice, bob, range, utf8 } from "../_transport.ts";

const authors = [alice.address];
const [{ proofs: [HELLO] }] = PROOF_VECTORS;

function codeOf(proof, options = {}) {
  try {
    verifyProof(proof, { authors, ...options });
    return "verified";
  } catch (error) {
    assert.ok(error instanceof VerificationError, error);
    return error.code;
  }
}

Deno.test("each vector's proofs are made from its run, and verify as text and parsed", () => {
  for (const vector of PROOF_VECTORS) {
    const run = runOfVector(vector);
    const tree = new RunTree(run, plainKeccak);
    for (const [i, proof] of vector.proofs.entries()) {
      const { author, topic } = proof;
      assert.equal(JSON.stringify(proofOf(author, run, tree, i)), JSON.stringify(proof));
      for (const form of [proof, `\ufeff${JSON.stringify(proof, null, 2)}\r\n`]) {
        assert.deepEqual(verifyProof(form, { authors: [author], topic }), {
          id: `${topic}/${run.stream}/${run.first + i}`,
          author,
          topic,
          time: new Date(vector.time * 1000),
          message: run.messages[i],
        });
      }
    }
  }
});

Deno.test("no field of a proof can be changed", async () => {
  for (const seed of range(12)) {
    const random = seeded("proof", seed);
    const below = (n) => Math.floor(random() * n);
    const flip = (bytes) => {
      const at = below(bytes.length);
      return bytes.with(at, bytes[at] ^ 1 << below(8));
    };
    const flipHex = (text) => hex(flip(bytesOf(text)));
    const messages = range(2 + below(20), () => "x".repeat(1 + below(70)));
    const run = await signedRun(messages, { first: below(2 ** 40) });
    const tree = new RunTree(run, plainKeccak);
    const index = below(messages.length);
    const proof = proofOf(alice.address, run, tree, index);
    const other = proofOf(alice.address, run, tree, (index + 1) % messages.length);
    const { path } = proof;
    const bytes = Uint8Array.fromBase64(proof.message);
    const at = below(path.length);
    const changes = {
      author: [bob.address, flipHex(proof.author)],
      topic: ["b", "a\0", ""],
      stream: [flipHex(proof.stream)],
      number: [proof.number + 1, proof.number + 2 ** 32, other.number],
      time: [new Date(Date.parse(proof.time) + 1000).toISOString()],
      message: [flip(bytes), Uint8Array.of(...bytes, 0), bytes.slice(1)].map((b) => b.toBase64()),
      salt: [flipHex(proof.salt), other.salt],
      path: [path.with(at, flipHex(path[at])), path.slice(1), [...path, path[0]], other.path],
      signature: [flipHex(proof.signature), hex(mirrored(run.signature))],
    };
    assert.deepEqual(Object.keys(changes), Object.keys(proof));
    assert.equal(codeOf(proof), "verified");
    for (const [field, values] of Object.entries(changes)) {
      for (const value of values) {
        const code = codeOf({ ...proof, [field]: value }, {
          authors: [alice.address, bob.address],
        });
        assert.equal(code, "signature", `seed ${seed}, ${field}`);
      }
    }
  }
});

Deno.test("a second spelling of a field is malformed, but for the case of hex digits", () => {
  const changes = {
    author: [HELLO.author.slice(2)],
    topic: ["\ud800"],
    stream: [`${HELLO.stream}00`],
    number: ["0", 0.5, -1, 2 ** 53],
    time: ["2023-11-14T22:13:20.001Z", "2023-11-14T22:13:20Z", 1700000000, "now"],
    message: ["aGVsbG9=", "aGVsbG8", "aGVs bG8=", "aGVs bG8", "!"],
    salt: [HELLO.salt.replace("6", "g")],
    path: ["", [null], [HELLO.stream], Array(1)],
    signature: [HELLO.signature.slice(0, -2)],
  };
  for (const [field, values] of Object.entries(changes)) {
    for (const value of [...values, undefined, null, {}]) {
      assert.equal(codeOf({ ...HELLO, [field]: value }), "malformed", `${field}: ${value}`);
    }
  }
  for (const proof of ["", "{", "[]", "null", null, undefined, 1, "[".repeat(100_000)]) {
    assert.equal(codeOf(proof), "malformed");
  }
  assert.equal(codeOf({ ...HELLO, signature: `${HELLO.signature.slice(0, -2)}00` }), "signature");
  const author = `0x${HELLO.author.slice(2).toUpperCase()}`;
  assert.equal(verifyProof({ ...HELLO, author }, { authors }).author, alice.address);
});

Deno.test("a proof's size and its path are bounded", () => {
  const text = JSON.stringify(HELLO);
  assert.equal(codeOf(text, { maxBytes: text.length }), "verified");
  assert.equal(codeOf(text, { maxBytes: text.length - 1 }), "malformed");
  assert.equal(codeOf(text.padEnd(2 ** 25 + 1)), "malformed");
  assert.equal(codeOf({ ...HELLO, message: "A".repeat(2 ** 25 + 4) }), "malformed");
  assert.equal(codeOf({ ...HELLO, path: Array(32).fill(HELLO.salt) }), "signature");
  assert.equal(codeOf({ ...HELLO, path: Array(33).fill(HELLO.salt) }), "malformed");
});

Deno.test("a sound proof must have a given author, the given topic, and a message that decodes", () => {
  assert.equal(codeOf(HELLO, { authors: [bob.address] }), "untrusted");
  assert.equal(codeOf(HELLO, { authors: [] }), "untrusted");
  assert.equal(codeOf(HELLO, { topic: "votes" }), "mismatch");
  assert.equal(verifyProof(HELLO, { authors, codec: textCodec }).message, "hello");
  assert.deepEqual(verifyProof(HELLO, { authors }).message, utf8("hello"));
  assert.throws(
    () => verifyProof(HELLO, { authors, codec: jsonCodec() }),
    (error) => error.code === "malformed" && error.cause instanceof SyntaxError,
  );
});

Deno.test("a wrong option is the caller's mistake, and no failure of the proof", () => {
  for (
    const options of [undefined, {}, { authors: alice.address }, { authors, codec: jsonCodec }]
  ) {
    assert.throws(() => verifyProof(HELLO, options), TypeError);
  }
});
