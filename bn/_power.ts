/** Whole powers of a decimal, correctly rounded without building a huge exact power. */

import { abs, gcd, log10, LOG10_2, pow10, pow2 } from "./_bigint.ts";
import { describe, divisionByZero } from "./_describe.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { divide, type RoundingMode } from "./_rounding.ts";
import type { Scaled } from "./_scaled.ts";
import { show } from "./_show.ts";

/** With these, about one power in 2^30 is too near a rounding boundary for the first try. */
const GUARD_BITS = 32;

/** The scaled integer of `x` to the power `exponent`, at `prec` places. */
export function power(x: Scaled, exponent: bigint, prec: number, mode?: RoundingMode): bigint {
  if (x.raw === 0n && exponent < 0n) throw divisionByZero(1);
  const unit = x.raw < 0n && exponent & 1n ? -pow10(prec) : pow10(prec);
  const round = (top: bigint, bottom: bigint) => divide(top * unit, bottom, mode);

  // From here on the power is (a / b)^n, and none of the three is negative.
  const n = abs(exponent);
  const [a, b] = exponent < 0n ? [pow10(x.prec), abs(x.raw)] : [abs(x.raw), pow10(x.prec)];
  if (n === 0n || a === b) return round(1n, 1n);
  if (n === 1n || a === 0n) return round(a, b);

  const log = Number(n) * logOfRatio(a, b);
  if (log >= MAX_DIGITS) throw tooManyDigits(`raise ${describe(x)} to the power ${show(exponent)}`);
  // All values under a tenth of the last place round alike.
  if (log < -prec - 1) return round(1n, pow10(prec + 1));

  const digits = Math.max(log, 0) + prec + log10(n);
  for (let bits = Math.ceil(digits / LOG10_2) + GUARD_BITS;; bits *= 2) {
    // An exact result or a tie would straddle a boundary at any width. Its fraction is short in
    // lowest terms, though, so it ends the loop here.
    const exactly = shortPower(a, b, n, bits);
    if (exactly) return round(...exactly);
    const [low, high] = boundPower(a, b, n, bits);
    const one = pow2(bits);
    const rounded = round(low, one);
    if (rounded === round(high, one)) return rounded;
  }
}

/** The base 10 logarithm of `a` / `b`, which stays accurate when the two are nearly equal. */
function logOfRatio(a: bigint, b: bigint): number {
  const log = log10(a) - log10(b);
  return Math.abs(log) > 0.1 ? log : Math.log1p(Number(a - b) / Number(b)) / Math.LN10;
}

/** (`a` / `b`)^`n` as a fraction, unless that would be much longer than `bits`. */
function shortPower(a: bigint, b: bigint, n: bigint, bits: number): [bigint, bigint] | undefined {
  // Each factor adds at least one bit, so most powers are spared the search for a common divisor.
  if (n > bits) return undefined;
  const common = gcd(a, b);
  [a, b] = [a / common, b / common];
  return Number(n) * log10(a > b ? a : b) <= 2 * bits * LOG10_2 ? [a ** n, b ** n] : undefined;
}

/** Two integers that enclose (`a` / `b`)^`n` × 2^`bits`. `bits` is far above the length of `n`. */
function boundPower(a: bigint, b: bigint, n: bigint, bits: number): [bigint, bigint] {
  const shift = BigInt(bits);
  const base = (a << shift) / b;
  let low = base;
  for (const bit of n.toString(2).slice(1)) {
    low = (low * low) >> shift;
    if (bit === "1") low = (low * base) >> shift;
  }
  // Each cut loses under 2^-bits, and squaring doubles the loss so far, so the total is under
  // 2n × 2^-bits of the power, or of 1 if that is larger. Twice that covers using `low` for it.
  return [low, low + 4n * n * ((low >> shift) + 1n)];
}
