import { abs, compare, digitCount, pow10 } from "./_bigint.ts";
import { isIndex, modeOfCall, refuseIndex } from "./_callback.ts";
import { readDecimalClone } from "./_clone.ts";
import { describe, divisionByZero } from "./_describe.ts";
import { refuseBase } from "./_digits.ts";
import { type Exact, exact } from "./_exact.ts";
import { formatPlain, formatText, isBinaryFormat, type TextFormat } from "./_format.ts";
import { compareWith, readBinary, readScaled } from "./_input.ts";
import { checkPrec, checkSignificant } from "./_limits.ts";
import { marshal } from "./_marshal.ts";
import { toNumber } from "./_number.ts";
import { divide, NEAREST_NUMBER, refuseMode, type RoundingMode } from "./_rounding.ts";
import { compareScaled, isWholeScaled, quotient, rescale, type Scaled } from "./_scaled.ts";
import { EXACT, type NumberLike, Numeric } from "./numeric.ts";

/**
 * What the two decimal types have in common: the value `raw` / 10^`prec`, and the methods that
 * compare and print it. Use it for a parameter that takes either type.
 *
 * @example
 * ```ts
 * import { DecFixedPoint, DecFloatPoint, type DecimalNumber } from "@x/webapi/bn";
 *
 * const dollars = (amount: DecimalNumber) => `$${amount.toFixed(2)}`;
 * console.log(dollars(DecFixedPoint("1.005", 18)), dollars(DecFloatPoint(3))); // $1.01 $3.00
 * ```
 */
export abstract class DecimalNumber extends Numeric {
  // Getters make `x.prec = 2` throw. These are not `#private`, which neither `deepStrictEqual` nor
  // `structuredClone` can see. `_clone.ts` reads them by these names.
  declare private readonly units: bigint;
  declare private readonly places: number;

  /** Makes the decimal `raw` / 10^`prec`. */
  constructor(raw: bigint, prec: number) {
    super();
    if (typeof raw !== "bigint") throw notRaw(raw);
    this.units = raw;
    this.places = checkPrec(prec);
  }

  /** The value × 10^`prec`. */
  get raw(): bigint {
    return this.units;
  }

  /** The number of decimal places, from 0 to 255. */
  get prec(): number {
    return this.places;
  }

  /** −1, 0 or 1 as this is less than, equal to or greater than `y`. Neither is rounded. */
  cmp(y: NumberLike): -1 | 0 | 1 {
    return y instanceof DecimalNumber ? compareScaled(this, y) : compareWith(this, y);
  }

  /** −1, 0 or 1 as this is negative, zero or positive. */
  sign(): -1 | 0 | 1 {
    return compare(this.raw, 0n);
  }

  /** Whether this has no fraction, whatever its `prec`. */
  isInteger(): boolean {
    return isWholeScaled(this);
  }

  /**
   * This number rounded to `places`, from 0 to 255. Without a mode, ties go away from zero.
   *
   * @example
   * ```ts
   * import { DecFixedPoint } from "@x/webapi/bn";
   *
   * const price = DecFixedPoint("-1850.125", 6);
   * console.log(price.round(2)); // DecFixedPoint(-1850.13, 6)
   * console.log(`${price.floor()} ${price.ceil(1)} ${price.trunc(2)}`); // -1851 -1850.1 -1850.12
   * ```
   */
  abstract round(places?: number, mode?: RoundingMode): DecimalNumber;

  /** This number rounded toward −∞, as `round(places, "floor")` gives it. */
  floor(places: number = 0): this {
    refuseMode(arguments[1], "floor() rounds toward −∞; use round()");
    return this.round(places, "floor") as this;
  }

  /** This number rounded toward +∞, as `round(places, "ceil")` gives it. */
  ceil(places: number = 0): this {
    refuseMode(arguments[1], "ceil() rounds toward +∞; use round()");
    return this.round(places, "ceil") as this;
  }

  /** This number rounded toward zero, as `round(places, "trunc")` gives it. */
  trunc(places: number = 0): this {
    refuseMode(arguments[1], "trunc() rounds toward zero; use round()");
    return this.round(places, "trunc") as this;
  }

  /**
   * The value in a {@linkcode TextFormat}, rounded with ties to even. A `digits` of −1 gives
   * every digit except trailing zeros. The binary formats `b`, `p` and `x` print the result of
   * `toFloat()`.
   */
  text(format: TextFormat = "g", digits: number = -1): string {
    refuseMode(arguments[2], "text() rounds ties to even; use toFixed() or toSignificant()");
    const x = isBinaryFormat(format) ? readBinary(this) : this[EXACT]();
    return formatText(x, format, isIndex(digits, arguments[2]) ? -1 : digits);
  }

  /** Plain digits, with no exponent and no trailing zeros. */
  toString(): string {
    refuseBase(arguments[0]);
    return formatPlain(this);
  }

  /** Plain digits with exactly `places` after the point, from 0 to 255. Zero has no sign. */
  toFixed(places: number, mode?: RoundingMode): string {
    mode = modeOfCall(mode, arguments.length);
    return formatPlain({ raw: rescale(this, checkPrec(places), mode), prec: places }, places);
  }

  /**
   * The value rounded to `digits` significant digits. It is written as `toString` writes it, with
   * no exponent and no trailing zeros after the point.
   *
   * @example
   * ```ts
   * import { DecFloatPoint } from "@x/webapi/bn";
   *
   * console.log(DecFloatPoint("1850.12").toSignificant(3)); // 1850
   * console.log(DecFloatPoint("0.00001239").toSignificant(3, "trunc")); // 0.0000123
   * ```
   */
  toSignificant(digits: number, mode?: RoundingMode): string {
    mode = modeOfCall(mode, arguments.length);
    const prec = this.prec - Math.max(digitCount(abs(this.raw)) - checkSignificant(digits), 0);
    return formatPlain({ raw: rescale(this, prec, mode), prec });
  }

  /** The value rounded to a `bigint`. Without a mode, ties go away from zero. */
  toBigInt(mode?: RoundingMode): bigint {
    return rescale(this, 0, mode);
  }

  /** The nearest `number`, with ties to even. */
  toNumber(): number {
    refuseMode(arguments[0], NEAREST_NUMBER);
    return toNumber(this.raw, this.prec);
  }

  /**
   * The value as bytes: the version 0, then `prec`, then `raw` in big-endian. The format has no
   * sign, so a negative value throws.
   */
  marshalBinary(): Uint8Array {
    return marshal(this);
  }

  /** @ignore */
  [EXACT](): Exact {
    return exact(this.raw, 0 - this.prec);
  }
}

function notRaw(raw: unknown): TypeError {
  return new TypeError(`Cannot use ${describe(raw)} as a scaled integer: expected a bigint`);
}

export function operand(y: NumberLike): Scaled {
  return y instanceof DecimalNumber ? y : readScaled(y);
}

/** The `prec` of a decimal, or of a copy of one. Any other value has none of its own. */
export function ownPrec(x: NumberLike): number | undefined {
  if (typeof x !== "object") return undefined;
  return x instanceof DecimalNumber ? x.prec : readDecimalClone(x)?.prec;
}

/** The scaled integer of `x` rounded to a multiple of `step`, at `prec` places. */
export function multiple(x: Scaled, step: NumberLike, prec: number, mode?: RoundingMode): bigint {
  const exactly = operand(step);
  const raw = rescale(exactly, prec);
  if (raw > 0n && compareScaled(exactly, { raw, prec }) === 0) {
    return quotient(x, exactly, 0, mode) * raw;
  }
  const cause = exactly.raw > 0n ? `a prec of ${prec} cannot hold it` : "it must be above zero";
  throw new RangeError(`Cannot use ${describe(step)} as a step: ${cause}`);
}

/** Go's `DivPrec`: both operands are rounded to `prec` places, and the quotient is cut there. */
export function cutQuotient(x: Scaled, y: NumberLike, prec: number, extra: unknown): bigint {
  refuseMode(extra, "divPrec() rounds as Go does; use div()");
  if (isIndex(prec, extra)) refuseIndex();
  const exactly = operand(y);
  const d = rescale(exactly, checkPrec(prec));
  if (exactly.raw === 0n) throw divisionByZero(x);
  if (d !== 0n) return divide(rescale(x, prec) * pow10(prec), d, "trunc");
  const cause = `the divisor rounds to zero at ${prec} places`;
  throw new RangeError(`Cannot divide ${describe(x)} by ${describe(y)}: ${cause}`);
}
