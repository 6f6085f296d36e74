import type { Exact } from "./_exact.ts";
import { formatLocale } from "./_locale.ts";
import { refuseMode, type RoundingMode } from "./_rounding.ts";
import type { DecFixedPointNumber } from "./dec_fixed_point.ts";
import type { DecFloatPointNumber } from "./dec_float_point.ts";
import type { FloatNumber } from "./float.ts";
import type { IntNumber } from "./int.ts";

/** Anything that can be read as a number: one of the four types, or a JavaScript value. */
export type NumberLike = Numeric | bigint | number | string;

/**
 * The key of the method by which the types read one another.
 *
 * @internal
 */
export const EXACT: unique symbol = Symbol("exact");

/**
 * What the four number types have in common. Use it for a parameter that takes any of them.
 *
 * @example
 * ```ts
 * import { DecFloatPoint, Float, Int, type Numeric } from "@x/webapi/bn";
 *
 * const values: Numeric[] = [Int(2), Float(0.25), DecFloatPoint("1.5")];
 * console.log(values.sort((a, b) => a.cmp(b)).join(" ")); // 0.25 1.5 2
 * ```
 */
export abstract class Numeric {
  /** @ignore */
  abstract [EXACT](): Exact;

  /** −1, 0 or 1 as this is less than, equal to or greater than `y`. Neither is rounded. */
  abstract cmp(y: NumberLike): -1 | 0 | 1;

  /** −1, 0 or 1 as this is negative, zero or positive. */
  abstract sign(): -1 | 0 | 1;

  /** Whether this is a whole number. */
  abstract isInteger(): boolean;

  /** The value rounded to a `bigint`. Without a mode, ties go away from zero. */
  abstract toBigInt(mode?: RoundingMode): bigint;

  /** The value rounded to an integer. Without a mode, ties go away from zero. */
  abstract toInt(mode?: RoundingMode): IntNumber;

  /** The value in binary, as `Float(x, precision)` makes it. */
  abstract toFloat(precision?: number): FloatNumber;

  /** The value rounded to `prec` places. Without a mode, ties go away from zero. */
  abstract toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber;

  /** The value as a decimal with as many places as it needs, up to 255. */
  abstract toDecFloatPoint(): DecFloatPointNumber;

  /** The nearest `number`, with ties to even. */
  abstract toNumber(): number;

  /** The value in decimal. */
  abstract toString(): string;

  /** The value as a string, since a JSON number would lose digits. */
  toJSON(): string {
    return this.toString();
  }

  /**
   * The value as `Intl.NumberFormat` writes it, from the exact digits and not from a `number`.
   * Unless the options say otherwise, `Intl` shows three places at most.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * const price = DecFixedPoint("1850.12", 18);
   * const dollars = { style: "currency", currency: "USD" } as const;
   * console.log(price.toLocaleString("en-US", dollars)); // $1,850.12
   * ```
   */
  toLocaleString(locales?: Intl.LocalesArgument, options?: Intl.NumberFormatOptions): string {
    refuseMode(options, "toLocaleString() takes the roundingMode option of Intl");
    return formatLocale(this[EXACT](), locales, options);
  }

  /** Whether this is 0, or the −0 of a `Float`. */
  isZero(): boolean {
    return this.sign() === 0;
  }

  /** Whether this equals `y` in value, whatever their types and precisions. */
  eq(y: NumberLike): boolean {
    return this.cmp(y) === 0;
  }

  /** Whether this is less than `y`. */
  lt(y: NumberLike): boolean {
    return this.cmp(y) < 0;
  }

  /** Whether this is less than or equal to `y`. */
  lte(y: NumberLike): boolean {
    return this.cmp(y) <= 0;
  }

  /** Whether this is greater than `y`. */
  gt(y: NumberLike): boolean {
    return this.cmp(y) > 0;
  }

  /** Whether this is greater than or equal to `y`. */
  gte(y: NumberLike): boolean {
    return this.cmp(y) >= 0;
  }

  /** Throws a `TypeError`, so that `a + b` and `a < b` cannot quietly work on strings. */
  valueOf(): never {
    throw new TypeError(
      "Cannot use an operator such as + or < on a bn number: call add(), lt() or the like, " +
        "or convert it with toString() or toNumber()",
    );
  }
}
