/** The bounds on precisions and sizes, and the errors for passing them. */

import { LOG10_2 } from "./_bigint.ts";
import { show } from "./_show.ts";

/** The most decimal places that a `DecFixedPointNumber` or `DecFloatPointNumber` can have. */
export const MAX_DEC_POINT_PRECISION = 255;

/** Short input may not ask for more digits than this: a few bytes could stall the program. */
export const MAX_DIGITS = 1_000_000;

const MAX_FLOAT_PRECISION = Math.ceil(MAX_DIGITS / LOG10_2);

export function checkPrec(prec: number): number {
  return checkRange(prec, 0, MAX_DEC_POINT_PRECISION, "a decimal precision");
}

export function checkSignificant(digits: number): number {
  return checkRange(digits, 1, MAX_DIGITS, "a count of significant digits");
}

export function checkPrecision(bits: number): number {
  return checkRange(bits, 1, MAX_FLOAT_PRECISION, "a precision in bits");
}

/** Returns the value, with −0 made 0. The bounds must fit in 32 bits. */
export function checkRange(value: number, min: number, max: number, role: string): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value | 0;
  throw outOfRange(value, min, max, role);
}

function outOfRange(value: unknown, min: number, max: number, role: string): Error {
  return new (typeof value === "number" ? RangeError : TypeError)(
    `Cannot use ${show(value)} as ${role}: expected a whole number from ${min} to ${max}`,
  );
}

export function tooManyDigits(action: string): RangeError {
  return new RangeError(`Cannot ${action}: it would need over a million digits`);
}
