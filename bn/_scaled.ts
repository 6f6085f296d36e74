/** Decimal arithmetic on scaled integers, which both decimal types share. */

import { abs, compare, digitCount, pow10, sqrt } from "./_bigint.ts";
import { divisionByZero, negativeRoot } from "./_describe.ts";
import { divide, type RoundingMode, scale } from "./_rounding.ts";

/**
 * `raw` / 10^`prec`. Here `prec` may pass 255, since operands and interim results are exact.
 *
 * @internal
 */
export interface Scaled {
  readonly raw: bigint;
  readonly prec: number;
}

/** The scaled integer of `x` at `prec` places. */
export function rescale(x: Scaled, prec: number, mode?: RoundingMode): bigint {
  return scale(x.raw, prec - x.prec, mode);
}

/** The scaled integer of `x` at the larger `prec` of `x` and `other`. */
function align(x: Scaled, other: Scaled): bigint {
  return x.prec < other.prec ? x.raw * pow10(other.prec - x.prec) : x.raw;
}

export function compareScaled(a: Scaled, b: Scaled): -1 | 0 | 1 {
  return compare(align(a, b), align(b, a));
}

/** The scaled integer of `a` + `b` at the larger `prec`. */
export function sum(a: Scaled, b: Scaled): bigint {
  return align(a, b) + align(b, a);
}

/** The scaled integer of `a` − `b` at the larger `prec`. */
export function difference(a: Scaled, b: Scaled): bigint {
  return align(a, b) - align(b, a);
}

/** The scaled integer of `a` % `b` at the larger `prec`. */
export function remainder(a: Scaled, b: Scaled): bigint {
  if (b.raw === 0n) throw divisionByZero(a);
  return align(a, b) % align(b, a);
}

/** The scaled integer of `a` / `b` at `prec` places. A `prec` of −3 counts thousands. */
export function quotient(a: Scaled, b: Scaled, prec: number, mode?: RoundingMode): bigint {
  if (b.raw === 0n) throw divisionByZero(a);
  const tens = prec - a.prec + b.prec;
  return tens < 0
    ? divide(a.raw, b.raw * pow10(-tens), mode)
    : divide(a.raw * pow10(tens), b.raw, mode);
}

/** The places at which `a` / `b` has `digits` significant digits. They may be negative. */
export function placesOfQuotient(a: Scaled, b: Scaled, digits: number): number {
  const [n, d] = [abs(a.raw), abs(b.raw)];
  const longer = digitCount(n) - digitCount(d);
  const carries = compareScaled({ raw: n, prec: longer }, { raw: d, prec: 0 }) >= 0;
  return digits - longer - (carries ? 1 : 0) + a.prec - b.prec;
}

/** The scaled integer of the square root of `x` at `prec` places, no fewer than `x.prec`. */
export function root(x: Scaled, prec: number, mode?: RoundingMode): bigint {
  if (x.raw < 0n) throw negativeRoot(x);
  // The root is found in halves. A further quarter marks a remainder, which is all a mode needs.
  const square = rescale(x, 2 * prec) << 2n;
  const halves = sqrt(square);
  return divide(2n * halves + (halves * halves === square ? 0n : 1n), 4n, mode);
}
