/** The form in which values of different types meet, with nothing yet rounded or multiplied out. */

import { abs, compare, log10, LOG10_2, pow10 } from "./_bigint.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { approximate } from "./_show.ts";

/**
 * ±`magnitude` × 10^`tens` × 2^`twos`. An infinity has `twos` of `Infinity`.
 *
 * @internal
 */
export interface Exact {
  readonly negative: boolean;
  readonly magnitude: bigint;
  readonly tens: number;
  readonly twos: number;
}

export function exact(integer: bigint, tens: number = 0): Exact {
  return { negative: integer < 0n, magnitude: abs(integer), tens, twos: 0 };
}

export function isInfinite(x: Exact): boolean {
  return x.twos === Infinity;
}

export function signOf(x: Exact): -1 | 0 | 1 {
  return x.magnitude === 0n ? 0 : x.negative ? -1 : 1;
}

/** The base 10 logarithm of the absolute value: its size, at no cost however large it is. */
export function logOf(x: Exact): number {
  return log10(x.magnitude) + x.tens + x.twos * LOG10_2;
}

/** `n` × 10^`tens` × 2^`twos` as a numerator and a denominator. The caller bounds the exponents. */
export function fraction(n: bigint, tens: number, twos: number): [bigint, bigint] {
  return [
    (n * pow10(Math.max(tens, 0))) << BigInt(Math.max(twos, 0)),
    pow10(Math.max(-tens, 0)) << BigInt(Math.max(-twos, 0)),
  ];
}

export function compareExact(a: Exact, b: Exact): -1 | 0 | 1 {
  const sign = signOf(a);
  if (sign !== signOf(b)) return sign < signOf(b) ? -1 : 1;
  if (sign === 0) return 0;
  return sign > 0 ? compareMagnitudes(a, b) : compareMagnitudes(b, a);
}

function compareMagnitudes(a: Exact, b: Exact): -1 | 0 | 1 {
  if (isInfinite(a) && isInfinite(b)) return 0;
  const log = logOf(a);
  const gap = log - logOf(b);
  if (Math.abs(gap) > 0.01) return gap < 0 ? -1 : 1;
  if (Math.abs(a.tens - b.tens) > MAX_DIGITS) {
    throw tooManyDigits(`compare two numbers of ${approximate(a.negative, log)}`);
  }
  const [n, d] = fraction(a.magnitude, a.tens - b.tens, a.twos - b.twos);
  return compare(n, d * b.magnitude);
}
