import { allocate } from "./_allocate.ts";
import * as big from "./_bigint.ts";
import { modeOfCall } from "./_callback.ts";
import { display, divisionByZero, negativeRoot } from "./_describe.ts";
import { digitsOf, MAX_BASE } from "./_digits.ts";
import { type Exact, exact } from "./_exact.ts";
import { compareWith, orNull, readRounded, readWhole } from "./_input.ts";
import { checkRange, MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { checkMode, divide, NEAREST_NUMBER, refuseMode, type RoundingMode } from "./_rounding.ts";
import { root } from "./_scaled.ts";
import { show } from "./_show.ts";
import { fromBytes } from "./bytes.ts";
import { DecFixedPoint, type DecFixedPointNumber } from "./dec_fixed_point.ts";
import { DecFloatPoint, type DecFloatPointNumber } from "./dec_float_point.ts";
import { type FloatNumber, readFloat } from "./float.ts";
import { EXACT, type NumberLike, Numeric } from "./numeric.ts";

const ONE_MODE = "Int() rounds ties away from zero; use DecFloatPoint(x).toInt(mode)";

/** What {@linkcode Int} and integer arithmetic take: any number, or big-endian bytes. */
export type IntLike = NumberLike | Uint8Array;

/**
 * Makes an integer. A string with a fraction throws. Any other value with a fraction is rounded,
 * with ties away from zero.
 *
 * @example
 * ```ts
 * import { Int } from "@x/webapi/bn";
 *
 * console.log(Int("1e18")); // Int(1000000000000000000)
 * console.log(Int(-2.5)); // Int(-3)
 * console.log(Int(Uint8Array.of(1, 0))); // Int(256)
 * ```
 */
export function Int(x: IntLike): IntNumber {
  if (isNeverRounded(x)) return new IntNumber(operand(x));
  refuseMode(arguments[1], ONE_MODE);
  return new IntNumber(readRounded(x as NumberLike));
}

/** Works as {@linkcode Int} does, but returns `null` for a bad value. */
export function tryInt(x: unknown): IntNumber | null {
  if (!isNeverRounded(x)) refuseMode(arguments[1], ONE_MODE);
  return orNull(() => Int(x as IntLike));
}

function isNeverRounded(x: unknown): boolean {
  return typeof x === "string" || typeof x === "bigint" || x instanceof Uint8Array ||
    Number.isInteger(x);
}

/**
 * An integer of any size. An operand with a fraction throws in arithmetic, but not in a comparison.
 *
 * @example
 * ```ts
 * import { Int } from "@x/webapi/bn";
 *
 * console.log(Int(2).pow(100).sqrt().text(16)); // 4000000000000
 * console.log(Int(-7).div(2), Int(-7).rem(2)); // Int(-4) Int(-1)
 * ```
 */
export class IntNumber extends Numeric {
  // Not `#value`, which neither `deepStrictEqual` nor `structuredClone` can see.
  declare private readonly value: bigint;

  /** Wraps a `bigint`. {@linkcode Int} takes every other kind of value too. */
  constructor(value: bigint) {
    super();
    if (typeof value !== "bigint") {
      throw new TypeError(`Cannot construct an IntNumber from ${show(value)}: expected a bigint`);
    }
    this.value = value;
  }

  /** The sum. */
  add(y: IntLike): IntNumber {
    return new IntNumber(this.value + operand(y));
  }

  /** The difference. */
  sub(y: IntLike): IntNumber {
    return new IntNumber(this.value - operand(y));
  }

  /** The product. */
  mul(y: IntLike): IntNumber {
    return new IntNumber(this.value * operand(y));
  }

  /**
   * The quotient. Without a mode it is Euclidean, which means that it never leaves a negative
   * remainder: −7 / 2 is −4.
   */
  div(y: IntLike, mode?: RoundingMode): IntNumber {
    return quotient(this.value, divisor(this, y), modeOfCall(mode, arguments.length));
  }

  /** This number × `y` / `z`, rounded once. Without a mode it rounds as `div` does. */
  mulDiv(y: IntLike, z: IntLike, mode?: RoundingMode): IntNumber {
    return quotient(this.value * operand(y), divisor(this, z), mode);
  }

  /** The quotient, rounded toward +∞: −7 / 2 is −3. */
  divRoundUp(y: IntLike): IntNumber {
    refuseMode(arguments[1], "divRoundUp() rounds toward +∞; use div()");
    return new IntNumber(divide(this.value, divisor(this, y), "ceil"));
  }

  /** The remainder that `div(y, "trunc")` leaves. As with `%`, it has the sign of this number. */
  rem(y: IntLike): IntNumber {
    return new IntNumber(this.value % divisor(this, y));
  }

  /** This number to a power that is not negative. */
  pow(exponent: IntLike): IntNumber {
    const n = natural(exponent, "an exponent");
    const magnitude = big.abs(this.value);
    // 0, 1 and −1 take any exponent, and only its parity matters.
    if (magnitude <= 1n && n > 0n) return n & 1n ? this : this.abs();
    if (n > 1n && big.log10(magnitude) * Number(n) >= MAX_DIGITS) {
      throw tooManyDigits(`raise ${show(this.value)} to the power ${show(n)}`);
    }
    return new IntNumber(this.value ** n);
  }

  /** The square root. Without a mode it is rounded down. A negative number throws. */
  sqrt(mode?: RoundingMode): IntNumber {
    if (this.value < 0n) throw negativeRoot(this);
    const x = { raw: this.value, prec: 0 };
    return new IntNumber(mode === undefined ? big.sqrt(this.value) : root(x, 0, mode));
  }

  /** This number × 2^`bits`. */
  lsh(bits: IntLike): IntNumber {
    const n = natural(bits, "a shift");
    if (this.value === 0n) return this;
    if (big.log10(big.abs(this.value)) + Number(n) * big.LOG10_2 >= MAX_DIGITS) {
      throw tooManyDigits(`shift ${show(this.value)} left by ${show(n)} bits`);
    }
    return new IntNumber(this.value << n);
  }

  /** This number / 2^`bits`, rounded toward −∞. */
  rsh(bits: IntLike): IntNumber {
    refuseMode(arguments[1], "rsh() rounds toward −∞; use div()");
    return new IntNumber(this.value >> natural(bits, "a shift"));
  }

  /**
   * Splits this number by weights, into whole parts that add up to it exactly. Each part is cut
   * toward zero, and the units that remain go to the largest remainders, the earlier part first in
   * a tie. A weight may have a fraction. A negative one, or weights that add up to 0, throw a
   * `RangeError`.
   *
   * @example
   * ```ts
   * import { Int } from "@x/webapi/bn";
   *
   * console.log(Int(10).allocate([0.5, 0.25, 0.25]).join(" ")); // 5 3 2
   * ```
   */
  allocate(weights: Iterable<NumberLike>): IntNumber[] {
    return allocate(this.value, weights).map((part) => new IntNumber(part));
  }

  /** The absolute value. */
  abs(): IntNumber {
    return new IntNumber(big.abs(this.value));
  }

  /** The number with the opposite sign. */
  neg(): IntNumber {
    return new IntNumber(-this.value);
  }

  /** −1, 0 or 1 as this is less than, equal to or greater than `y`, which may have a fraction. */
  cmp(y: IntLike): -1 | 0 | 1 {
    if (y instanceof IntNumber) return big.compare(this.value, y.value);
    return compareWith({ raw: this.value, prec: 0 }, asNumber(y));
  }

  /** −1, 0 or 1 as this is negative, zero or positive. */
  sign(): -1 | 0 | 1 {
    return big.compare(this.value, 0n);
  }

  /** Always true. */
  isInteger(): boolean {
    return true;
  }

  /** The digits in a base from 2 to 62, taken from `0-9a-zA-Z`, with no prefix. */
  text(base: number = 10): string {
    const digits = digitsOf(this.value, 0, checkRange(base, 2, MAX_BASE, "a base"));
    return this.value < 0n ? `-${digits}` : digits;
  }

  /** The digits in a base from 2 to 62, as `text` gives them. */
  toString(base: number = 10): string {
    return this.text(base);
  }

  /** The same value as a `bigint`. */
  toBigInt(mode?: RoundingMode): bigint {
    checkMode(mode);
    return this.value;
  }

  /** This number itself. */
  toInt(mode?: RoundingMode): IntNumber {
    checkMode(mode);
    return this;
  }

  /** The nearest `number`, with ties to even. */
  toNumber(): number {
    refuseMode(arguments[0], NEAREST_NUMBER);
    return Number(this.value);
  }

  /** The value in binary. Without a `precision`, it has 64 bits or as many more as it needs. */
  toFloat(precision?: number): FloatNumber {
    return readFloat(this, precision, arguments[1]);
  }

  /** The same value with `prec` decimal places. */
  toDecFixedPoint(prec: number, mode?: RoundingMode): DecFixedPointNumber {
    return DecFixedPoint(this, prec, modeOfCall(mode, arguments.length));
  }

  /** The same value as a decimal with no places. */
  toDecFloatPoint(): DecFloatPointNumber {
    return DecFloatPoint(this);
  }

  /** @ignore */
  [EXACT](): Exact {
    return exact(this.value);
  }

  /** @ignore */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Int(${display(this)})`;
  }
}

/** Applies the two rules that only integers have: bytes are taken, and `010` is not. */
function asNumber(x: IntLike): NumberLike {
  if (x instanceof Uint8Array) return fromBytes(x);
  if (typeof x === "string" && /^[+-]?0[\d_]+$/.test(x.trim())) {
    throw new SyntaxError(
      `Cannot read ${show(x)} as an integer: a leading zero is ambiguous; ` +
        `remove it, or write 0o for octal`,
    );
  }
  return x;
}

function operand(y: IntLike): bigint {
  if (y instanceof IntNumber) return y.toBigInt();
  return readWhole(asNumber(y));
}

function quotient(n: bigint, d: bigint, mode: RoundingMode = d < 0n ? "ceil" : "floor"): IntNumber {
  return new IntNumber(divide(n, d, mode));
}

function divisor(dividend: IntNumber, y: IntLike): bigint {
  const d = operand(y);
  if (d === 0n) throw divisionByZero(dividend);
  return d;
}

function natural(y: IntLike, role: string): bigint {
  const n = operand(y);
  if (n < 0n) throw new RangeError(`Cannot use ${show(n)} as ${role}: it is negative`);
  return n;
}
