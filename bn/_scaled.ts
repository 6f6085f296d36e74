/** Decimal arithmetic on scaled integers, which both decimal types share. */

import { abs, bitLength, compare, fromInteger, log10, pow10, pow5, sqrt } from "./_bigint.ts";
import { divisionByZero, negativeRoot } from "./_describe.ts";
import { divide, divideAt, type RoundingMode, scale } from "./_rounding.ts";

/**
 * `raw` / 10^`prec`. Here `prec` may pass 255, since operands and interim results are exact.
 *
 * @internal
 */
export interface Scaled {
  readonly raw: bigint;
  readonly prec: number;
}

export type Fraction = [numerator: bigint, denominator: bigint];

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
  return divideAt(a.raw, b.raw, prec - a.prec + b.prec, mode);
}

/** The scaled integer of the square root of `x` at `prec` places, which may be negative. */
export function root(x: Scaled, prec: number, mode?: RoundingMode): bigint {
  if (x.raw < 0n) throw negativeRoot(x);
  // The root is found in halves. A further quarter marks a remainder, which is all a mode needs.
  const tens = 2 * prec - x.prec;
  const square = scale(x.raw << 2n, tens, tens < 0 ? "trunc" : undefined);
  const halves = sqrt(square);
  const isExact = halves * halves === square && (tens >= 0 || scale(square, -tens) === x.raw << 2n);
  return divide(2n * halves + (isExact ? 0n : 1n), 4n, mode);
}

/** The base 10 logarithm of the absolute value. */
export function logOfScaled(x: Scaled): number {
  return log10(abs(x.raw)) - x.prec;
}

export function isWholeScaled(x: Scaled): boolean {
  return x.raw % pow10(x.prec) === 0n;
}

/** The absolute value. Euclid's algorithm would take minutes on a long operand. */
export function lowestTerms({ raw, prec }: Scaled): Fraction {
  const n = abs(raw);
  if (prec === 0 || n === 0n) return [n, 1n];
  const twos = Math.min(bitLength(n & -n) - 1, prec);
  const fives = countFives(n, prec);
  return [(n >> fromInteger(twos)) / pow5(fives), pow5(prec - fives) << fromInteger(prec - twos)];
}

/** How often 5 divides `n`, up to `most`. Each turn halves the range, and the length of `n` too. */
function countFives(n: bigint, most: number): number {
  if (most === 0 || n % 5n !== 0n) return 0;
  const half = Math.ceil(most / 2);
  const factor = pow5(half);
  const rest = n % factor;
  if (rest !== 0n) return countFives(rest, half - 1);
  return half + countFives(n / factor % factor, most - half);
}
