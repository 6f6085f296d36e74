import { abs, pow10 } from "./_bigint.ts";
import { display } from "./_describe.ts";
import { orNull } from "./_input.ts";
import { checkPrec, checkSignificant, MAX_DEC_POINT_PRECISION } from "./_limits.ts";
import { unmarshal } from "./_marshal.ts";
import { power } from "./_power.ts";
import { checkMode, modeOfCall, type RoundingMode, scale } from "./_rounding.ts";
import {
  difference,
  placesOfQuotient,
  quotient,
  remainder,
  rescale,
  root,
  sum,
} from "./_scaled.ts";
import { show } from "./_show.ts";
import { DecFixedPoint, type DecFixedPointNumber } from "./dec_fixed_point.ts";
import { cutQuotient, DecimalNumber, multiple, operand, ownPrec, readExponent } from "./decimal.ts";
import { Float, type FloatNumber } from "./float.ts";
import { IntNumber } from "./int.ts";
import type { NumberLike } from "./numeric.ts";

const EXTRA_QUOTIENT_PLACES = 16;

/** Options for {@linkcode DecFloatPointNumber.div}. Give `places` or `significant`, not both. */
export interface DivOptions {
  /**
   * The number of digits after the point, from 0 to 255.
   *
   * @default {16 more than the larger `prec` of the two numbers}
   */
  places?: number;
  /** The number of significant digits. The quotient still has 255 places at most. */
  significant?: number;
  /**
   * How to round the last digit.
   *
   * @default {"halfExpand"}
   */
  mode?: RoundingMode;
}

/**
 * Makes a decimal with the fewest places that hold `x`, up to 255. If `x` is already a decimal,
 * the result has the same `prec`.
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
  return ownPrec(x) === undefined ? fit(raw, prec) : new DecFloatPointNumber(raw, prec);
}

/** Works as {@linkcode DecFloatPoint} does, but returns `null` for bad input. */
export function tryDecFloatPoint(x: unknown): DecFloatPointNumber | null {
  return orNull(() => DecFloatPoint(x as NumberLike));
}

/**
 * A decimal whose `prec` follows its value. Sums, differences and products are exact up to 255
 * places, so a mode matters to them only past that. Results have no trailing zeros.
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
  add(y: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const b = operand(y);
    return fit(sum(this, b), Math.max(this.prec, b.prec), modeOfCall(mode, arguments.length));
  }

  /** The difference. */
  sub(y: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const b = operand(y);
    return fit(
      difference(this, b),
      Math.max(this.prec, b.prec),
      modeOfCall(mode, arguments.length),
    );
  }

  /** The product. */
  mul(y: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const b = operand(y);
    return fit(this.raw * b.raw, this.prec + b.prec, modeOfCall(mode, arguments.length));
  }

  /**
   * The quotient, rounded in a mode or as the options say. Division by zero throws a `RangeError`.
   *
   * **A small quotient can come out as 0.** By default it has 16 places more than the larger `prec`
   * of the two numbers, as in Go, whatever its size. Ask for `significant` digits to keep them.
   *
   * @example
   * ```ts
   * import { DecFloatPoint } from "@x/webapi/bn";
   *
   * const one = DecFloatPoint(1);
   * console.log(one.div("1e18").toString()); // 0
   * console.log(one.div("1e18", { significant: 20 }).toString()); // 0.000000000000000001
   * console.log(DecFloatPoint(2).div(3, { places: 4, mode: "trunc" }).toString()); // 0.6666
   * ```
   */
  div(y: NumberLike, rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    const b = operand(y);
    const { places, significant, mode } = readDivOptions(modeOfCall(rounding, arguments.length));
    // How a divisor is spelt, "3" or "3.00", must not change the default places.
    const prec = significant === undefined
      ? places ?? defaultPlaces(Math.max(this.prec, ownPrec(y) ?? fit(b.raw, b.prec).prec))
      : Math.min(placesOfQuotient(this, b, significant), MAX_DEC_POINT_PRECISION);
    const raw = quotient(this, b, prec, mode);
    return prec < 0 ? fit(scale(raw, -prec), 0) : fit(raw, prec);
  }

  /** Rounds both numbers to `prec` places and cuts their quotient there, as Go's `DivPrec` does. */
  divPrec(y: NumberLike, prec: number): DecFloatPointNumber {
    return fit(cutQuotient(this, y, prec, arguments[2]), prec);
  }

  /** The remainder, with the sign of this number. Division by zero throws a `RangeError`. */
  rem(y: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const b = operand(y);
    return fit(remainder(this, b), Math.max(this.prec, b.prec), mode);
  }

  /** 1 / this number, to 16 places more than its `prec`. Zero throws a `RangeError`. */
  inv(mode?: RoundingMode): DecFloatPointNumber {
    return new DecFloatPointNumber(1n, 0).div(this, mode);
  }

  /**
   * This number to a whole power. A positive power is exact up to 255 places, as a product is. A
   * negative power has the places of `inv`. A result of over a million digits throws.
   */
  pow(exponent: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const n = readExponent(exponent);
    const exactPlaces = this.prec === 0 ? 0 : this.prec * Number(n);
    const prec = n < 0n ? defaultPlaces(this.prec) : Math.min(exactPlaces, MAX_DEC_POINT_PRECISION);
    return fit(power(this, n, prec, mode), prec);
  }

  /** The square root, to 16 places more than `prec`. A negative number throws a `RangeError`. */
  sqrt(mode?: RoundingMode): DecFloatPointNumber {
    const prec = defaultPlaces(this.prec);
    return fit(root(this, prec, mode), prec);
  }

  /** This number rounded to a multiple of `step`, such as a tick of 0.05. It must be above zero. */
  roundTo(step: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    const prec = Math.min(operand(step).prec, MAX_DEC_POINT_PRECISION);
    return fit(multiple(this, step, prec, mode), prec);
  }

  /** The absolute value, with the same `prec`. */
  abs(): DecFloatPointNumber {
    return new DecFloatPointNumber(abs(this.raw), this.prec);
  }

  /** The number with the opposite sign and the same `prec`. */
  neg(): DecFloatPointNumber {
    return new DecFloatPointNumber(-this.raw, this.prec);
  }

  /** The value rounded to an integer. Without a mode, ties go away from zero. */
  toInt(mode?: RoundingMode): IntNumber {
    return new IntNumber(this.toBigInt(mode));
  }

  /** The value in binary, as `Float(x, precision)` makes it. */
  toFloat(precision?: number): FloatNumber {
    return Float(this, precision);
  }

  /** The value rounded to `prec` places. Without a mode, ties go away from zero. */
  toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    return DecFixedPoint(this, prec, mode);
  }

  /** This number itself. */
  toDecFloatPoint(): DecFloatPointNumber {
    return this;
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `DecFloatPoint(${display(this)})`;
  }
}

/** The places of a quotient whose operands have `prec` at most, by Go's rule. */
function defaultPlaces(prec: number): number {
  return Math.min(prec + EXTRA_QUOTIENT_PLACES, MAX_DEC_POINT_PRECISION);
}

function readDivOptions(rounding: RoundingMode | DivOptions | undefined): DivOptions {
  if (typeof rounding !== "object" || rounding === null) return { mode: rounding };
  const { places, significant, mode, ...others } = rounding;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `Cannot use ${show(unknown)} as an option of div: expected places, significant or mode`,
    );
  }
  if (places !== undefined && significant !== undefined) {
    throw new TypeError(
      `Cannot divide to both ${show(places)} places and ${show(significant)} significant digits: ` +
        `give only one`,
    );
  }
  if (places !== undefined) checkPrec(places);
  if (significant !== undefined) checkSignificant(significant);
  return { places, significant, mode };
}

/** `raw` / 10^`prec`, rounded to 255 places if it has more, and without trailing zeros. */
function fit(raw: bigint, prec: number, mode?: RoundingMode): DecFloatPointNumber {
  checkMode(mode);
  if (prec > MAX_DEC_POINT_PRECISION) {
    raw = scale(raw, MAX_DEC_POINT_PRECISION - prec, mode);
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
