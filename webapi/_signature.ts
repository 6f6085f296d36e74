import { keccak_256 } from "@noble/hashes/sha3.js";
import { recoverPublicKey } from "@noble/secp256k1";
import { type Address, addressOf } from "./address.ts";
import type { Signer } from "./signer.ts";

/** A signature is R ‖ S ‖ V. */
export const SIGNATURE_LENGTH = 65;

/** Ethereum writes the recovery bit as 27 or 28. */
export const V_OFFSET = 27;

const encoder = new TextEncoder();

/** The EIP-191 hash of `parts` one after another, which are hashed where they lie. */
export function personalHash(parts: readonly Uint8Array[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const hash = keccak_256.create().update(
    encoder.encode(`\x19Ethereum Signed Message:\n${length}`),
  );
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** Has `signer` sign `raw`, and checks the form of what comes back. */
export async function sign(signer: Signer, raw: Uint8Array): Promise<Uint8Array> {
  const hex = await signer.signMessage({ message: { raw } });
  if (!/^0x[0-9a-f]{128}(00|01|1b|1c)$/i.test(hex)) {
    throw new TypeError("The signer must return R, S and V as 0x and 130 hex digits");
  }
  const signature = Uint8Array.fromHex(hex.slice(2));
  // Some hardware wallets and key services give the bare recovery bit.
  if (signature[64] < V_OFFSET) signature[64] += V_OFFSET;
  return signature;
}

/** Who signed `parts`, or null if the signature stands for no key. */
export function recover(parts: readonly Uint8Array[], signature: Uint8Array): Address | null {
  const bit = signature[64] - V_OFFSET;
  if (signature.length !== SIGNATURE_LENGTH || (bit !== 0 && bit !== 1)) return null;
  const recoverable = Uint8Array.of(bit, ...signature.subarray(0, 64));
  const hash = personalHash(parts);
  try {
    return addressOf(recoverPublicKey(recoverable, hash, { prehash: false, isCompressed: false }));
  } catch {
    return null;
  }
}
