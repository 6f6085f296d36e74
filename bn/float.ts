import { type Binary, fromDouble, isWhole, toBinary, toDouble, withSign } from "./_binary.ts";
import { add, divide, multiply, sqrt, subtract } from "./_binary_arithmetic.ts";
import { isIndex, modeOfCall } from "./_callback.ts";
import { describe, display, negativeRoot } from "./_describe.ts";
import { refuseBase } from "./_digits.ts";
import { compareExact, type Exact, isInfinite, signOf } from "./_exact.ts";
import { formatText, type TextFormat } from "./_format.ts";
import { orNull, readBinary, readExact, readRounded } from "./_input.ts";
import { checkPrecision } from "./_limits.ts";
import { NEAREST_NUMBER, refuseMode, type RoundingMode } from "./_rounding.ts";
import { DecFixedPoint, type DecFixedPointNumber } from "./dec_fixed_point.ts";
import { DecFloatPoint, type DecFloatPointNumber } from "./dec_float_point.ts";
import { IntNumber } from "./int.ts";
import { EXACT, type NumberLike, Numeric } from "./numeric.ts";

export const ONE_MODE = "a Float always rounds ties to even; use a decimal";

/**
 * Makes a binary floating-point number, rounded to `precision` bits with ties to even.
 *
 * Without a `precision`, a `FloatNumber` keeps its own, a `number` gets 53 and a string 64. An
 * integer or a decimal gets the largest of 64 and the bit lengths of its scaled integer and of
 * 10^`prec`.
 *
 * @example
 * ```ts
 * import { Float } from "@x/webapi/bn";
 *
 * console.log(Float("0x1.8p+3")); // Float(12, 64)
 * console.log(Float("0.1", 8).text("f", 11)); // 0.10009765625
 * ```
 */
export function Float(x: NumberLike, precision?: number): FloatNumber {
  return readFloat(x, precision, arguments[2]);
}

/** `Float`, for callers that hand on the argument where a mode might have been put. */
export function readFloat(
  x: NumberLike,
  precision: number | undefined,
  extra: unknown,
): FloatNumber {
  return new FloatNumber(readBinary(x, readPrecision(precision, extra)));
}

function readPrecision(precision: number | undefined, extra: unknown): number | undefined {
  refuseMode(extra, ONE_MODE);
  if (precision === undefined || isIndex(precision, extra)) return undefined;
  return checkPrecision(precision);
}

/**
 * Works as {@linkcode Float} does, but returns `null` for a bad value. A bad `precision` still
 * throws.
 */
export function tryFloat(x: unknown, precision?: number): FloatNumber | null {
  const bits = readPrecision(precision, arguments[2]);
  return orNull(() => Float(x as NumberLike, bits));
}

/**
 * A binary floating-point number of any precision, with ±Inf and −0, as Go's `big.Float`.
 *
 * Each result is the exact one rounded to even, at the larger precision of the two operands. A
 * string or a decimal operand is first read at no less than this number's precision. An operation
 * whose result would be NaN, such as 0 / 0, throws a `RangeError`.
 *
 * @example
 * ```ts
 * import { Float } from "@x/webapi/bn";
 *
 * console.log(Float(2, 128).sqrt().text("f", 30)); // 1.414213562373095048801688724210
 * console.log(Float(1).div(0)); // Float(+Inf, 53)
 * ```
 */
export class FloatNumber extends Numeric {
  // Not `#value`, which neither `deepStrictEqual` nor `structuredClone` can see.
  declare private readonly value: Binary;

  /**
   * Not for use outside this module: call {@linkcode Float}.
   *
   * @ignore
   */
  constructor(value: Binary) {
    super();
    if (typeof value?.magnitude !== "bigint") {
      throw new TypeError(`Cannot construct a FloatNumber from ${describe(value)}: call Float()`);
    }
    this.value = value;
  }

  /** The number of significant bits. */
  get precision(): number {
    return this.value.precision;
  }

  /** This number rounded to `bits` significant bits, as a new value. */
  setPrecision(bits: number): FloatNumber {
    refuseMode(arguments[1], ONE_MODE);
    return new FloatNumber(toBinary(this.value, checkPrecision(bits)));
  }

  /** The sum. */
  add(y: NumberLike): FloatNumber {
    refuseMode(arguments[1], ONE_MODE);
    return new FloatNumber(add(this.value, this.operand(y)) ?? notANumber(this, "+", y));
  }

  /** The difference. */
  sub(y: NumberLike): FloatNumber {
    refuseMode(arguments[1], ONE_MODE);
    return new FloatNumber(subtract(this.value, this.operand(y)) ?? notANumber(this, "-", y));
  }

  /** The product. */
  mul(y: NumberLike): FloatNumber {
    refuseMode(arguments[1], ONE_MODE);
    return new FloatNumber(multiply(this.value, this.operand(y)) ?? notANumber(this, "*", y));
  }

  /** The quotient. Division by zero gives ±Inf, but 0 / 0 throws. */
  div(y: NumberLike): FloatNumber {
    refuseMode(arguments[1], ONE_MODE);
    return new FloatNumber(divide(this.value, this.operand(y)) ?? notANumber(this, "/", y));
  }

  /** 1 / this number, at no less than 53 bits. */
  inv(): FloatNumber {
    refuseMode(arguments[0], ONE_MODE);
    return new FloatNumber(fromDouble(1)).div(this);
  }

  /** The square root, at this number's precision. A negative number throws. */
  sqrt(): FloatNumber {
    refuseMode(arguments[0], ONE_MODE);
    const root = sqrt(this.value);
    if (root) return new FloatNumber(root);
    throw negativeRoot(this);
  }

  /** The absolute value. */
  abs(): FloatNumber {
    return new FloatNumber(withSign(this.value, false));
  }

  /** The number with the opposite sign. That of 0 is −0. */
  neg(): FloatNumber {
    return new FloatNumber(withSign(this.value, !this.value.negative));
  }

  /**
   * −1, 0 or 1 as this is less than, equal to or greater than `y`. Neither is rounded, so no
   * `FloatNumber` equals `"0.1"`.
   */
  cmp(y: NumberLike): -1 | 0 | 1 {
    return compareExact(this.value, readExact(y));
  }

  /** −1, 0 or 1 as this is negative, ±0 or positive. */
  sign(): -1 | 0 | 1 {
    return signOf(this.value);
  }

  /** Whether this is a whole number. ±Inf is not. */
  isInteger(): boolean {
    return !this.isInf() && isWhole(this.value);
  }

  /** Whether this is +Inf or −Inf. */
  isInf(): boolean {
    return isInfinite(this.value);
  }

  /**
   * The value in a {@linkcode TextFormat}, rounded with ties to even. A `digits` of −1 gives the
   * fewest digits that read back as this number at its precision.
   */
  text(format: TextFormat = "g", digits: number = -1): string {
    refuseMode(arguments[2], ONE_MODE);
    return formatText(this.value, format, isIndex(digits, arguments[2]) ? -1 : digits);
  }

  /** Ten significant digits: `text("g", 10)`. */
  toString(): string {
    refuseBase(arguments[0]);
    return this.text("g", 10);
  }

  /** The fewest digits that identify this number: `text("g", -1)`. */
  override toJSON(): string {
    return this.text("g", -1);
  }

  /** The value rounded to a `bigint`. Without a mode, ties go away from zero. ±Inf throws. */
  toBigInt(mode?: RoundingMode): bigint {
    return readRounded(this, mode);
  }

  /** The nearest `number`, with ties to even. Past the range of a double it is ±Infinity or ±0. */
  toNumber(): number {
    refuseMode(arguments[0], NEAREST_NUMBER);
    return toDouble(this.value);
  }

  /** The value rounded to an integer. Without a mode, ties go away from zero. ±Inf throws. */
  toInt(mode?: RoundingMode): IntNumber {
    return new IntNumber(this.toBigInt(mode));
  }

  /** The same number, or with a `precision`, this number rounded to that many bits. */
  toFloat(precision?: number): FloatNumber {
    return readFloat(this, precision, arguments[1]);
  }

  /**
   * The value as a decimal with `prec` places. A whole value converts exactly. Any other is taken
   * as the fewest digits that identify it, and those are rounded. ±Inf throws.
   */
  toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    return DecFixedPoint(this, prec, modeOfCall(mode, arguments.length));
  }

  /**
   * The value as a decimal. A whole value converts exactly, and any other as the fewest digits that
   * identify it, rounded to 255 places if they have more. ±Inf throws.
   */
  toDecFloatPoint(mode?: RoundingMode): DecFloatPointNumber {
    return DecFloatPoint(this, mode);
  }

  /** @ignore */
  [EXACT](): Exact {
    return this.value;
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Float(${display(this)}, ${this.precision})`;
  }

  /** Reads `y` at its own precision, or for a string or decimal at no less than this one's. */
  private operand(y: NumberLike): Binary {
    return y instanceof FloatNumber ? y.value : readBinary(y, undefined, this.precision);
  }
}

function notANumber(x: FloatNumber, operator: string, y: NumberLike): never {
  throw new RangeError(
    `Cannot compute ${describe(x)} ${operator} ${describe(y)}: the result would be NaN`,
  );
}
