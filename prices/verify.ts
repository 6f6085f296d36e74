import { recover } from "../keys/signature.ts";
import type { SignedMedian } from "./board_types.ts";
import { MedianVerifier, type VerifyOptions } from "./verifier.ts";

/**
 * Checks a median from a server that need not be trusted. It takes a result's JSON form, as text or
 * parsed, and judges its prices as a board would. It throws a `VerificationError`, with the cause,
 * unless each of them counts and together they make what the result states.
 *
 * ```ts
 * import { verifyMedian } from "@x/webapi/prices";
 *
 * async function ethPrice(feeds: string[]) {
 *   const response = await fetch("http://127.0.0.1:8081/prices/ETH/USD");
 *   return verifyMedian(await response.text(), { model: "ETH/USD", feeds }).price;
 * }
 * ```
 */
export function verifyMedian(json: unknown, options: VerifyOptions): SignedMedian {
  return new MedianVerifier(options, recover).verify(json);
}
