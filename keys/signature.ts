import { keccak_256 } from "@noble/hashes/sha3.js";
import { recoverPublicKey, verify } from "@noble/secp256k1";
import { type Address, addressOf } from "./address.ts";

/** A signature is R ‖ S ‖ V. */
export const SIGNATURE_LENGTH = 65;

/** Ethereum writes the recovery bit as 27 or 28. */
export const V_OFFSET = 27;

const encoder = new TextEncoder();

// Keccak takes aligned runs of whole 136-byte blocks half again as fast as messages where they
// lie, so they pass through this buffer, which is small enough to stay in the processor's cache.
const blocks = new Uint8Array(128 * 136);

/** The EIP-191 hash of `parts` one after another. */
export function personalHash(parts: readonly Uint8Array[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const hash = keccak_256.create();
  let filled = encoder.encodeInto(`\x19Ethereum Signed Message:\n${length}`, blocks).written;
  for (let part of parts) {
    while (filled + part.length > blocks.length) {
      const room = blocks.length - filled;
      blocks.set(part.subarray(0, room), filled);
      hash.update(blocks);
      [part, filled] = [part.subarray(room), 0];
    }
    blocks.set(part, filled);
    filled += part.length;
  }
  return hash.update(blocks.subarray(0, filled)).digest();
}

/** The key behind a signature. */
export interface Signatory {
  address: Address;
  publicKey: Uint8Array;
}

/** Who signed `parts`, or null if the signature stands for no key. */
export function recover(parts: readonly Uint8Array[], signature: Uint8Array): Signatory | null {
  const recoverable = toNoble(signature);
  if (!recoverable) return null;
  const hash = personalHash(parts);
  try {
    const publicKey = recoverPublicKey(recoverable, hash, { prehash: false, isCompressed: false });
    return { address: addressOf(publicKey), publicKey };
  } catch {
    return null;
  }
}

/** Whether `recover` would give this signatory. Knowing the key saves it a square root. */
export function signedBy(
  { publicKey }: Signatory,
  parts: readonly Uint8Array[],
  signature: Uint8Array,
): boolean {
  const recoverable = toNoble(signature);
  const options = { prehash: false, lowS: false, format: "recovered" } as const;
  return recoverable !== null && verify(recoverable, personalHash(parts), publicKey, options);
}

/** noble puts the bare recovery bit first. */
function toNoble(signature: Uint8Array): Uint8Array | null {
  const bit = signature[64] - V_OFFSET;
  if (signature.length !== SIGNATURE_LENGTH || (bit !== 0 && bit !== 1)) return null;
  return Uint8Array.of(bit, ...signature.subarray(0, 64));
}
