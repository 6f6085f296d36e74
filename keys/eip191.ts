/** Ethereum's signatures of messages, with noble alone. `signature.ts` adds WebAssembly's speed. */

import { keccak_256 } from "@noble/hashes/sha3.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { Point, recoverPublicKey } from "@noble/secp256k1";
import { type Address, addressOf } from "./address.ts";

/** A signature is R ‖ S ‖ V. */
export const SIGNATURE_LENGTH = 65;

/** Ethereum writes the recovery bit as 27 or 28. */
export const V_OFFSET = 27;

/** The Keccak-256 of `parts` one after another. */
export type Keccak = (parts: Iterable<Uint8Array>) => Uint8Array;

/** The uncompressed public key behind R ‖ S and its recovery bit, or null if there is none. */
export type RecoverKey = (hash: Uint8Array, rs: Uint8Array, bit: 0 | 1) => Uint8Array | null;

/** Who signed `parts`, or null if the signature stands for no key. */
export type Recover = (parts: readonly Uint8Array[], signature: Uint8Array) => Address | null;

export const plainKeccak: Keccak = (parts) => {
  const hash = keccak_256.create();
  for (const part of parts) hash.update(part);
  return hash.digest();
};

export const recoverWithNoble: RecoverKey = (hash, rs, bit) => {
  const options = { prehash: false, isCompressed: false };
  try {
    return recoverPublicKey(Uint8Array.of(bit, ...rs), hash, options);
  } catch {
    return null;
  }
};

export const plainRecover: Recover = (parts, signature) =>
  signerOf(plainKeccak(withPrefix(parts)), signature, recoverWithNoble);

/** What is hashed when `parts` are signed. */
export function withPrefix(parts: readonly Uint8Array[]): Uint8Array[] {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return [new TextEncoder().encode(`\x19Ethereum Signed Message:\n${length}`), ...parts];
}

export function signerOf(
  hash: Uint8Array,
  signature: Uint8Array,
  recoverKey: RecoverKey,
): Address | null {
  const bit = signature[64] - V_OFFSET;
  if (signature.length !== SIGNATURE_LENGTH || (bit !== 0 && bit !== 1)) return null;
  const publicKey = recoverKey(hash, signature.subarray(0, 64), bit);
  return publicKey && addressOf(publicKey);
}

/**
 * Anyone can mirror a valid signature into a second one. This gives the one of the two that
 * contracts take, which is `signature` itself if it is that already.
 */
export function withLowS(signature: Uint8Array): Uint8Array {
  const order = Point.CURVE().n;
  const s = BigInt(`0x${bytesToHex(signature.subarray(32, 64))}`);
  if (s <= order / 2n || s >= order) return signature;
  const mirrored = new Uint8Array(signature);
  mirrored.set(hexToBytes((order - s).toString(16).padStart(64, "0")), 32);
  mirrored[64] = signature[64] === V_OFFSET ? V_OFFSET + 1 : V_OFFSET;
  return mirrored;
}
