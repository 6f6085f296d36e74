/** Results whose digits may never end, and the search that rounds them correctly. */

import { abs, log10, LOG10_2, pow2 } from "./_bigint.ts";
import { divideAt, type RoundingMode } from "./_rounding.ts";

/** The exact result of an operation, before anyone has said how many places it gets. */
export interface Real {
  /** The base 10 logarithm of the absolute value, within `LOG_ERROR`. */
  readonly log: number;
  /** The scaled integer at `prec` places. A `prec` of −3 counts thousands. */
  round(prec: number, mode?: RoundingMode): bigint;
}

export const LOG_ERROR = 0.01;

/** Two integers that enclose a value × 2^`bits`. */
export type Bounds = [low: bigint, high: bigint];

/** With these, about one result in 5,000 is too near a rounding boundary for the first try. */
const GUARD_BITS = 16;

/** `n` / `d`, where `d` is above zero. */
export function rational(n: bigint, d: bigint): Real {
  return { log: log10(abs(n)) - log10(d), round: (prec, mode) => divideAt(n, d, prec, mode) };
}

/**
 * Rounds a value at `prec` places, given bounds on its magnitude. They start `digits` wide, and are
 * widened until both round alike. No width would settle an exact result or a tie, so the caller has
 * ruled those out.
 */
export function settle(
  negative: boolean,
  bound: (bits: number) => Bounds,
  digits: number,
  prec: number,
  mode?: RoundingMode,
): bigint {
  for (let bits = Math.ceil(digits / LOG10_2) + GUARD_BITS;; bits *= 2) {
    const [low, high] = bound(bits);
    const one = negative ? -pow2(bits) : pow2(bits);
    const rounded = divideAt(low, one, prec, mode);
    if (rounded === divideAt(high, one, prec, mode)) return rounded;
  }
}
