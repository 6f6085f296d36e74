import { LOG10_2, pow2 } from "./_bigint.ts";
import type { Binary } from "./_binary.ts";
import { type Exact, fraction, logOf } from "./_exact.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import { divide } from "./_rounding.ts";
import { approximate } from "./_show.ts";

/**
 * The decimal with the fewest digits that rounds back to the finite `x`; of several, the nearest.
 * Its `magnitude` may end in zeros.
 */
export function shortest(x: Binary): Exact {
  if (x.magnitude === 0n) return x;
  const log = logOf(x);
  if (Math.abs(log) > MAX_DIGITS) {
    throw tooManyDigits(`write ${approximate(x.negative, log)} in decimal`);
  }

  // The values that round to `x`, in quarters of its last bit. Below a power of two the neighbour
  // is half as far, and a tie always comes up to it. Other ties go to the even side.
  const powerOfTwo = x.magnitude === pow2(x.precision - 1);
  const open = x.magnitude & 1n;
  const middle = x.magnitude << 2n;
  const low = middle - (powerOfTwo ? 1n : 2n);
  const high = middle + 2n;

  // Steps of 10^tens start wider than the range, so that it holds one multiple at most, and any
  // shorter decimal is that multiple. They end within a few turns.
  let tens = Math.floor(x.twos * LOG10_2) + 2;
  const [unit, d] = fraction(1n, -tens, x.twos - 2);
  for (let n = unit;; n *= 10n, tens--) {
    // At a few bits the range of 8 reaches 10, which is no shorter and further away.
    if (middle * n < d) continue;
    const first = divide(low * n + (powerOfTwo ? 0n : open), d, "ceil");
    const last = divide(high * n - open, d, "floor");
    if (first > last) continue;
    const nearest = divide(middle * n, d, "halfEven");
    const magnitude = nearest < first ? first : nearest > last ? last : nearest;
    return { negative: x.negative, magnitude, tens, twos: 0 };
  }
}
