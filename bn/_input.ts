/** Reads whatever a caller passes, in the form that each type computes in. */

import { bitLength, pow10 } from "./_bigint.ts";
import { type Binary, fromDouble, isBinary, isWhole, toBinary } from "./_binary.ts";
import { readClone } from "./_clone.ts";
import { describe } from "./_describe.ts";
import { compareExact, type Exact, exact, fraction, isInfinite, logOf, signOf } from "./_exact.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { asWritten, fromPlainNumber } from "./_number.ts";
import { parse, parsePlain } from "./_parse.ts";
import { divide, type RoundingMode } from "./_rounding.ts";
import { compareScaled, type Scaled } from "./_scaled.ts";
import { shortest } from "./_shortest.ts";
import { EXACT, type NumberLike, Numeric } from "./numeric.ts";

const LEAST_DEFAULT_PRECISION = 64;

/** Reads a `number` by its bits, as `Float` does. */
export function readExact(input: NumberLike): Exact {
  if (input instanceof Numeric) return input[EXACT]();
  if (typeof input === "string") return parse(input);
  if (typeof input === "bigint") return exact(input);
  if (Number.isNaN(input)) throw new RangeError("Cannot read NaN as a number: no type holds it");
  const x = typeof input === "number" ? fromDouble(input) : readClone(input);
  if (x) return x;
  throw new TypeError(
    `Cannot read ${describe(input)} as a number: expected a string, bigint, number or bn number`,
  );
}

/** Reads a `number` by its digits, as `Int` and the decimals do. */
function readAsWritten(input: NumberLike): Exact {
  return typeof input === "number" && !Number.isNaN(input) ? asWritten(input) : readExact(input);
}

export function readScaled(input: NumberLike): Scaled {
  return readPlain(input) ?? expand(input);
}

/** Compares without expanding the input, which may be as large as `"1e1000000000"`. */
export function compareWith(x: Scaled, input: NumberLike): -1 | 0 | 1 {
  const plain = readPlain(input);
  if (plain) return compareScaled(x, plain);
  return compareExact(exact(x.raw, -x.prec), readAsWritten(input));
}

/** The usual inputs, which need neither rounding nor a check of their size. */
function readPlain(input: NumberLike): Scaled | undefined {
  if (typeof input === "string") return parsePlain(input);
  if (typeof input === "number") return fromPlainNumber(input);
  return typeof input === "bigint" ? { raw: input, prec: 0 } : undefined;
}

function expand(input: NumberLike): Scaled {
  let x = checkExpandable(readAsWritten(input), input, "a decimal");
  const whole = isBinary(x) && isWhole(x);
  if (isBinary(x) && !whole) x = shortest(x);
  // Each halving takes one more place: 2^-n is 5^n / 10^n.
  const prec = whole ? 0 : Math.max(-x.tens - Math.min(x.twos, 0), 0);
  if (prec > MAX_DIGITS) throw tooManyDigits(`read ${describe(input)} as a decimal`);
  const raw = (x.magnitude * pow10(x.tens + prec)) << BigInt(x.twos);
  return { raw: x.negative ? -raw : raw, prec };
}

/** Rounds to an integer. */
export function readRounded(input: NumberLike, mode?: RoundingMode): bigint {
  const x = checkExpandable(readAsWritten(input), input, "an integer");
  // All values under a tenth round alike, and a tiny one could take gigabytes to write out.
  const [n, d] = logOf(x) < -1 ? [BigInt(signOf(x)), 10n] : signedFraction(x);
  return divide(n, d, mode);
}

/** Refuses a fraction. */
export function readWhole(input: NumberLike): bigint {
  const plain = readPlain(input);
  if (plain?.prec === 0) return plain.raw;
  const x = checkExpandable(readAsWritten(input), input, "an integer");
  if (x.magnitude === 0n) return 0n;
  if (logOf(x) > -1) {
    const [n, d] = signedFraction(x);
    if (n % d === 0n) return n / d;
  }
  throw new RangeError(
    `Cannot read ${describe(input)} as an integer: it has a fraction; round it or use a decimal`,
  );
}

function signedFraction(x: Exact): [bigint, bigint] {
  return fraction(x.negative ? -x.magnitude : x.magnitude, x.tens, x.twos);
}

function checkExpandable(x: Exact, input: NumberLike, kind: string): Exact {
  if (isInfinite(x)) {
    throw new RangeError(`Cannot read ${describe(input)} as ${kind}: only a Float can be infinite`);
  }
  if ((x.tens > 0 || x.twos > 0) && logOf(x) >= MAX_DIGITS) {
    throw tooManyDigits(`read ${describe(input)} as ${kind}`);
  }
  return x;
}

/** Rounds to `precision` bits, or else to the input's own precision and no fewer than `least`. */
export function readBinary(input: NumberLike, precision?: number, least: number = 1): Binary {
  const x = readExact(input);
  if (precision === undefined && isBinary(x)) return x;
  if (Math.abs(x.tens) > MAX_DIGITS) throw tooManyDigits(`read ${describe(input)} as a Float`);
  const binary = toBinary(x, precision ?? Math.max(defaultPrecision(x, input), least));
  if (isInfinite(binary) !== isInfinite(x) || (binary.magnitude === 0n) !== (x.magnitude === 0n)) {
    throw new RangeError(
      `Cannot read ${describe(input)} as a Float: its binary exponent does not fit in 32 bits`,
    );
  }
  return binary;
}

function defaultPrecision(x: Exact, input: NumberLike): number {
  if (typeof input === "string") return LEAST_DEFAULT_PRECISION;
  return Math.max(LEAST_DEFAULT_PRECISION, bitLength(x.magnitude), bitLength(pow10(-x.tens)));
}

/** The result of `make`, or `null` if it refuses its input. */
export function orNull<T>(make: () => T): T | null {
  try {
    return make();
  } catch (error) {
    const refused = [RangeError, SyntaxError, TypeError].some((kind) => error instanceof kind);
    if (refused) return null;
    throw error;
  }
}
