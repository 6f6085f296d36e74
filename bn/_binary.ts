/** Binary floating-point values: their form, and the ways into and out of it. */

import { bitLength, pow2 } from "./_bigint.ts";
import { type Exact, fraction, isInfinite } from "./_exact.ts";
import { dropBits } from "./_rounding.ts";

/**
 * A finite value other than zero has exactly `precision` bits in `magnitude`. So each value has one
 * form, and arithmetic knows the length of its results without counting.
 *
 * @internal
 */
export class Binary implements Exact {
  // A class, because V8 may decide to make all objects of one literal in its old generation after
  // some have lived long. That would triple the cost of every operation.
  declare readonly negative: boolean;
  declare readonly magnitude: bigint;
  declare readonly tens: 0;
  declare readonly twos: number;
  declare readonly precision: number;

  constructor(negative: boolean, magnitude: bigint, twos: number, precision: number) {
    this.negative = negative;
    this.magnitude = magnitude;
    this.tens = 0;
    this.twos = twos;
    this.precision = precision;
  }
}

export const DOUBLE_PRECISION = 53;

// Go's bounds on `exponentOf`.
const MAX_EXPONENT = 2 ** 31 - 1;
const MIN_EXPONENT = -(2 ** 31);

const LEAST_DOUBLE_TWOS = -1074;
const double = new DataView(new ArrayBuffer(8));

export function isBinary(x: Exact): x is Binary {
  return "precision" in x;
}

/** The `e` in 0.1… × 2^`e`. */
export function exponentOf(x: Binary): number {
  return x.twos + x.precision;
}

export function isWhole(x: Binary): boolean {
  if (x.twos >= 0) return true;
  return exponentOf(x) > 0 && BigInt.asUintN(-x.twos, x.magnitude) === 0n;
}

export function zero(negative: boolean, precision: number): Binary {
  return new Binary(negative, 0n, 0, precision);
}

export function infinity(negative: boolean, precision: number): Binary {
  return new Binary(negative, 1n, Infinity, precision);
}

export function withSign(x: Binary, negative: boolean): Binary {
  return new Binary(negative, x.magnitude, x.twos, x.precision);
}

/** Rounds ±`magnitude` × 2^`twos`, where `magnitude` is `bits` long, to `precision` bits. */
export function round(
  negative: boolean,
  magnitude: bigint,
  bits: number,
  twos: number,
  precision: number,
): Binary {
  if (bits === 0) return zero(negative, precision);
  const excess = bits - precision;
  magnitude = excess > 0 ? dropBits(magnitude, excess) : magnitude << BigInt(-excess);
  twos += excess;
  if (magnitude === pow2(precision)) {
    magnitude >>= 1n;
    twos++;
  }
  if (twos + precision > MAX_EXPONENT) return infinity(negative, precision);
  if (twos + precision < MIN_EXPONENT) return zero(negative, precision);
  return new Binary(negative, magnitude, twos, precision);
}

/** Rounds ±`n` / `d` × 2^`twos`, where `n` is `longer` bits longer than `d`. Neither is zero. */
export function roundQuotient(
  negative: boolean,
  n: bigint,
  d: bigint,
  longer: number,
  twos: number,
  precision: number,
): Binary {
  const shift = precision + 2 - longer;
  if (shift >= 0) n <<= BigInt(shift);
  else d <<= BigInt(-shift);
  const quotient = n / d;
  const bits = precision + (quotient < pow2(precision + 2) ? 2 : 3);
  return round(negative, sticky(quotient, quotient * d === n), bits, twos - shift, precision);
}

/** Sets the last of two or more spare bits if more would follow, so it cannot pass for a tie. */
export function sticky(cut: bigint, isExact: boolean): bigint {
  return isExact ? cut : cut | 1n;
}

/** Rounds any value. The caller bounds `x.tens`. */
export function toBinary(x: Exact, precision: number): Binary {
  const { negative, magnitude, tens, twos } = x;
  if (isInfinite(x)) return infinity(negative, precision);
  if (magnitude === 0n) return zero(negative, precision);
  if (tens === 0) return round(negative, magnitude, bitLength(magnitude), twos, precision);
  const [n, d] = fraction(magnitude, tens, 0);
  return roundQuotient(negative, n, d, bitLength(n) - bitLength(d), twos, precision);
}

/** `x` is not NaN. */
export function fromDouble(x: number): Binary {
  const negative = x < 0 || Object.is(x, -0);
  if (!Number.isFinite(x)) return infinity(negative, DOUBLE_PRECISION);
  double.setFloat64(0, Math.abs(x));
  // Subnormals have the scale of the first normal exponent, without its hidden bit.
  const scale = Math.max((double.getUint16(0) >> 4) - 1, 0);
  const magnitude = double.getBigUint64(0) - (BigInt(scale) << 52n);
  const twos = LEAST_DOUBLE_TWOS + scale;
  return round(negative, magnitude, bitLength(magnitude), twos, DOUBLE_PRECISION);
}

export function toDouble(x: Binary): number {
  const sign = x.negative ? -1 : 1;
  if (isInfinite(x)) return sign * Infinity;
  if (x.magnitude === 0n || exponentOf(x) < LEAST_DOUBLE_TWOS) return sign * 0;
  // A subnormal keeps fewer than 53 bits: going through 53 first would round twice.
  const excess = Math.max(x.precision - DOUBLE_PRECISION, LEAST_DOUBLE_TWOS - x.twos, 0);
  const kept = excess > 0 ? dropBits(x.magnitude, excess) : x.magnitude;
  return sign * Number(kept) * 2 ** (x.twos + excess);
}
