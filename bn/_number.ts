/** Between decimals and JavaScript's `number`. */

import { fromInteger, pow10 } from "./_bigint.ts";
import { DOUBLE_PRECISION, fromDouble, toBinary, toDouble } from "./_binary.ts";
import { type Exact, exact } from "./_exact.ts";
import { parse, parsePlain, SAFE_DIGITS } from "./_parse.ts";
import type { Scaled } from "./_scaled.ts";

/** The powers of ten that a double holds exactly. */
const TENS = Array.from({ length: 23 }, (_, n) => Number(pow10(n)));
const SAFE_LIMIT = 10 ** SAFE_DIGITS;

/** The value that someone who typed `x` meant: 0.1 is 0.1, and 1e27 is 10^27. `x` is not NaN. */
export function asWritten(x: number): Exact {
  const typed = Number.isFinite(x) && (x % 1 !== 0 || isTypedInteger(Math.abs(x)));
  return typed ? parse(String(x)) : fromDouble(x);
}

/** Tells `1e27`, which a double only comes near, from `2 ** 96`, which it holds. */
function isTypedInteger(x: number): boolean {
  if (x <= 2 ** 53 || Number(x.toPrecision(SAFE_DIGITS)) !== x) return false;
  const bitsPast32 = BigInt.asUintN(DOUBLE_PRECISION - 32, fromDouble(x).magnitude);
  return bitsPast32 !== 0n;
}

/** The fast path of `asWritten`, for a safe integer or a fraction like 1850.25. */
export function fromPlainNumber(x: number): Scaled | undefined {
  if (Number.isInteger(x)) {
    return Number.isSafeInteger(x) ? { raw: fromInteger(x), prec: 0 } : undefined;
  }
  // No two decimals of 15 digits share a double, so the first that gives `x` is its shortest.
  for (let prec = 1; prec < TENS.length; prec++) {
    const raw = Math.floor(x * TENS[prec] + 0.5);
    if (!(Math.abs(raw) < SAFE_LIMIT)) break;
    if (raw / TENS[prec] === x) return { raw: fromInteger(raw), prec };
  }
  return parsePlain(String(x));
}

/** The nearest double, with ties to even. */
export function toNumber(raw: bigint, prec: number): number {
  // Both operands are exact, so the division is the only rounding.
  if (prec < TENS.length && isSafe(raw)) return Number(raw) / TENS[prec];
  if (prec <= 38) {
    // With a divisor below 2^127, a quotient this long is either on a tie or more than 1 away from
    // it. So cutting off its fraction cannot change how it rounds.
    const shifted = Number((raw << 320n) / pow10(prec));
    if (Number.isFinite(shifted)) return shifted / 2 ** 320;
  }
  return toDouble(toBinary(exact(raw, -prec), DOUBLE_PRECISION));
}

function isSafe(n: bigint): boolean {
  return n < 0x20_0000_0000_0000n && n > -0x20_0000_0000_0000n;
}
