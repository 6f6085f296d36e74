/** Hashing and key recovery at WebAssembly's speed, where that can be compiled. */

import { keccak } from "./_keccak.ts";
import { keyRecovery } from "./_recovery.ts";
import { type Recover, signerOf, withPrefix } from "./eip191.ts";

export { keccak, loadWasmKeccak } from "./_keccak.ts";
export { SIGNATURE_LENGTH, V_OFFSET } from "./eip191.ts";

/** The EIP-191 hash of `parts` one after another. */
export function personalHash(parts: readonly Uint8Array[]): Uint8Array {
  return keccak(withPrefix(parts));
}

export const recover: Recover = (parts, signature) =>
  signerOf(personalHash(parts), signature, keyRecovery());
