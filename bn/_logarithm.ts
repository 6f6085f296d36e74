/** Logarithms of a decimal, correctly rounded. */

import { fromInteger, log10, pow10 } from "./_bigint.ts";
import { describe } from "./_describe.ts";
import { type Bounds, rational, type Real, settle } from "./_real.ts";
import { type Fraction, lowestTerms, type Scaled } from "./_scaled.ts";
import { boundLn, checkWidth } from "./_series.ts";
import { operand } from "./decimal.ts";
import type { NumberLike } from "./numeric.ts";

export function naturalLogarithm(x: Scaled): Real {
  const action = () => `take the logarithm of ${describe(x)}`;
  if (x.raw <= 0n) throw new RangeError(`Cannot ${action()}: it must be above zero`);
  const one = pow10(x.prec);
  // Any other natural logarithm of a fraction is irrational.
  if (x.raw === one) return rational(0n, 1n);

  const [a, b] = aboveOne([x.raw, one]);
  const bound = (bits: number) => {
    checkWidth(bits, action);
    return boundLn(a, b, bits);
  };
  return {
    log: logOfLn(a, b),
    round: (prec, mode) => settle(x.raw < one, bound, Math.max(prec, 0), prec, mode),
  };
}

export function logarithm(x: Scaled, base: NumberLike): Real {
  const action = () => `take the logarithm of ${describe(x)} to the base ${describe(base)}`;
  const y = operand(base);
  const [ofX, ofBase] = [lowestTerms(x), lowestTerms(y)];
  if (x.raw <= 0n) throw new RangeError(`Cannot ${action()}: the value must be above zero`);
  if (y.raw <= 0n || ofBase[0] === ofBase[1]) {
    throw new RangeError(`Cannot ${action()}: the base must be above zero, and not 1`);
  }

  // From here on the logarithm is ±ln(a / b) / ln(c / d), and neither of those is negative.
  const negative = (ofX[0] < ofX[1]) !== (ofBase[0] < ofBase[1]);
  const [[a, b], [c, d]] = [aboveOne(ofX), aboveOne(ofBase)];
  const exactly = exactLogarithm([a, b], [c, d]);
  if (exactly) return rational(negative ? -exactly[0] : exactly[0], exactly[1]);

  const bound = (bits: number): Bounds => {
    checkWidth(bits, action);
    const [[least, most], [narrow, wide]] = [boundLn(a, b, bits), boundLn(c, d, bits)];
    const shift = fromInteger(bits);
    return [(least << shift) / wide, (most << shift) / narrow + 1n];
  };
  const logOfDivisor = logOfLn(c, d);
  const log = logOfLn(a, b) - logOfDivisor;
  // A base near 1 has a logarithm that starts with zeros, and the width has to reach past them.
  const zeros = Math.max(-logOfDivisor, 0);
  return {
    log,
    round: (prec, mode) => settle(negative, bound, zeros + Math.max(log, 0) + prec, prec, mode),
  };
}

/** The fraction or its reciprocal, whichever is at least 1. */
function aboveOne([a, b]: Fraction): Fraction {
  return a < b ? [b, a] : [a, b];
}

/** The base 10 logarithm of ln(`a` / `b`), however little `a` is above `b`. */
function logOfLn(a: bigint, b: bigint): number {
  const log = log10(a) - log10(b);
  return log > 0.001 ? Math.log10(log * Math.LN10) : log10(a - b) - log10(b);
}

/**
 * The logarithm of `a` / `b` to the base `c` / `d`, if it is a fraction. Both are in lowest terms,
 * the first is at least 1, and the base is above 1.
 *
 * It is p / q only if they are r^p and r^q for some fraction r. Then the smaller divides the larger
 * term by term, so this is Euclid's algorithm on p and q.
 */
function exactLogarithm([a, b]: Fraction, [c, d]: Fraction): Fraction | undefined {
  if (a === b) return [0n, 1n];
  if (a < c) return exactLogarithm([c, d], [a, b])?.reverse() as Fraction | undefined;
  // A count that is one too low costs only another turn.
  const count = BigInt(Math.max(Math.floor(log10(a) / log10(c) - 0.001), 1));
  const [top, bottom] = [c ** count, d ** count];
  if (b % bottom !== 0n || a % top !== 0n) return undefined;
  const rest: Fraction = [a / top, b / bottom];
  const exactly = rest[0] < rest[1] ? undefined : exactLogarithm(rest, [c, d]);
  return exactly && [exactly[0] + count * exactly[1], exactly[1]];
}
