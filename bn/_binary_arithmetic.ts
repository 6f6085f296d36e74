/** Correctly rounded binary arithmetic. Where IEEE 754 has NaN, the result is `undefined`. */

import * as big from "./_bigint.ts";
import {
  type Binary,
  exponentOf,
  infinity,
  round,
  roundQuotient,
  sticky,
  toBinary,
  withSign,
  zero,
} from "./_binary.ts";
import { isInfinite } from "./_exact.ts";

export function add(a: Binary, b: Binary): Binary | undefined {
  const precision = Math.max(a.precision, b.precision);
  if (isInfinite(a)) {
    return isInfinite(b) && a.negative !== b.negative ? undefined : infinity(a.negative, precision);
  }
  if (b.magnitude === 0n) {
    return a.magnitude === 0n ? zero(a.negative && b.negative, precision) : toBinary(a, precision);
  }
  if (isInfinite(b) || a.magnitude === 0n) return toBinary(b, precision);

  // A term this far below the other cannot move it, and aligning the two could take gigabytes.
  const gap = exponentOf(a) - exponentOf(b);
  if (Math.abs(gap) > precision + 2) return toBinary(gap > 0 ? a : b, precision);

  const twos = Math.min(a.twos, b.twos);
  const x = align(a, twos);
  const y = align(b, twos);
  const longest = Math.max(exponentOf(a), exponentOf(b)) - twos;
  if (a.negative === b.negative) {
    const sum = x + y;
    return round(a.negative, sum, sum < big.pow2(longest) ? longest : longest + 1, twos, precision);
  }
  if (x === y) return zero(false, precision);
  const rest = x > y ? x - y : y - x;
  const bits = rest < big.pow2(longest - 1) ? big.bitLength(rest) : longest;
  return round(x > y ? a.negative : b.negative, rest, bits, twos, precision);
}

function align(x: Binary, twos: number): bigint {
  const shift = x.twos - twos;
  if (shift === 0) return x.magnitude;
  // V8 multiplies by a power of two of one word faster than it shifts.
  return shift < 64 ? x.magnitude * big.pow2(shift) : x.magnitude << BigInt(shift);
}

export function subtract(a: Binary, b: Binary): Binary | undefined {
  return add(a, withSign(b, !b.negative));
}

export function multiply(a: Binary, b: Binary): Binary | undefined {
  const precision = Math.max(a.precision, b.precision);
  const negative = a.negative !== b.negative;
  const product = a.magnitude * b.magnitude;
  if (isInfinite(a) || isInfinite(b)) {
    return product === 0n ? undefined : infinity(negative, precision);
  }
  if (product === 0n) return zero(negative, precision);
  const most = a.precision + b.precision;
  const bits = product < big.pow2(most - 1) ? most - 1 : most;
  return round(negative, product, bits, a.twos + b.twos, precision);
}

export function divide(a: Binary, b: Binary): Binary | undefined {
  const precision = Math.max(a.precision, b.precision);
  const negative = a.negative !== b.negative;
  if (isInfinite(a)) return isInfinite(b) ? undefined : infinity(negative, precision);
  if (b.magnitude === 0n) return a.magnitude === 0n ? undefined : infinity(negative, precision);
  if (isInfinite(b) || a.magnitude === 0n) return zero(negative, precision);
  const longer = a.precision - b.precision;
  return roundQuotient(negative, a.magnitude, b.magnitude, longer, a.twos - b.twos, precision);
}

export function sqrt(x: Binary): Binary | undefined {
  if (x.magnitude === 0n) return x;
  if (x.negative) return undefined;
  if (isInfinite(x)) return x;
  // Leaves an even exponent, and a root with two spare bits.
  const shift = x.precision + 4 - (exponentOf(x) & 1);
  const square = x.magnitude << BigInt(shift);
  const root = big.sqrt(square, x.precision + shift);
  const marked = sticky(root, root * root === square);
  return round(false, marked, x.precision + 2, (x.twos - shift) / 2, x.precision);
}
