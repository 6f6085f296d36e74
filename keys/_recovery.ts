import { recoverPublicKey } from "@noble/secp256k1";
import { type RecoverKey, startLibsecp256k1 } from "./_libsecp256k1.ts";

export const recoverWithNoble: RecoverKey = (hash, rs, bit) => {
  const options = { prehash: false, isCompressed: false };
  try {
    return recoverPublicKey(Uint8Array.of(bit, ...rs), hash, options);
  } catch {
    return null;
  }
};

let chosen: RecoverKey | undefined;

/** libsecp256k1, started at the first call, or noble where WebAssembly cannot be compiled. */
export function keyRecovery(): RecoverKey {
  try {
    return chosen ??= startLibsecp256k1();
  } catch {
    return chosen = recoverWithNoble;
  }
}
