/** The digits of an integer. */

import { abs, log10, pow2 } from "./_bigint.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { approximate, show } from "./_show.ts";

const ALPHABET = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const MAX_NATIVE_BASE = 36;
const SURELY_SHORT = pow2(1024);
const ZERO = "0".charCodeAt(0);

export const MAX_BASE = ALPHABET.length;

/** The digits of `n` without its sign. An error names the number that they are of: n × 10^`tens`. */
export function digitsOf(n: bigint, tens: number, base: number = 10): string {
  const magnitude = abs(n);
  return magnitude < SURELY_SHORT ? convert(magnitude, base) : convertLong(n, tens, base);
}

function convertLong(n: bigint, tens: number, base: number): string {
  const magnitude = abs(n);
  // The logarithm may be a digit out, so it only spares the conversions that are sure to fail.
  const log = log10(magnitude);
  if (log / Math.log10(base) < MAX_DIGITS + 1) {
    const digits = convert(magnitude, base);
    if (digits.length <= MAX_DIGITS) return digits;
  }
  throw tooManyDigits(`write ${approximate(n < 0n, log + tens)} in base ${base}`);
}

function convert(magnitude: bigint, base: number): string {
  if (base <= MAX_NATIVE_BASE) return magnitude.toString(base);
  // Halving by base^1, base^2, base^4… is not quadratic, as taking a digit at a time would be.
  const powers: bigint[] = [];
  for (let power = BigInt(base); power <= magnitude; power *= power) powers.push(power);
  const write = (part: bigint, level: number): string => {
    if (level < 0) return ALPHABET[Number(part)];
    const upper = part / powers[level];
    const lower = write(part - upper * powers[level], level - 1);
    return upper === 0n ? lower : write(upper, level - 1) + lower.padStart(2 ** level, "0");
  };
  return write(magnitude, powers.length - 1);
}

export function trimZeros(digits: string): string {
  return digits.slice(0, endOfDigits(digits, 0));
}

/** Where the trailing zeros start, but not before `least`. `/0+$/` would take quadratic time. */
export function endOfDigits(digits: string, least: number): number {
  let end = digits.length;
  while (end > least && digits.charCodeAt(end - 1) === ZERO) end--;
  return end;
}

/** For a `toString` that writes only decimal, where a base must not be ignored. */
export function refuseBase(base: unknown): void {
  if (base === undefined || base === 10) return;
  throw new RangeError(
    `Cannot use ${show(base)} as a base: only an Int takes one; call toInt().toString(base)`,
  );
}
