import { startLibsecp256k1 } from "./_libsecp256k1.ts";
import { type RecoverKey, recoverWithNoble } from "./eip191.ts";

export { recoverWithNoble };

let chosen: RecoverKey | undefined;

/** libsecp256k1, started at the first call, or noble where WebAssembly cannot be compiled. */
export function keyRecovery(): RecoverKey {
  try {
    return chosen ??= startLibsecp256k1();
  } catch {
    return chosen = recoverWithNoble;
  }
}
