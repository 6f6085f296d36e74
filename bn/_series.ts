/**
 * e^t and ln x in binary, each within a proven error. A value "at `bits`" is an integer that counts
 * units of 2^-`bits`.
 */

import { fromInteger, log10, LOG10_2, pow2 } from "./_bigint.ts";
import type { Bounds } from "./_real.ts";

/** At this width a logarithm and an exponential together take about a second. */
const MAX_SERIES_DIGITS = 30_000;

export function checkWidth(bits: number, action: () => string): void {
  if (bits * LOG10_2 <= MAX_SERIES_DIGITS) return;
  throw new RangeError(
    `Cannot ${action()}: it would take too long, with over 30,000 digits to work out`,
  );
}

/** Bounds on e^`t`, where `t` is at `bits` and may itself be 3 units out. */
export function boundExp(t: bigint, bits: number): Bounds {
  const [mantissa, twos] = exp(t, bits);
  const middle = mantissa << fromInteger(twos + bits);
  // The error of `t` moves the result by 3 parts in 2^bits, `exp` by 1, and the shift cuts a unit.
  const error = 6n * ((middle >> fromInteger(bits)) + 1n);
  return [middle - error, middle + error];
}

/** Bounds on ln(`a` / `b`). */
export function boundLn(a: bigint, b: bigint, bits: number): Bounds {
  const middle = ln(a, b, bits);
  return [middle - 2n, middle + 2n];
}

/**
 * e^`t` as `mantissa` × 2^`twos`, within one part in 2^`bits`. `t` is at `bits`, and below 2^31.
 *
 * It finds e^r for r = t / 2^halvings, and squares that as often. e^r is (f + r) / (f − r), where f
 * is 2 + r² / (6 + r² / (10 + …)), which takes far fewer steps than Taylor's series. Each level
 * shrinks an error below it to under r² / 32 of itself. So the levels left out cost f under 1 unit,
 * the cuts under 2, and e^r is under 4 parts out. A squaring doubles the relative error and adds
 * about 2 parts, so the end is under 2^(halvings + 3) parts out, which the width has to spare.
 */
function exp(t: bigint, bits: number): [mantissa: bigint, twos: number] {
  const rough = Number(t >> fromInteger(bits - 16)) / 2 ** 16;
  // r is below 2^-zeros. More zeros mean more squarings and fewer levels, and this balances them.
  const zeros = Math.ceil(Math.sqrt(bits));
  const halvings = Math.max(zeros + Math.ceil(Math.log2(Math.abs(rough) + 2 ** -16)), 0);
  const width = bits + halvings + 4;
  const shift = fromInteger(width);

  const r = t << 4n;
  const [square, four] = [r * r, pow2(width + 2)];
  const levels = Math.ceil((width - 2 * zeros) / (2 * zeros + 5));
  let whole = fromInteger(4 * levels + 2) << shift;
  let f = whole;
  for (let i = 0; i < levels; i++) f = (whole -= four) + square / f;
  let mantissa = ((f + r) << shift) / (f - r);

  // Powers of two move into `twos` as they arise, which keeps the rest between about 1/2 and 2.
  let twos = 0;
  let log2 = rough * Math.LOG2E / 2 ** halvings;
  for (let i = 0; i < halvings; i++) {
    const next = Math.trunc(log2 *= 2);
    mantissa = (mantissa * mantissa) >> (next === 0 ? shift : fromInteger(width + next - 2 * twos));
    twos = next;
  }
  return [mantissa, twos - width];
}

/**
 * ln(`a` / `b`) at `bits`, under 2 units out.
 *
 * For any guess g, ln x is g + 2 (z + z³/3 + z⁵/5 + …), where z is (x − e^g) / (x + e^g). So the
 * guess decides only the number of terms, which stays under 20. z and each later term are under 2
 * units out, and so is the tail. Doubled, that is less than the 8 spare bits hold.
 */
export function ln(a: bigint, b: bigint, bits: number): bigint {
  const width = bits + 8;
  const shift = fromInteger(width);
  const guess = guessLn(a, b, width);
  const [near, twos] = exp(guess, width);
  const x = (a << fromInteger(-twos)) / b;
  const z = ((x - near) << shift) / (x + near);

  const square = (z * z) >> shift;
  let sum = 0n;
  for (let power = z, term = z, k = 3n; term !== 0n; k += 2n) {
    sum += term;
    power = (power * square) >> shift;
    term = power / k;
  }
  return (guess + 2n * sum) >> 8n;
}

/** ln(`a` / `b`) at `bits`, right to 20 bits at the least, and to an eighth of a great width. */
function guessLn(a: bigint, b: bigint, bits: number): bigint {
  if (bits > 640) return ln(a, b, bits >> 3) << fromInteger(bits - (bits >> 3));
  const rough = (log10(a) - log10(b)) * Math.LN10;
  return BigInt(Math.round(rough * 2 ** 52)) << fromInteger(bits - 52);
}
