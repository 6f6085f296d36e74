/** What the other modules need of `bigint` and the language lacks. */

export const LOG10_2 = Math.log10(2);

// Long enough for the product of two decimals at the largest `prec`.
const POWERS_OF_TEN = Array.from({ length: 512 }, (_, n) => 10n ** BigInt(n));
// Long enough for any value that fits a double.
const POWERS_OF_TWO = Array.from({ length: 1025 }, (_, n) => 1n << BigInt(n));

export function pow10(n: number): bigint {
  return n < POWERS_OF_TEN.length ? POWERS_OF_TEN[n] : (5n ** BigInt(n)) << BigInt(n);
}

export function pow5(n: number): bigint {
  return pow10(n) >> fromInteger(n);
}

export function pow2(n: number): bigint {
  return n < POWERS_OF_TWO.length ? POWERS_OF_TWO[n] : 1n << BigInt(n);
}

/** `BigInt(n)`, which V8 makes much faster where it can see that `n` fits in 32 bits. */
export function fromInteger(n: number): bigint {
  return (n | 0) === n ? BigInt(n | 0) : BigInt(n);
}

export function abs(x: bigint): bigint {
  return x < 0n ? -x : x;
}

export function compare(a: bigint, b: bigint): -1 | 0 | 1 {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function bitLength(magnitude: bigint): number {
  if (magnitude === 0n) return 0;
  const nearest = Math.round(Math.log2(Number(magnitude)));
  if (nearest !== Infinity) return magnitude < pow2(nearest) ? nearest : nearest + 1;
  const hex = magnitude.toString(16);
  return 4 * (hex.length - 1) + 32 - Math.clz32(parseInt(hex[0], 16));
}

/** As close as a double gets, at any size. */
export function log10(magnitude: bigint): number {
  const log = Math.log10(Number(magnitude));
  if (log !== Infinity) return log;
  const dropped = bitLength(magnitude) - 64;
  return Math.log10(Number(magnitude >> BigInt(dropped))) + dropped * LOG10_2;
}

/** The length in base 10. Zero has no digits. */
export function digitCount(magnitude: bigint): number {
  if (magnitude === 0n) return 0;
  const nearest = Math.round(log10(magnitude));
  return magnitude < pow10(nearest) ? nearest : nearest + 1;
}

/** The floor of the square root, for about the cost of one division. */
export function sqrt(magnitude: bigint, bits: number = bitLength(magnitude)): bigint {
  if (bits <= 52) return BigInt(Math.floor(Math.sqrt(Number(magnitude))));
  // The root of the upper half is so close that one Newton step overshoots by at most 1.
  const dropped = (bits >> 2) - 1;
  const guess = sqrt(magnitude >> BigInt(2 * dropped), bits - 2 * dropped) << BigInt(dropped);
  const root = (guess + magnitude / guess) >> 1n;
  return root * root > magnitude ? root - 1n : root;
}

/** The integer whose power `degree` is `magnitude`, if there is one. Both are above zero. */
export function exactRoot(magnitude: bigint, degree: bigint): bigint | undefined {
  if (degree === 1n || magnitude === 1n) return magnitude;
  const bits = bitLength(magnitude);
  if (Number(degree) >= bits) return undefined;
  const root = nearRoot(magnitude, bits, Number(degree));
  return root ** degree === magnitude ? root : undefined;
}

/** An integer less than 1 away from the root, so the root itself if that is whole. */
function nearRoot(magnitude: bigint, bits: number, degree: number): bigint {
  if (bits <= 36 * degree) return BigInt(Math.round(10 ** (log10(magnitude) / degree)));
  // As in `sqrt`. A Newton step never falls short, and from this close it overshoots by under 1.
  const dropped = Math.floor((bits / degree - Math.log2(degree)) / 2) - 2;
  const upper = nearRoot(magnitude >> BigInt(dropped * degree), bits - dropped * degree, degree);
  const [guess, less] = [upper << BigInt(dropped), BigInt(degree - 1)];
  return (guess * less + (magnitude >> (BigInt(dropped) * less)) / upper ** less) / BigInt(degree);
}
