/**
 * The messages that oracle feeds send. A price has a signature of its own, apart from its batch's,
 * so that others can relay it. A `PriceBoard` makes a median of them, which anyone can verify.
 *
 * ```ts
 * import { DecFixedPoint, priceV1, privateKeySigner, recoverSigner, signPrice } from "@x/webapi";
 *
 * const signer = privateKeySigner("1".padStart(64, "0"));
 * const unsigned = { wat: "ETHUSD", val: DecFixedPoint("1850.12", 18), age: new Date() };
 * const bytes = priceV1.encode(await signPrice(unsigned, signer));
 *
 * const price = priceV1.decode(bytes);
 * console.log(price.val.toString()); // 1850.12
 * console.log(recoverSigner(price)); // 0x7e5f4552091a69125d5dfcb7b8c2659029395bdf
 * ```
 *
 * @module
 */

export { type VerificationCode, VerificationError } from "../internal/verification_error.ts";
export { PriceBoard } from "./board.ts";
export type * from "./board_types.ts";
export { dataPointV1 } from "./data_point.ts";
export { dataPointFromJson, dataPointToJson } from "./data_point_json.ts";
export { priceHandler, type PriceHandlerOptions } from "./handler.ts";
export { type PokeArguments, pokeArguments, type PokeOptions } from "./poke.ts";
export { priceV0, priceV1 } from "./price.ts";
export { priceFromJson, priceToJson } from "./price_json.ts";
export { recoverSigner, signDataPoint, signPrice } from "./signature.ts";
export { type DataPoint, isTick, type Point, type Price, type Tick } from "./types.ts";
export type { VerifyOptions } from "./verifier.ts";
export { verifyMedian } from "./verify.ts";
