/** Every result that is not exact is rounded here. */

import { abs, pow10, pow2 } from "./_bigint.ts";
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

/** Rounds `n / d` to an integer. `d` is not zero. */
export function divide(n: bigint, d: bigint, mode: RoundingMode = "halfExpand"): bigint {
  if (d < 0n) return divide(-n, -d, mode);
  // Division cuts toward zero, so each mode is a push away from zero before the cut.
  const push = mode === "halfExpand" ? d >> 1n : pushFor(mode, n, d);
  return (n < 0n ? n - push : n + push) / d;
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
      throw new (typeof mode === "string" ? RangeError : TypeError)(
        `Cannot use ${show(mode)} as a rounding mode: expected "halfExpand", "halfEven", ` +
          `"trunc", "expand", "floor" or "ceil"`,
      );
  }
}

const HALVES = Array.from({ length: MAX_DEC_POINT_PRECISION + 1 }, (_, n) => pow10(n) >> 1n);

/** `divide` by 10^`count`, faster in the default mode. */
export function dropDigits(n: bigint, count: number, mode: RoundingMode = "halfExpand"): bigint {
  if (mode !== "halfExpand" || count >= HALVES.length) return divide(n, pow10(count), mode);
  return (n < 0n ? n - HALVES[count] : n + HALVES[count]) / pow10(count);
}

/** `divide` by 2^`count` with ties to even, in linear time. `count` is positive. */
export function dropBits(magnitude: bigint, count: number): bigint {
  const shift = BigInt(count);
  const pushed = magnitude + pow2(count - 1);
  const kept = pushed >> shift;
  const tie = kept << shift === pushed;
  return tie ? kept & -2n : kept;
}
