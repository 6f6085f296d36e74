import type { Exact } from "./_exact.ts";

/** What the makers and every operation take: one of the four types, or a value to read as one. */
export type NumberLike = Numeric | bigint | number | string;

/**
 * The key of the method by which the types read one another.
 *
 * @internal
 */
export const EXACT: unique symbol = Symbol("exact");

/**
 * What the four number types have in common.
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

  /** The nearest integer, with ties away from zero. */
  abstract toBigInt(): bigint;

  /** The nearest `number`, with ties to even. */
  abstract toNumber(): number;

  /** The value in decimal. */
  abstract toString(): string;

  /** The value as a string, since a JSON number would lose digits. */
  toJSON(): string {
    return this.toString();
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
