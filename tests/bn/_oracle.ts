/** Slow, plain rational arithmetic that shares no code with `bn`, and random values to feed it. */

import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  DecFixedPoint,
  DecFixedPointFromRawBigInt,
  DecFloatPoint,
  Float,
  Int,
} from "../../bn/mod.ts";

export const MAKERS = [Int, Float, DecFloatPoint, (x) => DecFixedPoint(x, 2)];

export const MODES = ["halfExpand", "halfEven", "trunc", "expand", "floor", "ceil"];

/** Runs a seeded property: `forAll(...arbitraries, predicate)`. */
export function forAll(...args) {
  fc.assert(fc.property(...args), { seed: 20230601, numRuns: 1000 });
}

export class Ratio {
  constructor(n, d = 1n) {
    [this.n, this.d] = d < 0n ? [-n, -d] : [n, d];
  }

  static ofDecimal({ raw, prec }) {
    return new Ratio(raw).times(10n, -prec);
  }

  static ofFloat(x) {
    const [mantissa, exponent = 0] = x.text("b").split("p");
    return new Ratio(BigInt(mantissa)).times(2n, Number(exponent));
  }

  static ofText(text) {
    const [, whole, fraction, exponent = 0] = /^(-?\d+)\.?(\d*)(?:e(.+))?$/i.exec(text);
    return new Ratio(BigInt(whole + fraction)).times(10n, exponent - fraction.length);
  }

  add(y) {
    return new Ratio(this.n * y.d + y.n * this.d, this.d * y.d);
  }

  sub(y) {
    return this.add(new Ratio(-y.n, y.d));
  }

  mul(y) {
    return new Ratio(this.n * y.n, this.d * y.d);
  }

  div(y) {
    return new Ratio(this.n * y.d, this.d * y.n);
  }

  pow(exponent) {
    const n = BigInt(Math.abs(exponent));
    return exponent < 0 ? new Ratio(this.d ** n, this.n ** n) : new Ratio(this.n ** n, this.d ** n);
  }

  abs() {
    return this.n < 0n ? new Ratio(-this.n, this.d) : this;
  }

  cmp(y) {
    return Math.sign(Number(this.sub(y).n));
  }

  /** This × base^exponent. */
  times(base, exponent) {
    const power = new Ratio(base ** BigInt(Math.abs(exponent)));
    return exponent < 0 ? this.div(power) : this.mul(power);
  }

  round(mode) {
    const floor = this.n / this.d - (this.n % this.d < 0n ? 1n : 0n);
    const rest = this.n - floor * this.d;
    const ceil = rest === 0n ? floor : floor + 1n;
    const [trunc, expand] = this.n < 0n ? [ceil, floor] : [floor, ceil];
    const nearest = (tie) => 2n * rest === this.d ? tie : 2n * rest < this.d ? floor : ceil;
    const halfEven = nearest(floor % 2n === 0n ? floor : ceil);
    return { floor, ceil, trunc, expand, halfEven, halfExpand: nearest(expand) }[mode];
  }

  /** Rounds to `count` significant digits of a base. */
  significant(base, count, mode = "halfEven") {
    if (this.n === 0n) return this;
    const length = (x) => x.toString(Number(base)).length;
    let exponent = length(this.abs().n) - length(this.d);
    if (this.abs().times(base, -exponent).cmp(new Ratio(1n)) >= 0) exponent++;
    return new Ratio(this.times(base, count - exponent).round(mode)).times(base, exponent - count);
  }
}

/** The `raw` and `prec` of a ratio rounded to `prec` places. */
export function at(ratio, prec, mode = "halfExpand") {
  return { raw: ratio.times(10n, prec).round(mode), prec };
}

export function trimmed({ raw, prec }) {
  return prec > 0 && raw % 10n === 0n ? trimmed({ raw: raw / 10n, prec: prec - 1 }) : { raw, prec };
}

/** The parts of a `DecFloatPoint` with `count` significant digits, and 255 places at most. */
export function toSignificant(ratio, count, mode) {
  const fits = ratio.abs().cmp(new Ratio(1n).times(10n, count - 256)) >= 0;
  return trimmed(at(fits ? ratio.significant(10n, count, mode) : ratio, 255, mode));
}

export function assertParts({ raw, prec }, expected) {
  assert.deepEqual({ raw, prec }, expected);
}

export const modes = fc.constantFrom(...MODES);

/** Small values make ties, and those beside a power of two or ten make carries. */
export const integers = fc.oneof(
  fc.bigInt(-30n, 30n),
  fc.bigInt(-(2n ** 200n), 2n ** 200n),
  fc.tuple(fc.bigInt(-9n, 9n), fc.constantFrom(2n, 10n), fc.bigInt(0n, 70n), fc.bigInt(-1n, 1n))
    .map(([digit, base, exponent, nudge]) => digit * base ** exponent + nudge),
);

export const precs = fc.oneof(fc.nat(3), fc.nat(20), fc.nat(255));

export const fixedPoints = fc.tuple(integers, precs)
  .map(([raw, prec]) => DecFixedPointFromRawBigInt(raw, prec));

export const floatPoints = fixedPoints.map((x) => x.toDecFloatPoint());

export const decimals = fc.oneof(fixedPoints, floatPoints);

export const precisions = fc.oneof(fc.nat(7), fc.nat(300)).map((n) => n + 1);

export const floats = fc
  .tuple(integers, fc.oneof(fc.nat(8), fc.nat(600)), fc.constantFrom("+", "-"), precisions)
  .map(([mantissa, exponent, sign, bits]) => Float(`${mantissa}p${sign}${exponent}`, bits));

/** Every double but NaN: spread over all exponents, of everyday size, and the special ones. */
export const doubles = fc.oneof(
  fc.double({ noNaN: true }),
  fc.integer().map((n) => n / 1000),
  fc.constantFrom(0, -0, Infinity, -Infinity, Number.MIN_VALUE, Number.MAX_VALUE, 1, -1),
);
