import { abs } from "./_bigint.ts";
import { display } from "./_describe.ts";
import { orNull } from "./_input.ts";
import { checkPrec } from "./_limits.ts";
import { dropDigits, type RoundingMode } from "./_rounding.ts";
import { difference, rescale, sum } from "./_scaled.ts";
import { DecFloatPointNumber } from "./dec_float_point.ts";
import { cutQuotient, DecimalNumber, operand, quotient, unmarshal } from "./decimal.ts";
import { Float, type FloatNumber } from "./float.ts";
import { IntNumber } from "./int.ts";
import type { NumberLike } from "./numeric.ts";

/**
 * Makes a decimal with `prec` places, from 0 to 255, rounding ties away from zero.
 *
 * @example
 * ```ts
 * import { DecFixedPoint } from "@x/webapi/bn";
 *
 * console.log(DecFixedPoint("1850.125", 2)); // DecFixedPoint(1850.13, 2)
 * console.log(DecFixedPoint(0.1, 18).raw); // 100000000000000000n
 * ```
 */
export function DecFixedPoint(x: NumberLike, prec: number): DecFixedPointNumber {
  return new DecFixedPointNumber(rescale(operand(x), checkPrec(prec)), prec);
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
  return new DecFixedPointNumber(raw, prec);
}

/** As {@linkcode DecFixedPoint}, but `null` for bad input. */
export function tryDecFixedPoint(x: unknown, prec: number): DecFixedPointNumber | null {
  return orNull(() => DecFixedPoint(x as NumberLike, prec));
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
    return new DecFixedPointNumber(rescale(this, checkPrec(prec), mode), prec);
  }

  /** The sum. */
  add(y: NumberLike): DecFixedPointNumber {
    const b = operand(y);
    return fit(sum(this, b), b.prec, this.prec);
  }

  /** The difference. */
  sub(y: NumberLike): DecFixedPointNumber {
    const b = operand(y);
    return fit(difference(this, b), b.prec, this.prec);
  }

  /** The product. */
  mul(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    const b = operand(y);
    return new DecFixedPointNumber(dropDigits(this.raw * b.raw, b.prec, mode), this.prec);
  }

  /** The quotient. Division by zero throws a `RangeError`. */
  div(y: NumberLike, mode?: RoundingMode): DecFixedPointNumber {
    return new DecFixedPointNumber(quotient(this, operand(y), this.prec, mode), this.prec);
  }

  /**
   * Rounds both numbers to `prec` places, cuts their quotient there, and rounds that to this
   * number's `prec`. It matches Go's `DivPrec`; `div` is the one that rounds only once.
   */
  divPrec(y: NumberLike, prec: number): DecFixedPointNumber {
    return new DecFixedPointNumber(rescale(cutQuotient(this, y, prec), this.prec), this.prec);
  }

  /** 1 / this number. Zero throws a `RangeError`. */
  inv(): DecFixedPointNumber {
    return DecFixedPoint(1n, this.prec).div(this);
  }

  /** The absolute value. */
  abs(): DecFixedPointNumber {
    return new DecFixedPointNumber(abs(this.raw), this.prec);
  }

  /** The number with the opposite sign. */
  neg(): DecFixedPointNumber {
    return new DecFixedPointNumber(-this.raw, this.prec);
  }

  /** The nearest integer, with ties away from zero. */
  toInt(): IntNumber {
    return new IntNumber(this.toBigInt());
  }

  /** The nearest binary number, at the default precision of {@linkcode Float}. */
  toFloat(): FloatNumber {
    return Float(this);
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

/** Rounds a sum or difference back to `prec`, if its operand had more places than that. */
function fit(raw: bigint, operandPrec: number, prec: number): DecFixedPointNumber {
  return new DecFixedPointNumber(
    operandPrec > prec ? dropDigits(raw, operandPrec - prec) : raw,
    prec,
  );
}
