/** Reads the plain objects that `structuredClone` and `postMessage` make of the four types. */

import { type Binary, toBinary } from "./_binary.ts";
import { type Exact, exact } from "./_exact.ts";
import { checkPrec, checkPrecision } from "./_limits.ts";
import type { Scaled } from "./_scaled.ts";

/** The value of a copy of any of the four types, or nothing if `x` is no such copy. */
export function readClone(x: unknown): Exact | undefined {
  const decimal = readDecimalClone(x);
  if (decimal) return exact(decimal.raw, 0 - decimal.prec);
  if (!hasOnly(x, "value")) return undefined;
  return typeof x.value === "bigint" ? exact(x.value) : readBinaryClone(x.value);
}

export function readDecimalClone(x: unknown): Scaled | undefined {
  if (!hasOnly(x, "units", "places") || typeof x.units !== "bigint") return undefined;
  return { raw: x.units, prec: checkPrec(x.places as number) };
}

function readBinaryClone(x: unknown): Binary | undefined {
  if (!hasOnly(x, "negative", "magnitude", "tens", "twos", "precision")) return undefined;
  const sound = typeof x.negative === "boolean" && x.tens === 0 &&
    typeof x.magnitude === "bigint" && x.magnitude >= 0n &&
    (Number.isSafeInteger(x.twos) || x.twos === Infinity);
  // A true copy passes through unchanged, and any other gets the form that arithmetic relies on.
  return sound ? toBinary(x as Exact, checkPrecision(x.precision as number)) : undefined;
}

/** Other keys are refused, so that a record such as `{ to, value }` is not taken for a number. */
function hasOnly<Key extends string>(x: unknown, ...keys: Key[]): x is Record<Key, unknown> {
  return typeof x === "object" && x !== null && keys.every((key) => Object.hasOwn(x, key)) &&
    Object.keys(x).length === keys.length;
}
