/** The option `deviation`, of a board's watch and of the client's. */

import { DecFixedPoint, type DecFixedPointNumber, type NumberLike } from "../bn/mod.ts";
import { show } from "../internal/show.ts";
import { PRICE_PREC } from "./_fields.ts";

const ONE = 10n ** BigInt(PRICE_PREC);

/** A fraction times 10^18. */
export function fraction(value: NumberLike): bigint {
  const { raw } = DecFixedPoint(value, PRICE_PREC);
  if (raw >= 0n) return raw;
  throw new RangeError(`expected a fraction of 0 or more, found ${show(`${value}`)}`);
}

/** Whether `price` is at least `deviation`, a {@linkcode fraction}, away from `last`. */
export function hasMoved(
  price: DecFixedPointNumber,
  last: DecFixedPointNumber,
  deviation: bigint,
): boolean {
  return price.sub(last).abs().raw * ONE >= last.raw * deviation;
}
