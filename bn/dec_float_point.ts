import { abs, pow10 } from "./_bigint.ts";
import { modeOfCall } from "./_callback.ts";
import { display } from "./_describe.ts";
import { orNull } from "./_input.ts";
import { checkPrec, checkSignificant, MAX_DEC_POINT_PRECISION } from "./_limits.ts";
import { logarithm, naturalLogarithm } from "./_logarithm.ts";
import { unmarshal } from "./_marshal.ts";
import { exponential, power } from "./_power.ts";
import { LOG_ERROR, type Real } from "./_real.ts";
import { checkMode, modeOfCallback, type RoundingMode, scale } from "./_rounding.ts";
import {
  difference,
  isWholeScaled,
  logOfScaled,
  quotient,
  remainder,
  rescale,
  root,
  sum,
} from "./_scaled.ts";
import { show } from "./_show.ts";
import { DecFixedPoint, type DecFixedPointNumber } from "./dec_fixed_point.ts";
import { cutQuotient, DecimalNumber, multiple, operand, ownPrec } from "./decimal.ts";
import { type FloatNumber, readFloat } from "./float.ts";
import { IntNumber } from "./int.ts";
import type { NumberLike } from "./numeric.ts";

const EXTRA_PLACES = 16;

/** A result gets significant digits where its default places would hold fewer digits than this. */
const LEAST_DIGITS = 8;

/**
 * How a {@linkcode DecFloatPointNumber} rounds a quotient, a root, a power or a logarithm. Give
 * `places` or `significant`, not both.
 */
export interface DivOptions {
  /**
   * The number of digits after the point, from 0 to 255.
   *
   * @default {the method's own, as a rule 16 more than the number's `prec`}
   */
  places?: number;
  /** The number of significant digits. The result still has 255 places at most. */
  significant?: number;
  /**
   * How to round the last digit.
   *
   * @default {"halfExpand"}
   */
  mode?: RoundingMode;
}

/** Makes a decimal as `DecFloatPoint(x)` does, and rounds any places past 255 in `mode`. */
export function DecFloatPoint(x: NumberLike, mode: RoundingMode | undefined): DecFloatPointNumber;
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
export function DecFloatPoint(x: NumberLike): DecFloatPointNumber;
export function DecFloatPoint(x: NumberLike): DecFloatPointNumber {
  const mode = modeOfCallback(arguments[1]);
  const { raw, prec } = operand(x);
  return ownPrec(x) === undefined ? fit(raw, prec, mode) : new DecFloatPointNumber(raw, prec);
}

/**
 * Works as {@linkcode DecFloatPoint} does with a mode, but returns `null` for a bad value. A bad
 * mode still throws.
 */
export function tryDecFloatPoint(
  x: unknown,
  mode: RoundingMode | undefined,
): DecFloatPointNumber | null;
/** Works as {@linkcode DecFloatPoint} does, but returns `null` for a bad value. */
export function tryDecFloatPoint(x: unknown): DecFloatPointNumber | null;
export function tryDecFloatPoint(x: unknown): DecFloatPointNumber | null {
  // A callback that gets a key gets its collection too, so a string on its own is meant as a mode.
  if (arguments.length === 2 && typeof arguments[1] === "string") {
    checkMode(arguments[1] as RoundingMode);
  }
  const mode = modeOfCallback(arguments[1]);
  return orNull(() => DecFloatPoint(x as NumberLike, mode));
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
    mode = modeOfCall(mode, arguments.length);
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
   * **A quotient can lose its last digits, and a small one can come out as 0.** By default it has
   * 16 places more than the larger `prec` of the two numbers, as in Go, whatever its size. That is
   * two too few for wei divided by 10^18. Ask for `places` or `significant` digits to keep them.
   *
   * @example
   * ```ts
   * import { DecFloatPoint } from "@x/webapi/bn";
   *
   * const wei = DecFloatPoint(1234567890123456789n);
   * console.log(wei.div(10n ** 18n).toString()); // 1.2345678901234568
   * console.log(wei.div(10n ** 18n, { places: 18 }).toString()); // 1.234567890123456789
   *
   * const one = DecFloatPoint(1);
   * console.log(one.div("1e18").toString()); // 0
   * console.log(one.div("1e18", { significant: 20 }).toString()); // 0.000000000000000001
   * console.log(DecFloatPoint(2).div(3, { places: 4, mode: "trunc" }).toString()); // 0.6666
   * ```
   */
  div(y: NumberLike, rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    const b = operand(y);
    const { places, significant, mode } = readRounding(modeOfCall(rounding, arguments.length));
    if (significant !== undefined) {
      const log = logOfScaled(this) - logOfScaled(b);
      return roundToSignificant({ log, round: quotient.bind(null, this, b) }, significant, mode);
    }
    // How a divisor is spelt, "3" or "3.00", must not change the default places.
    const prec = places ??
      defaultPlaces(Math.max(this.prec, ownPrec(y) ?? fit(b.raw, b.prec).prec));
    return fit(quotient(this, b, prec, mode), prec);
  }

  /** Rounds both numbers to `prec` places and cuts their quotient there, as Go's `DivPrec` does. */
  divPrec(y: NumberLike, prec: number): DecFloatPointNumber {
    return fit(cutQuotient(this, y, prec, arguments[2]), prec);
  }

  /** The remainder, with the sign of this number. Division by zero throws a `RangeError`. */
  rem(y: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    mode = modeOfCall(mode, arguments.length);
    const b = operand(y);
    return fit(remainder(this, b), Math.max(this.prec, b.prec), mode);
  }

  /**
   * 1 / this number, as `div` gives it, so **a small result can lose digits or come out as 0**
   * unless you ask for `places` or `significant` digits. Zero throws a `RangeError`.
   */
  inv(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    return new DecFloatPointNumber(1n, 0).div(this, rounding);
  }

  /** The square root, to 16 places more than `prec`. A negative number throws a `RangeError`. */
  sqrt(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    const value = { log: logOfScaled(this) / 2, round: root.bind(null, this) };
    return round(value, readRounding(rounding), defaultPlaces(this.prec));
  }

  /**
   * This number to any power. A positive whole power is exact up to 255 places, as a product is,
   * and any other has the places of `exp`. A `RangeError` is thrown for a negative number with a
   * fraction in the exponent, and for a result of over a million digits, or of about 30,000 if the
   * exponent has a fraction.
   *
   * @example
   * ```ts
   * import { DecFloatPoint } from "@x/webapi/bn";
   *
   * console.log(DecFloatPoint(10).pow(-18).toString()); // 0.000000000000000001
   * console.log(DecFloatPoint("1.05").pow("0.25", { places: 6 }).toString()); // 1.012272
   * ```
   */
  pow(exponent: NumberLike, rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    rounding = modeOfCall(rounding, arguments.length);
    const y = operand(exponent);
    const value = power(this, exponent);
    if (y.raw < 0n || !isWholeScaled(y)) return roundInexact(value, rounding, this.prec);
    const exactPlaces = this.prec && this.prec * Number(rescale(y, 0));
    return round(value, readRounding(rounding), Math.min(exactPlaces, MAX_DEC_POINT_PRECISION));
  }

  /**
   * e to the power of this number, to 16 places more than `prec`. If those would hold fewer than 8
   * digits of the result, it has 16 significant digits, up to 255 places. A result of over about
   * 30,000 significant digits throws a `RangeError`.
   *
   * @example
   * ```ts
   * import { DecFloatPoint } from "@x/webapi/bn";
   *
   * console.log(DecFloatPoint(1).exp().toString()); // 2.7182818284590452
   * console.log(DecFloatPoint(-40).exp().text("e")); // 4.248354255291589e-18
   * console.log(DecFloatPoint(10).exp({ significant: 3, mode: "ceil" }).toString()); // 22100
   * ```
   */
  exp(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    return roundInexact(exponential(this), rounding, this.prec);
  }

  /**
   * The natural logarithm, with the places of `exp`. A number that is not above zero throws a
   * `RangeError`.
   */
  ln(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    return roundInexact(naturalLogarithm(this), rounding, this.prec);
  }

  /**
   * The logarithm to a base, with the places of `exp`. A `RangeError` is thrown if this number or
   * the base is not above zero, or if the base is 1.
   */
  log(base: NumberLike, rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    rounding = modeOfCall(rounding, arguments.length);
    return roundInexact(logarithm(this, base), rounding, this.prec);
  }

  /** The logarithm to the base 2, as `log` gives it. */
  log2(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    return this.log(2, rounding);
  }

  /** The logarithm to the base 10, as `log` gives it. */
  log10(rounding?: RoundingMode | DivOptions): DecFloatPointNumber {
    return this.log(10, rounding);
  }

  /** This number rounded to a multiple of `step`, such as a tick of 0.05. It must be above zero. */
  roundTo(step: NumberLike, mode?: RoundingMode): DecFloatPointNumber {
    mode = modeOfCall(mode, arguments.length);
    const prec = Math.min(operand(step).prec, MAX_DEC_POINT_PRECISION);
    return fit(multiple(this, step, prec, mode), prec);
  }

  /** This number rounded to `places`, from 0 to 255, without trailing zeros. */
  round(places: number = 0, mode?: RoundingMode): DecFloatPointNumber {
    const kept = Math.min(checkPrec(places), this.prec);
    return fit(rescale(this, kept, modeOfCall(mode, arguments.length)), kept);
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
    return readFloat(this, precision, arguments[1]);
  }

  /** The value rounded to `prec` places. Without a mode, ties go away from zero. */
  toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    return DecFixedPoint(this, prec, modeOfCall(mode, arguments.length));
  }

  /** This number itself. */
  toDecFloatPoint(): DecFloatPointNumber {
    return this;
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const padded = this.prec > 0 && this.raw % 10n === 0n;
    return `DecFloatPoint(${display(this)}${padded ? `, ${this.prec}` : ""})`;
  }
}

/** The places of a result whose operands have `prec` at most, by Go's rule for a quotient. */
function defaultPlaces(prec: number): number {
  return Math.min(prec + EXTRA_PLACES, MAX_DEC_POINT_PRECISION);
}

/** Rounds as the options say, or else at `prec` places. */
function round(value: Real, options: DivOptions, prec: number): DecFloatPointNumber {
  const { places = prec, significant, mode } = options;
  if (significant !== undefined) return roundToSignificant(value, significant, mode);
  return fit(value.round(places, mode), places);
}

/**
 * Rounds as the caller asks, or else at the default places for an operand of `operandPrec`. Where
 * those would hold too few digits of the value, it gets significant digits instead.
 */
function roundInexact(
  value: Real,
  rounding: RoundingMode | DivOptions | undefined,
  operandPrec: number,
): DecFloatPointNumber {
  const options = readRounding(rounding);
  const prec = defaultPlaces(operandPrec);
  const asked = options.places !== undefined || options.significant !== undefined;
  if (!asked && value.log < LEAST_DIGITS - 1 - prec + LOG_ERROR) {
    // A value that rounds to exactly the least one with enough digits does so either way.
    const small = roundToSignificant(value, EXTRA_PLACES, options.mode);
    if (small.abs().lte(new DecFloatPointNumber(pow10(LEAST_DIGITS - 1), prec))) return small;
  }
  return round(value, options, prec);
}

function roundToSignificant(value: Real, digits: number, mode?: RoundingMode): DecFloatPointNumber {
  const placesAt = (log: number) => Math.min(digits - 1 - Math.floor(log), MAX_DEC_POINT_PRECISION);
  // Near a power of ten the logarithm cannot place the first digit, so guess low and check.
  let prec = placesAt(value.log - LOG_ERROR);
  let raw = value.round(prec, mode);
  if (prec > placesAt(value.log + LOG_ERROR) && abs(raw) > pow10(digits)) {
    raw = value.round(--prec, mode);
  }
  return prec < 0 ? fit(scale(raw, -prec), 0) : fit(raw, prec);
}

function readRounding(rounding: RoundingMode | DivOptions | undefined): DivOptions {
  if (typeof rounding !== "object" || rounding === null) return { mode: rounding };
  const { places, significant, mode, ...others } = rounding;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `Cannot use ${show(unknown)} as an option: expected places, significant or mode`,
    );
  }
  if (places !== undefined && significant !== undefined) {
    throw new TypeError(
      `Cannot round to both ${show(places)} places and ${show(significant)} significant digits: ` +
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
