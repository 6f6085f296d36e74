/** Splits a whole number of units by weights, with none lost. */

import { abs, compare } from "./_bigint.ts";
import { isCollection } from "./_callback.ts";
import { describe } from "./_describe.ts";
import { rescale } from "./_scaled.ts";
import { operand } from "./decimal.ts";
import type { NumberLike } from "./numeric.ts";

/** Parts that add up to `units`, by the method of the largest remainder. */
export function allocate(units: bigint, weights: Iterable<NumberLike>): bigint[] {
  const shares = readWeights(weights);
  const total = shares.reduce((sum, share) => sum + share, 0n);
  if (total === 0n) {
    throw new RangeError("Cannot allocate by weights that add up to 0: one must be above zero");
  }

  const magnitude = abs(units);
  const parts = shares.map((share) => ({
    units: magnitude * share / total,
    remainder: magnitude * share % total,
  }));
  const left = parts.reduce((left, part) => left - part.units, magnitude);
  // The sort is stable, so the earlier part wins a tie.
  const ranked = [...parts].sort((a, b) => compare(b.remainder, a.remainder));
  for (const part of ranked.slice(0, Number(left))) part.units++;
  return parts.map((part) => units < 0n ? -part.units : part.units);
}

/** The weights as integers in the same proportion. */
function readWeights(weights: Iterable<NumberLike>): bigint[] {
  if (!isCollection(weights)) {
    throw new TypeError(
      `Cannot use ${describe(weights)} as weights: expected an array or another iterable`,
    );
  }
  const exactly = Array.from(weights, (weight) => {
    const x = operand(weight);
    if (x.raw >= 0n) return x;
    throw new RangeError(`Cannot use ${describe(weight)} as a weight: it is negative`);
  });
  const prec = exactly.reduce((most, x) => Math.max(most, x.prec), 0);
  return exactly.map((x) => rescale(x, prec));
}
