/** Every result that is not exact is rounded here. */

import { abs, fromInteger, pow10, pow2 } from "./_bigint.ts";
import { MAX_DEC_POINT_PRECISION } from "./_limits.ts";
import { show } from "./_show.ts";

/**
 * How to round a decimal, under the names that `Intl.NumberFormat` uses.
 *
 * | Mode           | Rounds                              |
 * | -------------- | ----------------------------------- |
 * | `"halfExpand"` | to the nearest, ties away from zero |
 * | `"halfEven"`   | to the nearest, ties to even        |
 * | `"trunc"`      | toward zero, as Solidity does       |
 * | `"expand"`     | away from zero                      |
 * | `"floor"`      | toward −∞                           |
 * | `"ceil"`       | toward +∞                           |
 */
export type RoundingMode = "halfExpand" | "halfEven" | "trunc" | "expand" | "floor" | "ceil";

const MODES: readonly unknown[] = ["halfExpand", "halfEven", "trunc", "expand", "floor", "ceil"];

/** A misspelt mode should fail now, and not on some later value that needs rounding. */
export function checkMode(mode: RoundingMode | undefined): void {
  if (mode !== undefined && !MODES.includes(mode)) throw unknownMode(mode);
}

function unknownMode(mode: unknown): Error {
  return new (typeof mode === "string" ? RangeError : TypeError)(
    `Cannot use ${show(mode)} as a rounding mode: expected one of ${MODES.map(show).join(", ")}`,
  );
}

/** The names of the modes, also as they are misspelt or as other libraries have them. */
const MEANT_AS_MODE =
  /^(round.?)?(half.?(expand|even|up|down)|trunc(ate)?|expand|floor|ceil(ing)?|up|down|nearest)$/i;

/** Tells an attempt at a mode from the index or the key that `map` and its like pass. */
function isMeantAsMode(extra: unknown): boolean {
  if (typeof extra === "string") return MEANT_AS_MODE.test(extra);
  return typeof extra === "object" && extra !== null && "mode" in extra;
}

/** The mode of a function that also serves as a callback, if it was given one. */
export function modeOfCallback(extra: unknown): RoundingMode | undefined {
  if (extra === undefined || !isMeantAsMode(extra)) return undefined;
  checkMode(extra as RoundingMode);
  return extra as RoundingMode;
}

export const NEAREST_NUMBER = "toNumber() gives the nearest number";

/** For what rounds in one way only, where a mode must not be ignored. */
export function refuseMode(extra: unknown, cause: string): void {
  if (extra !== undefined && isMeantAsMode(extra)) {
    throw new TypeError(`Cannot round in mode ${show(extra)}: ${cause}`);
  }
}

/** Rounds `n / d` to an integer. `d` is not zero. */
export function divide(n: bigint, d: bigint, mode: RoundingMode = "halfExpand"): bigint {
  if (d < 0n) return divide(-n, -d, mode);
  // Division cuts toward zero, so each mode is a push away from zero before the cut.
  const push = mode === "halfExpand" ? d >> 1n : pushFor(mode, n, d);
  return (n < 0n ? n - push : n + push) / d;
}

/** Rounds `n` / `d` × 10^`tens` to an integer. `d` is not zero. */
export function divideAt(n: bigint, d: bigint, tens: number, mode?: RoundingMode): bigint {
  return tens < 0 ? divide(n, d * pow10(-tens), mode) : divide(n * pow10(tens), d, mode);
}

function pushFor(mode: Exclude<RoundingMode, "halfExpand">, n: bigint, d: bigint): bigint {
  switch (mode) {
    case "halfEven":
      return abs(n) % (d << 1n) < d ? (d - 1n) >> 1n : d >> 1n;
    case "trunc":
      return 0n;
    case "expand":
      return d - 1n;
    case "floor":
      return n < 0n ? d - 1n : 0n;
    case "ceil":
      return n < 0n ? 0n : d - 1n;
    default:
      throw unknownMode(mode);
  }
}

/** Rounds `n` × 10^`tens` to an integer. */
export function scale(n: bigint, tens: number, mode?: RoundingMode): bigint {
  if (tens < 0) return dropDigits(n, -tens, mode);
  checkMode(mode);
  return tens === 0 ? n : n * pow10(tens);
}

const HALVES = Array.from({ length: MAX_DEC_POINT_PRECISION + 1 }, (_, n) => pow10(n) >> 1n);

/** `divide` by 10^`count`, faster in the default mode. */
function dropDigits(n: bigint, count: number, mode: RoundingMode = "halfExpand"): bigint {
  if (mode !== "halfExpand" || count >= HALVES.length) return divide(n, pow10(count), mode);
  return (n < 0n ? n - HALVES[count] : n + HALVES[count]) / pow10(count);
}

/** `divide` by 2^`count` with ties to even, in linear time. `count` is positive. */
export function dropBits(magnitude: bigint, count: number): bigint {
  const shift = fromInteger(count);
  if (count < 31) {
    // A sum or a quotient has only a few bits too many, and a machine word judges those faster.
    const low = Number(BigInt.asIntN(32, magnitude));
    const dropped = low & ((1 << count) - 1);
    const odd = (low >> count) & 1;
    return dropped + odd > 1 << (count - 1) ? (magnitude >> shift) + 1n : magnitude >> shift;
  }
  const pushed = magnitude + pow2(count - 1);
  const kept = pushed >> shift;
  const tie = kept << shift === pushed;
  return tie ? kept & -2n : kept;
}
