/** The four types as the console and error messages show them. Neither may stall or throw. */

import { bitLength } from "./_bigint.ts";
import { isInfinite, logOf } from "./_exact.ts";
import { approximate, shorten, show } from "./_show.ts";
import { EXACT, Numeric } from "./numeric.ts";

const MAX_DISPLAYED_BITS = 40_000;

export function display(value: Numeric): string {
  const x = value[EXACT]();
  const bits = Math.max(bitLength(x.magnitude), isInfinite(x) ? 0 : Math.abs(x.twos));
  return bits > MAX_DISPLAYED_BITS ? approximate(x.negative, logOf(x)) : value.toJSON();
}

export function describe(value: unknown): string {
  return value instanceof Numeric ? shorten(display(value)) : show(value);
}

export function divisionByZero(dividend: unknown): RangeError {
  return new RangeError(`Cannot divide ${describe(dividend)} by 0: division by zero`);
}

export function negativeRoot(radicand: unknown): RangeError {
  return new RangeError(`Cannot take the square root of ${describe(radicand)}: it is negative`);
}
