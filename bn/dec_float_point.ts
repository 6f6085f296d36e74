import { abs } from "./_bigint.ts";
import { display } from "./_describe.ts";
import { orNull, readScaled } from "./_input.ts";
import { checkPrec, MAX_DEC_POINT_PRECISION } from "./_limits.ts";
import type { RoundingMode } from "./_rounding.ts";
import { difference, rescale, type Scaled, sum, trim } from "./_scaled.ts";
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
  return x instanceof DecimalNumber ? new DecFloatPointNumber(x.raw, x.prec) : fit(readScaled(x));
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
    return fit(sum(this, operand(y)));
  }

  /** The difference. */
  sub(y: NumberLike): DecFloatPointNumber {
    return fit(difference(this, operand(y)));
  }

  /** The product. */
  mul(y: NumberLike): DecFloatPointNumber {
    const b = operand(y);
    return fit({ raw: this.raw * b.raw, prec: this.prec + b.prec });
  }

  /**
   * The quotient, to 16 places more than the larger `prec`, and 255 at most. Division by zero
   * throws a `RangeError`.
   */
  div(y: NumberLike): DecFloatPointNumber {
    // How a divisor is spelt, "3" or "3.00", must not change the result.
    const b = y instanceof DecimalNumber ? y : trim(readScaled(y));
    const wanted = Math.max(this.prec, b.prec) + EXTRA_QUOTIENT_PLACES;
    const prec = Math.min(wanted, MAX_DEC_POINT_PRECISION);
    return fit({ raw: quotient(this, b, prec), prec });
  }

  /** Rounds both numbers to `prec` places and cuts their quotient there, as Go's `DivPrec`. */
  divPrec(y: NumberLike, prec: number): DecFloatPointNumber {
    return fit(cutQuotient(this, y, prec));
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

function fit(x: Scaled): DecFloatPointNumber {
  const places = Math.min(x.prec, MAX_DEC_POINT_PRECISION);
  const { raw, prec } = trim({ raw: rescale(x, places), prec: places });
  return new DecFloatPointNumber(raw, prec);
}
