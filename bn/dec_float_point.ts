import { abs, pow10 } from "./_bigint.ts";
import { display } from "./_describe.ts";
import { orNull } from "./_input.ts";
import { checkPrec, MAX_DEC_POINT_PRECISION } from "./_limits.ts";
import { dropDigits, type RoundingMode } from "./_rounding.ts";
import { difference, rescale, sum } from "./_scaled.ts";
import { DecFixedPoint, type DecFixedPointNumber } from "./dec_fixed_point.ts";
import { cutQuotient, DecimalNumber, operand, quotient, unmarshal } from "./decimal.ts";
import { Float, type FloatNumber } from "./float.ts";
import { IntNumber } from "./int.ts";
import type { NumberLike } from "./numeric.ts";

const EXTRA_QUOTIENT_PLACES = 16;

/**
 * Makes a decimal with the fewest places that hold `x`, up to 255. A decimal keeps its `prec`.
 *
 * @example
 * ```ts
 * import { DecFloatPoint } from "@x/webapi/bn";
 *
 * console.log(DecFloatPoint("1.500").prec); // 1
 * console.log(DecFloatPoint(1e-7)); // DecFloatPoint(0.0000001)
 * ```
 */
export function DecFloatPoint(x: NumberLike): DecFloatPointNumber {
  const { raw, prec } = operand(x);
  return x instanceof DecimalNumber ? new DecFloatPointNumber(raw, prec) : fit(raw, prec);
}

/** As {@linkcode DecFloatPoint}, but `null` for bad input. */
export function tryDecFloatPoint(x: unknown): DecFloatPointNumber | null {
  return orNull(() => DecFloatPoint(x as NumberLike));
}

/**
 * A decimal whose `prec` follows its value. Sums, differences and products are exact up to 255
 * places, and lose their trailing zeros, as quotients do.
 *
 * @example
 * ```ts
 * import { DecFloatPoint } from "@x/webapi/bn";
 *
 * console.log(DecFloatPoint(0.1).add(0.2).toString()); // 0.3
 * console.log(DecFloatPoint(2).div(3).toString()); // 0.6666666666666667
 * ```
 */
export class DecFloatPointNumber extends DecimalNumber {
  /** Reads what `marshalBinary` wrote, with its `prec`. */
  static unmarshalBinary(bytes: Uint8Array): DecFloatPointNumber {
    const { raw, prec } = unmarshal(bytes);
    return new DecFloatPointNumber(raw, prec);
  }

  /** This number at exactly `prec` places, trailing zeros included, as a new value. */
  setPrec(prec: number, mode?: RoundingMode): DecFloatPointNumber {
    return new DecFloatPointNumber(rescale(this, checkPrec(prec), mode), prec);
  }

  /** The sum. */
  add(y: NumberLike): DecFloatPointNumber {
    const b = operand(y);
    return fit(sum(this, b), Math.max(this.prec, b.prec));
  }

  /** The difference. */
  sub(y: NumberLike): DecFloatPointNumber {
    const b = operand(y);
    return fit(difference(this, b), Math.max(this.prec, b.prec));
  }

  /** The product. */
  mul(y: NumberLike): DecFloatPointNumber {
    const b = operand(y);
    return fit(this.raw * b.raw, this.prec + b.prec);
  }

  /**
   * The quotient, to 16 places more than the larger `prec`, and 255 at most. Division by zero
   * throws a `RangeError`.
   */
  div(y: NumberLike): DecFloatPointNumber {
    const b = operand(y);
    // How a divisor is spelt, "3" or "3.00", must not change the result.
    const divisorPrec = y instanceof DecimalNumber ? y.prec : fit(b.raw, b.prec).prec;
    const wanted = Math.max(this.prec, divisorPrec) + EXTRA_QUOTIENT_PLACES;
    const prec = Math.min(wanted, MAX_DEC_POINT_PRECISION);
    return fit(quotient(this, b, prec), prec);
  }

  /** Rounds both numbers to `prec` places and cuts their quotient there, as Go's `DivPrec`. */
  divPrec(y: NumberLike, prec: number): DecFloatPointNumber {
    return fit(cutQuotient(this, y, prec).raw, prec);
  }

  /** 1 / this number, to 16 places more than its `prec`. Zero throws a `RangeError`. */
  inv(): DecFloatPointNumber {
    return new DecFloatPointNumber(1n, 0).div(this);
  }

  /** The absolute value, with the same `prec`. */
  abs(): DecFloatPointNumber {
    return new DecFloatPointNumber(abs(this.raw), this.prec);
  }

  /** The number with the opposite sign and the same `prec`. */
  neg(): DecFloatPointNumber {
    return new DecFloatPointNumber(-this.raw, this.prec);
  }

  /** The nearest integer, with ties away from zero. */
  toInt(): IntNumber {
    return new IntNumber(this.toBigInt());
  }

  /** The nearest binary number, at the default precision of {@linkcode Float}. */
  toFloat(): FloatNumber {
    return Float(this);
  }

  /** This number rounded to `prec` places, with ties away from zero. */
  toDecFixedPoint(prec: number): DecFixedPointNumber {
    return DecFixedPoint(this, prec);
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `DecFloatPoint(${display(this)})`;
  }
}

/** `raw` / 10^`prec`, rounded to 255 places if it has more, and without trailing zeros. */
function fit(raw: bigint, prec: number): DecFloatPointNumber {
  if (prec > MAX_DEC_POINT_PRECISION) {
    raw = dropDigits(raw, prec - MAX_DEC_POINT_PRECISION);
    prec = MAX_DEC_POINT_PRECISION;
  }
  // V8 computes `asUintN` of a sum or product in machine words, while `%` and `&` allocate. So an
  // odd value costs nothing, and one division both finds a zero and removes it.
  for (let zeros = 0; prec > 0 && BigInt.asUintN(1, raw) === 0n; zeros++, prec--) {
    if (zeros === 3) return trimManyZeros(raw, prec);
    const tenth = raw / 10n;
    if (BigInt.asUintN(8, raw - tenth * 10n) !== 0n) break;
    raw = tenth;
  }
  return new DecFloatPointNumber(raw, prec);
}

/** Takes each binary digit of the count of zeros in turn: eight steps for up to 255. */
function trimManyZeros(raw: bigint, prec: number): DecFloatPointNumber {
  for (let step = 128; step > 0; step >>= 1) {
    if (step > prec || raw % pow10(step) !== 0n) continue;
    raw /= pow10(step);
    prec -= step;
  }
  return new DecFloatPointNumber(raw, prec);
}
