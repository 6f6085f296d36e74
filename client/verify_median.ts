import { plainRecover } from "../keys/eip191.ts";
import type { SignedMedian } from "../prices/board_types.ts";
import { MedianVerifier, type VerifyOptions } from "../prices/verifier.ts";

/**
 * Checks a median from a server that need not be trusted, as text or parsed. It throws a
 * `VerificationError` unless each price counts and together they make what the result states. The
 * root's `verifyMedian` is the same, with WebAssembly for speed.
 *
 * ```ts
 * import { verifyMedian } from "@x/webapi/client";
 *
 * async function ethPriceAt(at: Date, feeds: string[]) {
 *   const response = await fetch(`http://127.0.0.1:8081/prices/ETH/USD?at=${at.toISOString()}`);
 *   return verifyMedian(await response.text(), { model: "ETH/USD", feeds, at }).price;
 * }
 * ```
 */
export function verifyMedian(json: unknown, options: VerifyOptions): SignedMedian {
  return new MedianVerifier(options, plainRecover).verify(json);
}
