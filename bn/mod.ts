/**
 * Four immutable number types on native `bigint`. Each operation computes the exact value, then
 * rounds once. Unless you pass a mode, integers and decimals round ties away from zero. `Float`
 * rounds them to even.
 *
 * | Make with                   | For                                                 |
 * | --------------------------- | --------------------------------------------------- |
 * | {@linkcode Int}             | integers of any size                                |
 * | {@linkcode DecFixedPoint}   | prices and amounts with a set number of places      |
 * | {@linkcode DecFloatPoint}   | decimals that take as many places as they need      |
 * | {@linkcode Float}           | binary floating point with any number of bits       |
 *
 * @example
 * ```ts
 * import { DecFixedPoint } from "@x/webapi/bn";
 *
 * const ethInUsd = DecFixedPoint("1850.12", 18);
 * const ethInEur = ethInUsd.div("1.0873");
 * console.log(ethInEur.toString()); // 1701.572703025843833349
 * console.log(ethInEur.toFixed(2)); // 1701.57
 * ```
 *
 * @module
 */

export type { TextFormat } from "./_format.ts";
export { MAX_DEC_POINT_PRECISION } from "./_limits.ts";
export type { RoundingMode } from "./_rounding.ts";
export {
  DecFixedPoint,
  DecFixedPointFromRawBigInt,
  DecFixedPointNumber,
  tryDecFixedPoint,
} from "./dec_fixed_point.ts";
export {
  DecFloatPoint,
  DecFloatPointNumber,
  type DivOptions,
  tryDecFloatPoint,
} from "./dec_float_point.ts";
export type { DecimalNumber } from "./decimal.ts";
export { Float, FloatNumber, tryFloat } from "./float.ts";
export { Int, type IntLike, IntNumber, tryInt } from "./int.ts";
export { max, median, min, sum } from "./lists.ts";
export type { NumberLike, Numeric } from "./numeric.ts";
