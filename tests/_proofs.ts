import { Point } from "@noble/secp256k1";
import { signRun } from "../webapi/wire/_run_signature.ts";
import { alice, NOW, utf8 } from "./_transport.ts";
import { vectors } from "./_vectors.ts";

export const PROOF_VECTORS = vectors("proofs.jsonl");

export const hex = (bytes) => `0x${bytes.toHex()}`;
export const bytesOf = (hex) => Uint8Array.fromHex(hex.slice(2));

export function runOfVector({ topic, stream, first, time, seed, signature, messages }) {
  return {
    topic,
    stream: stream.slice(2),
    first,
    time,
    seed: bytesOf(seed),
    signature: bytesOf(signature),
    messages: messages.map((message) => Uint8Array.fromBase64(message)),
  };
}

/** The other signature that recovers to the same key. */
export function mirrored(signature) {
  const s = Point.CURVE().n - BigInt(hex(signature.subarray(32, 64)));
  const word = Uint8Array.fromHex(s.toString(16).padStart(64, "0"));
  return Uint8Array.of(...signature.subarray(0, 32), ...word, 55 - signature[64]);
}

/** A run of texts on topic "a". */
export async function signedRun(texts, { by = alice, ...fields } = {}) {
  const run = {
    topic: "a",
    stream: "a0".repeat(16),
    first: 0,
    time: NOW / 1000,
    seed: new Uint8Array(32).fill(7),
    messages: texts.map(utf8),
    ...fields,
  };
  return { ...run, ...await signRun(run, by) };
}
