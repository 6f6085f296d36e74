/** Numbers to text, in the formats of Go's `big.Float.Text`. */

import { LOG10_2, pow2 } from "./_bigint.ts";
import { type Binary, exponentOf, isBinary } from "./_binary.ts";
import { digitsOf, endOfDigits, trimZeros } from "./_digits.ts";
import { type Exact, fraction, isInfinite, logOf } from "./_exact.ts";
import { checkRange, MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { divide, dropBits } from "./_rounding.ts";
import type { Scaled } from "./_scaled.ts";
import { shortest } from "./_shortest.ts";
import { approximate, show } from "./_show.ts";

/**
 * A format of Go's `big.Float.Text`.
 *
 * | Format   | 12.5 is                    | `digits` counts            |
 * | -------- | -------------------------- | -------------------------- |
 * | `e`, `E` | `1.25e+01`                 | digits after the point     |
 * | `f`      | `12.5`                     | digits after the point     |
 * | `g`, `G` | as `f`, or as `e` if large | significant digits         |
 * | `x`      | `0x1.9p+03`                | hex digits after the point |
 * | `p`      | `0x.c8p+4`                 | nothing                    |
 * | `b`      | `14411518807585587200p-60` | nothing                    |
 */
export type TextFormat = "e" | "E" | "f" | "g" | "G" | "b" | "p" | "x";

const FORMATS: readonly TextFormat[] = ["e", "E", "f", "g", "G", "b", "p", "x"];

/** 0.`digits` × 10^`point`, without trailing zeros. Zero has no digits and a `point` of 1. */
interface Digits {
  readonly digits: string;
  readonly point: number;
}

export function isBinaryFormat(format: TextFormat): boolean {
  return format === "b" || format === "p" || format === "x";
}

/** A `count` of −1 asks for the fewest digits that identify `x`. */
export function formatText(x: Exact, format: TextFormat, count: number): string {
  if (!FORMATS.includes(format)) {
    throw new (typeof format === "string" ? RangeError : TypeError)(
      `Cannot use ${show(format)} as a format: expected one of ${FORMATS.join(", ")}`,
    );
  }
  checkRange(count, -1, MAX_DIGITS, "a count of digits");
  if (isInfinite(x)) return x.negative ? "-Inf" : "+Inf";
  const text = isBinary(x) && isBinaryFormat(format)
    ? inBinary(x, format, count)
    : inDecimal(x, format, count);
  return x.negative ? `-${text}` : text;
}

/** Plain digits with at least `places` after the point, and no trailing zeros beyond those. */
export function formatPlain({ raw, prec }: Scaled, places: number = 0): string {
  // A short price at 18 places ends in many zeros, and dividing them out is cheaper than printing
  // them. Both tests are done in machine words: a multiple of 10^10 is also one of 2^10.
  if (prec >= 10 && BigInt.asUintN(10, raw) === 0n) {
    const head = raw / 10_000_000_000n;
    if (BigInt.asUintN(64, raw - head * 10_000_000_000n) === 0n) [raw, prec] = [head, prec - 10];
  }
  const digits = digitsOf(raw, 0 - prec);
  const text = positional(digits, raw === 0n ? 1 : digits.length - prec, places);
  return raw < 0n ? `-${text}` : text;
}

function inDecimal(x: Exact, format: TextFormat, count: number): string {
  const log = x.magnitude === 0n ? 0 : logOf(x);
  const length = format === "f" ? Math.max(log, 0) + count : 0;
  if (Math.max(Math.abs(log), length) > MAX_DIGITS) {
    throw tooManyDigits(`write ${approximate(x.negative, log)} in format "${format}"`);
  }

  const general = format === "g" || format === "G";
  const significant = general ? Math.max(count, 1) : count + 1;
  const { digits, point } = count < 0
    ? roundAt(isBinary(x) ? shortest(x) : x, -Infinity)
    : format === "f"
    ? roundAt(x, -count)
    : roundToSignificant(x, log, significant);

  const places = general ? 0 : count;
  const modest = point > -4 && point <= (count < 0 ? 6 : significant);
  if (format === "f" || general && modest) return positional(digits, point, places);
  const marker = format === "E" || format === "G" ? "E" : "e";
  return positional(digits, 1, places) + marker + formatExponent(point - 1, 2);
}

/** Rounds to a multiple of 10^`place`. */
function roundAt(x: Exact, place: number): Digits {
  // Past this place every digit is zero, and padding is cheaper than computing them.
  place = Math.max(place, x.tens + Math.min(x.twos, 0));
  if (logOf(x) - place > MAX_DIGITS + 1) {
    throw tooManyDigits(`write ${approximate(x.negative, logOf(x))} exactly`);
  }
  const rounded = divide(...fraction(x.magnitude, x.tens - place, x.twos), "halfEven");
  if (rounded === 0n) return { digits: "", point: 1 };
  const digits = digitsOf(x.negative ? -rounded : rounded, place);
  return { digits: trimZeros(digits), point: digits.length + place };
}

function roundToSignificant(x: Exact, log: number, count: number): Digits {
  // Near a power of ten the logarithm cannot place the first digit, so guess low and check.
  const point = Math.floor(log - 1e-6) + 1;
  const rounded = roundAt(x, point - count);
  return rounded.point > point ? roundAt(x, point + 1 - count) : rounded;
}

/** Lays out 0.`digits` × 10^`point`, with trailing zeros only to fill `places` after the point. */
function positional(digits: string, point: number, places: number): string {
  if (point < 1) return positional("0".repeat(1 - point) + digits, 1, places);
  const least = point + Math.max(places, 0);
  if (digits.length < least) digits = digits.padEnd(least, "0");
  const end = endOfDigits(digits, least);
  const whole = digits.slice(0, point);
  return end === point ? whole : whole + "." + digits.slice(point, end);
}

function inBinary(x: Binary, format: TextFormat, count: number): string {
  const { magnitude, precision } = x;
  if (magnitude === 0n) return format === "x" ? `0x${positional("", 1, count)}p+00` : "0";
  if (format === "b") {
    const digits = digitsOf(x.negative ? -magnitude : magnitude, x.twos * LOG10_2);
    return `${digits}p${formatExponent(x.twos, 1)}`;
  }
  if (format === "p") {
    const hex = (magnitude << BigInt(-precision & 3)).toString(16);
    return `0x.${trimZeros(hex)}p${formatExponent(exponentOf(x), 1)}`;
  }
  const places = count < 0 ? Math.ceil((precision - 1) / 4) : count;
  const excess = precision - 1 - 4 * places;
  const kept = excess > 0 ? dropBits(magnitude, excess) : magnitude << BigInt(-excess);
  const carried = kept === pow2(4 * places + 1);
  const hex = carried ? "1" : trimZeros(kept.toString(16));
  return `0x${positional(hex, 1, count)}p${formatExponent(exponentOf(x) - (carried ? 0 : 1), 2)}`;
}

function formatExponent(exponent: number, width: number): string {
  return (exponent < 0 ? "-" : "+") + String(Math.abs(exponent)).padStart(width, "0");
}
