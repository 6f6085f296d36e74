import { allocate } from "./_allocate.ts";
import { abs } from "./_bigint.ts";
import { isIndex, modeOfCall, refuseIndex } from "./_callback.ts";
import { display, divisionByZero } from "./_describe.ts";
import { orNull } from "./_input.ts";
import { checkPrec } from "./_limits.ts";
import { logarithm, naturalLogarithm } from "./_logarithm.ts";
import { unmarshal } from "./_marshal.ts";
import { exponential, power } from "./_power.ts";
import { checkMode, type RoundingMode, scale } from "./_rounding.ts";
import { difference, quotient, remainder, rescale, root, sum } from "./_scaled.ts";
import { DecFloatPointNumber } from "./dec_float_point.ts";
import { cutQuotient, DecimalNumber, multiple, operand, ownPrec } from "./decimal.ts";
import { type FloatNumber, readFloat } from "./float.ts";
import { IntNumber } from "./int.ts";
import type { NumberLike } from "./numeric.ts";

/** Makes a fixed-point number from a decimal, or from a Worker's copy of one, with its `prec`. */
export function DecFixedPoint(x: DecimalNumber): DecFixedPointNumber;
/**
 * Makes a decimal with `prec` places, from 0 to 255. Without a mode, ties go away from zero.
 *
 * @example
 * ```ts
 * import { DecFixedPoint } from "@x/webapi/bn";
 *
 * console.log(DecFixedPoint("1850.125", 2)); // DecFixedPoint(1850.13, 2)
 * console.log(DecFixedPoint("1.9999999", 6, "trunc")); // DecFixedPoint(1.999999, 6)
 * console.log(DecFixedPoint(0.1, 18).raw); // 100000000000000000n
 * ```
 */
export function DecFixedPoint(
  x: NumberLike,
  prec: number,
  mode?: RoundingMode,
): DecFixedPointNumber;
export function DecFixedPoint(
  x: NumberLike,
  prec: number = ownPrec(x)!,
  mode?: RoundingMode,
): DecFixedPointNumber {
  if (isIndex(prec, mode)) return DecFixedPoint(x, ownPrec(x) ?? refuseIndex());
  return new DecFixedPointNumber(rescale(operand(x), checkPrec(prec), mode), prec);
}

/**
 * Makes the decimal `raw` / 10^`prec`, such as a token amount from its smallest units.
 *
 * @example
 * ```ts
 * import { DecFixedPointFromRawBigInt } from "@x/webapi/bn";
 *
 * console.log(DecFixedPointFromRawBigInt(1500000n, 6)); // DecFixedPoint(1.5, 6)
 * ```
 */
export function DecFixedPointFromRawBigInt(raw: bigint, prec: number): DecFixedPointNumber {
  if (isIndex(prec, arguments[2])) refuseIndex();
  return new DecFixedPointNumber(raw, prec);
}

/**
 * Works as {@linkcode DecFixedPoint} does, but returns `null` for a bad value. A bad `prec` or mode
 * still throws.
 */
export function tryDecFixedPoint(
  x: unknown,
  prec: number,
  mode?: RoundingMode,
): DecFixedPointNumber | null {
  const value = x as NumberLike;
  if (isIndex(prec, mode)) return tryDecFixedPoint(value, ownPrec(value) ?? refuseIndex());
  const places = checkPrec(prec === undefined ? ownPrec(value)! : prec);
  checkMode(mode);
  return orNull(() => DecFixedPoint(value, places, mode));
}

/**
 * A decimal with a fixed number of places. Operands are taken exactly, and each result is rounded
 * once to this number's `prec`, with ties away from zero unless a mode says otherwise.
 *
 * @example
 * ```ts
 * import { DecFixedPoint } from "@x/webapi/bn";
 *
 * const price = DecFixedPoint("100", 2);
 * console.log(price.mul("0.0125").toString()); // 1.25
 * console.log(price.div(3).toString(), price.div(3, "ceil").toString()); // 33.33 33.34
 * ```
 */
export class DecFixedPointNumber extends DecimalNumber {
  /** Reads what `marshalBinary` wrote, with its `prec`. */
  static unmarshalBinary(bytes: Uint8Array): DecFixedPointNumber {
    const { raw, prec } = unmarshal(bytes);
    return new DecFixedPointNumber(raw, prec);
  }

  /** This number at `prec` places, as a new value. */
  setPrec(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    return new DecFixedPointNumber(rescale(this, checkPrec(prec), mode), prec);
  }

  /** The sum. It needs rounding only if `y` has more places than this number. */
  add(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    const b = operand(y);
    return fit(sum(this, b), b.prec, this.prec, modeOfCall(mode, arguments.length));
  }

  /** The difference. It needs rounding only if `y` has more places than this number. */
  sub(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    const b = operand(y);
    return fit(difference(this, b), b.prec, this.prec, modeOfCall(mode, arguments.length));
  }

  /** The product. */
  mul(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    const b = operand(y);
    return new DecFixedPointNumber(scale(this.raw * b.raw, 0 - b.prec, mode), this.prec);
  }

  /** The quotient. Division by zero throws a `RangeError`. */
  div(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    return new DecFixedPointNumber(quotient(this, operand(y), this.prec, mode), this.prec);
  }

  /** This number × `y` / `z`, rounded once. Division by zero throws a `RangeError`. */
  mulDiv(y: NumberLike, z: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    const [b, c] = [operand(y), operand(z)];
    if (c.raw === 0n) throw divisionByZero(this);
    const product = { raw: this.raw * b.raw, prec: this.prec + b.prec };
    return new DecFixedPointNumber(quotient(product, c, this.prec, mode), this.prec);
  }

  /**
   * Rounds both numbers to `prec` places, cuts their quotient there, and rounds that to this
   * number's `prec`. It matches Go's `DivPrec`. Use `div` to round only once.
   */
  divPrec(y: NumberLike, prec: number): DecFixedPointNumber {
    const cut = cutQuotient(this, y, prec, arguments[2]);
    return new DecFixedPointNumber(scale(cut, this.prec - prec), this.prec);
  }

  /** The remainder, with the sign of this number. Division by zero throws a `RangeError`. */
  rem(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    const b = operand(y);
    return fit(remainder(this, b), b.prec, this.prec, modeOfCall(mode, arguments.length));
  }

  /** 1 / this number. Zero throws a `RangeError`. */
  inv(mode?: RoundingMode): DecFixedPointNumber {
    return DecFixedPoint(1n, this.prec).div(this, mode);
  }

  /**
   * This number to any power. The exact power is rounded once, however large the exponent. A
   * `RangeError` is thrown for a negative number with a fraction in the exponent, and for a result
   * of over a million digits, or of about 30,000 if the exponent has a fraction.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * console.log(DecFixedPoint("1.05", 6).pow(10).toString()); // 1.628895
   * console.log(DecFixedPoint("1.05", 6).pow(-10, "trunc").toString()); // 0.613913
   * console.log(DecFixedPoint("1.05", 6).pow("0.25").toString()); // 1.012272
   * ```
   */
  pow(exponent: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    return new DecFixedPointNumber(power(this, exponent).round(this.prec, mode), this.prec);
  }

  /** e to the power of this number. A result of over about 30,000 digits throws a `RangeError`. */
  exp(mode?: RoundingMode): DecFixedPointNumber {
    return new DecFixedPointNumber(exponential(this).round(this.prec, mode), this.prec);
  }

  /** The natural logarithm. A number that is not above zero throws a `RangeError`. */
  ln(mode?: RoundingMode): DecFixedPointNumber {
    return new DecFixedPointNumber(naturalLogarithm(this).round(this.prec, mode), this.prec);
  }

  /**
   * The logarithm to a base. A `RangeError` is thrown if this number or the base is not above zero,
   * or if the base is 1.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * console.log(DecFixedPoint(2, 6).log("1.05").toString()); // 14.206699
   * console.log(DecFixedPoint(8, 6).log(4, "floor").toString()); // 1.5
   * ```
   */
  log(base: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    return new DecFixedPointNumber(logarithm(this, base).round(this.prec, mode), this.prec);
  }

  /** The logarithm to the base 2, as `log` gives it. */
  log2(mode?: RoundingMode): DecFixedPointNumber {
    return this.log(2, mode);
  }

  /** The logarithm to the base 10, as `log` gives it. */
  log10(mode?: RoundingMode): DecFixedPointNumber {
    return this.log(10, mode);
  }

  /** The square root. A negative number throws a `RangeError`. */
  sqrt(mode?: RoundingMode): DecFixedPointNumber {
    return new DecFixedPointNumber(root(this, this.prec, mode), this.prec);
  }

  /**
   * This number rounded to a multiple of `step`. The step must be above zero and fit in this
   * number's `prec`.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * console.log(DecFixedPoint("1850.12", 2).roundTo("0.05").toString()); // 1850.1
   * console.log(DecFixedPoint("1850.12", 2).roundTo("0.05", "ceil").toString()); // 1850.15
   * ```
   */
  roundTo(step: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    mode = modeOfCall(mode, arguments.length);
    return new DecFixedPointNumber(multiple(this, step, this.prec, mode), this.prec);
  }

  /** This number rounded to `places`, from 0 to 255. It keeps its `prec`. */
  round(places: number = 0, mode?: RoundingMode): DecFixedPointNumber {
    const kept = Math.min(checkPrec(places), this.prec);
    const raw = rescale(this, kept, modeOfCall(mode, arguments.length));
    return new DecFixedPointNumber(scale(raw, this.prec - kept), this.prec);
  }

  /**
   * Splits this number by weights, into parts with the same `prec` that add up to it exactly. Each
   * part is cut toward zero, and the units that remain go to the largest remainders, the earlier
   * part first in a tie. A negative weight, or weights that add up to 0, throw a `RangeError`.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * console.log(DecFixedPoint(100, 2).allocate([1, 1, 1]).join(" ")); // 33.34 33.33 33.33
   * ```
   */
  allocate(weights: Iterable<NumberLike>): DecFixedPointNumber[] {
    return allocate(this.raw, weights).map((raw) => new DecFixedPointNumber(raw, this.prec));
  }

  /** The absolute value. */
  abs(): DecFixedPointNumber {
    return new DecFixedPointNumber(abs(this.raw), this.prec);
  }

  /** The number with the opposite sign. */
  neg(): DecFixedPointNumber {
    return new DecFixedPointNumber(-this.raw, this.prec);
  }

  /** The value rounded to an integer. Without a mode, ties go away from zero. */
  toInt(mode?: RoundingMode): IntNumber {
    return new IntNumber(this.toBigInt(mode));
  }

  /** The value in binary, as `Float(x, precision)` makes it. */
  toFloat(precision?: number): FloatNumber {
    return readFloat(this, precision, arguments[1]);
  }

  /** This number at `prec` places, as `setPrec` gives it. */
  toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    return this.setPrec(prec, modeOfCall(mode, arguments.length));
  }

  /** The same value with the same `prec`. */
  toDecFloatPoint(): DecFloatPointNumber {
    return new DecFloatPointNumber(this.raw, this.prec);
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `DecFixedPoint(${display(this)}, ${this.prec})`;
  }
}

/** Rounds a result back to `prec`, if its operand had more places than that. */
function fit(
  raw: bigint,
  operandPrec: number,
  prec: number,
  mode?: RoundingMode,
): DecFixedPointNumber {
  return new DecFixedPointNumber(
    scale(raw, operandPrec > prec ? prec - operandPrec : 0, mode),
    prec,
  );
}
