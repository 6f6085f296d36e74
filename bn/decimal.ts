import { compare, pow10 } from "./_bigint.ts";
import { fromBytes, toBytes } from "./bytes.ts";
import { DOUBLE_PRECISION, toBinary, toDouble } from "./_binary.ts";
import { describe, divisionByZero } from "./_describe.ts";
import { compareExact, type Exact, exact } from "./_exact.ts";
import { formatPlain, formatText, isBinaryFormat, type TextFormat } from "./_format.ts";
import { readAsWritten, readBinary, readScaled } from "./_input.ts";
import { checkPrec } from "./_limits.ts";
import { divide, type RoundingMode } from "./_rounding.ts";
import { rescale, type Scaled } from "./_scaled.ts";
import { EXACT, type NumberLike, Numeric } from "./numeric.ts";

const BINARY_VERSION = 0;

/**
 * What the two decimal types have in common: the value `raw` / 10^`prec`, and all that does not
 * depend on how results choose their `prec`.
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
  // Getters make `x.prec = 2` throw. These are not `#private`, which `deepStrictEqual` cannot see.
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
    if (!(y instanceof DecimalNumber)) return compareExact(this[EXACT](), readAsWritten(y));
    if (y.prec === this.prec) return compare(this.raw, y.raw);
    const prec = Math.max(this.prec, y.prec);
    return compare(rescale(this, prec), rescale(y, prec));
  }

  /** −1, 0 or 1 as this is negative, zero or positive. */
  sign(): -1 | 0 | 1 {
    return compare(this.raw, 0n);
  }

  /**
   * The value in a {@linkcode TextFormat}, rounded with ties to even. `digits` of −1 gives every
   * digit but trailing zeros. `b`, `p` and `x` print `toFloat()`.
   */
  text(format: TextFormat = "g", digits: number = -1): string {
    return formatText(isBinaryFormat(format) ? readBinary(this) : this[EXACT](), format, digits);
  }

  /** Plain digits, with no exponent and no trailing zeros. */
  toString(): string {
    return formatPlain(this);
  }

  /** Plain digits with exactly `places` after the point, from 0 to 255. Zero has no sign. */
  toFixed(places: number, mode?: RoundingMode): string {
    return formatPlain({ raw: rescale(this, checkPrec(places), mode), prec: places }, places);
  }

  /** The nearest integer, with ties away from zero. */
  toBigInt(): bigint {
    return rescale(this, 0);
  }

  /** The nearest `number`, with ties to even. */
  toNumber(): number {
    return toDouble(toBinary(this[EXACT](), DOUBLE_PRECISION));
  }

  /** The byte 0, the byte `prec`, then `raw` in big-endian. It has no sign: a negative throws. */
  marshalBinary(): Uint8Array {
    if (this.raw < 0n) {
      throw new RangeError(`Cannot marshal ${describe(this)}: the format has no negative numbers`);
    }
    const raw = toBytes(this.raw);
    const bytes = new Uint8Array(2 + raw.length);
    bytes.set([BINARY_VERSION, this.prec]);
    bytes.set(raw, 2);
    return bytes;
  }

  /** @ignore */
  [EXACT](): Exact {
    return exact(this.raw, 0 - this.prec);
  }
}

function notRaw(raw: unknown): TypeError {
  return new TypeError(`Cannot use ${describe(raw)} as a scaled integer: expected a bigint`);
}

/** Reads what `marshalBinary` wrote. */
export function unmarshal(bytes: Uint8Array): Scaled {
  if (!(bytes instanceof Uint8Array)) {
    throw new TypeError(`Cannot unmarshal ${describe(bytes)}: expected a Uint8Array`);
  }
  if (bytes.length < 2) {
    throw new RangeError(
      `Cannot unmarshal a decimal: expected at least 2 bytes, found ${bytes.length}`,
    );
  }
  if (bytes[0] !== BINARY_VERSION) {
    throw new RangeError(
      `Cannot unmarshal a decimal: expected version ${BINARY_VERSION}, found ${bytes[0]}`,
    );
  }
  return { raw: fromBytes(bytes.subarray(2)), prec: bytes[1] };
}

export function operand(y: NumberLike): Scaled {
  return y instanceof DecimalNumber ? y : readScaled(y);
}

/** The scaled integer of `x` / `y` at `prec` places, which is no less than `x.prec`. */
export function quotient(x: DecimalNumber, y: Scaled, prec: number, mode?: RoundingMode): bigint {
  if (y.raw === 0n) throw divisionByZero(x);
  return divide(x.raw * pow10(prec - x.prec + y.prec), y.raw, mode);
}

/** Go's `DivPrec`: both operands are rounded to `prec` places, and the quotient is cut there. */
export function cutQuotient(x: DecimalNumber, y: NumberLike, prec: number): Scaled {
  const exactly = operand(y);
  const d = rescale(exactly, checkPrec(prec));
  if (exactly.raw === 0n) throw divisionByZero(x);
  if (d === 0n) {
    throw new RangeError(
      `Cannot divide ${describe(x)} by ${
        describe(y)
      }: the divisor rounds to zero at ${prec} places`,
    );
  }
  return { raw: divide(rescale(x, prec) * pow10(prec), d, "trunc"), prec };
}
