/** Decimal arithmetic on scaled integers, which both decimal types share. */

import { pow10 } from "./_bigint.ts";
import { dropDigits, type RoundingMode } from "./_rounding.ts";

/**
 * `raw` / 10^`prec`. Here `prec` may pass 255, since operands and interim results are exact.
 *
 * @internal
 */
export interface Scaled {
  readonly raw: bigint;
  readonly prec: number;
}

/** The scaled integer of `x` at `prec` places. */
export function rescale(x: Scaled, prec: number, mode?: RoundingMode): bigint {
  if (prec < x.prec) return dropDigits(x.raw, x.prec - prec, mode);
  const raw = prec === x.prec ? x.raw : x.raw * pow10(prec - x.prec);
  // Nothing is lost, but a misspelt mode should fail now and not on some later value.
  return mode === undefined ? raw : dropDigits(raw, 0, mode);
}

export function sum(a: Scaled, b: Scaled): Scaled {
  const prec = Math.max(a.prec, b.prec);
  return { raw: rescale(a, prec) + rescale(b, prec), prec };
}

export function difference(a: Scaled, b: Scaled): Scaled {
  const prec = Math.max(a.prec, b.prec);
  return { raw: rescale(a, prec) - rescale(b, prec), prec };
}

/** The same value at the least `prec` that holds it. */
export function trim({ raw, prec }: Scaled): Scaled {
  // The step doubles while it succeeds, so a long run of zeros takes few divisions.
  for (let step = 1; step > 0;) {
    if (step <= prec && raw % pow10(step) === 0n) {
      raw /= pow10(step);
      prec -= step;
      step *= 2;
    } else {
      step >>= 1;
    }
  }
  return { raw, prec };
}
