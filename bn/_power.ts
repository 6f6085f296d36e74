/** Powers of a decimal and of e, correctly rounded without building a huge exact power. */

import { abs, bitLength, exactRoot, fromInteger, log10, pow10 } from "./_bigint.ts";
import { describe, divisionByZero } from "./_describe.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { toNumber } from "./_number.ts";
import { type Bounds, rational, type Real, settle } from "./_real.ts";
import { divide, divideAt } from "./_rounding.ts";
import { type Fraction, lowestTerms, type Scaled } from "./_scaled.ts";
import { boundExp, checkWidth, ln } from "./_series.ts";
import { operand } from "./decimal.ts";
import type { NumberLike } from "./numeric.ts";

export function exponential(x: Scaled): Real {
  // Any other power of e is irrational.
  if (x.raw === 0n) return rational(1n, 1n);
  const action = () => `raise e to the power ${describe(x)}`;
  const log = toNumber(x.raw, x.prec) * Math.LOG10E;
  if (log >= MAX_DIGITS) throw tooManyDigits(action());

  const bound = (bits: number) => {
    checkWidth(bits, action);
    return boundExp((x.raw << fromInteger(bits)) / pow10(x.prec), bits);
  };
  return {
    log,
    round(prec, mode) {
      // All values under a tenth of the last place round alike.
      if (log < -prec - 1) return divide(1n, 10n, mode);
      return settle(false, bound, Math.max(log, 0) + prec, prec, mode);
    },
  };
}

export function power(x: Scaled, exponent: NumberLike): Real {
  const y = operand(exponent);
  const action = () => `raise ${describe(x)} to the power ${describe(exponent)}`;
  const [n, q] = lowestTerms(y);
  const whole = q === 1n;
  if (x.raw === 0n && y.raw < 0n) throw divisionByZero(1);
  if (!whole && x.raw < 0n) {
    throw new RangeError(`Cannot ${action()}: a negative base needs a whole exponent`);
  }

  // From here on the power is sign × (a / b)^(n / q), and none of the four is negative.
  const sign = x.raw < 0n && n & 1n ? -1n : 1n;
  const [a, b] = y.raw < 0n ? [pow10(x.prec), abs(x.raw)] : [abs(x.raw), pow10(x.prec)];
  if (n === 0n || a === b) return rational(sign, 1n);
  if (n === q || a === 0n) return rational(sign * a, b);

  const size = whole ? Number(n) : Math.abs(toNumber(y.raw, y.prec));
  const log = size * logOfRatio(a, b);
  if (log >= MAX_DIGITS) throw tooManyDigits(action());

  const bound = (bits: number) => {
    if (whole) return boundWholePower(a, b, n, bits);
    checkWidth(bits, action);
    // The exponent multiplies the error of the logarithm, which gets that many more bits.
    const more = bitLength(n / q) + 1;
    return boundExp((ln(a, b, bits + more) * n / q) >> fromInteger(more), bits);
  };
  return {
    log,
    round(prec, mode) {
      // All values under a tenth of the last place round alike, and so do those that close to 1.
      if (log < -prec - 1) return divide(sign, 10n, mode);
      if (!whole && prec >= 0 && Math.abs(log) * 10 ** prec < 0.01) {
        return divide(pow10(prec + 1) + (a > b ? 1n : -1n), 10n, mode);
      }
      // An exact result or a tie is a fraction no longer than its digits on both sides of the
      // point. Up to about twice that length, a fraction is also the faster way.
      const digits = Math.max(log, 0) + prec;
      const most = digits + Math.max(log, 0) + Math.max(prec, 0) + 1;
      // Each factor adds at least one bit, so most whole powers are spared the search.
      const exactly = size < 4 * most && shortPower(x, n, q, most / size);
      if (exactly) {
        const [top, bottom] = y.raw < 0n ? exactly.reverse() : exactly;
        return divideAt(sign * top, bottom, prec, mode);
      }
      return settle(sign < 0n, bound, whole ? digits + Math.log10(size) : digits, prec, mode);
    },
  };
}

/** The base 10 logarithm of `a` / `b`, which stays accurate when the two are nearly equal. */
function logOfRatio(a: bigint, b: bigint): number {
  const log = log10(a) - log10(b);
  return Math.abs(log) > 0.1 ? log : Math.log1p(Number(a - b) / Number(b)) / Math.LN10;
}

/** |`x`|^(`n` / `q`), if that is a fraction and the terms of `x` are no longer than `digits`. */
function shortPower(x: Scaled, n: bigint, q: bigint, digits: number): Fraction | undefined {
  const [a, b] = lowestTerms(x);
  if (log10(a > b ? a : b) > digits) return undefined;
  const bottom = exactRoot(b, q);
  const top = bottom && exactRoot(a, q);
  return top ? [top ** n, bottom ** n] : undefined;
}

/** Bounds on (`a` / `b`)^`n`. `bits` is far above the length of `n`. */
function boundWholePower(a: bigint, b: bigint, n: bigint, bits: number): Bounds {
  const shift = fromInteger(bits);
  const base = (a << shift) / b;
  let low = base;
  const binary = n.toString(2);
  for (let i = 1; i < binary.length; i++) {
    low = (low * low) >> shift;
    if (binary[i] === "1") low = (low * base) >> shift;
  }
  // Each cut loses under 2^-bits, and squaring doubles the loss so far, so the total is under
  // 2n × 2^-bits of the power, or of 1 if that is larger. Twice that covers using `low` for it.
  return [low, low + 4n * n * ((low >> shift) + 1n)];
}
