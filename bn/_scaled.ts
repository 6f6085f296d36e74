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

/** The scaled integer of `a` + `b` at the larger `prec`. */
export function sum(a: Scaled, b: Scaled): bigint {
  if (a.prec === b.prec) return a.raw + b.raw;
  return a.prec > b.prec
    ? a.raw + b.raw * pow10(a.prec - b.prec)
    : a.raw * pow10(b.prec - a.prec) + b.raw;
}

/** The scaled integer of `a` − `b` at the larger `prec`. */
export function difference(a: Scaled, b: Scaled): bigint {
  return a.prec === b.prec ? a.raw - b.raw : sum(a, { raw: -b.raw, prec: b.prec });
}
