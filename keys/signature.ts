import { keccak } from "./_keccak.ts";
import { keyRecovery } from "./_recovery.ts";
import { type Address, addressOf } from "./address.ts";

/** A signature is R ‖ S ‖ V. */
export const SIGNATURE_LENGTH = 65;

/** Ethereum writes the recovery bit as 27 or 28. */
export const V_OFFSET = 27;

const encoder = new TextEncoder();

/** The EIP-191 hash of `parts` one after another. */
export function personalHash(parts: readonly Uint8Array[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return keccak([encoder.encode(`\x19Ethereum Signed Message:\n${length}`), ...parts]);
}

/** Who signed `parts`, or null if the signature stands for no key. */
export function recover(parts: readonly Uint8Array[], signature: Uint8Array): Address | null {
  const bit = signature[64] - V_OFFSET;
  if (signature.length !== SIGNATURE_LENGTH || (bit !== 0 && bit !== 1)) return null;
  const publicKey = keyRecovery()(personalHash(parts), signature.subarray(0, 64), bit);
  return publicKey && addressOf(publicKey);
}
