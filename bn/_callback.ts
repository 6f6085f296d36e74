/**
 * `map` and its like pass an index and the list after the value. Every maker and method takes such
 * a call as one with the value alone.
 */

/** Whether the second and third arguments of a call are an index and its list. */
export function isIndex(second: unknown, third: unknown): boolean {
  return typeof second === "number" && isCollection(third);
}

/** Whether `x` is an array or another iterable, but not a string. */
export function isCollection(x: unknown): boolean {
  return typeof x === "object" && x !== null && Symbol.iterator in x;
}

/** The mode of a call with `count` arguments. No mode is a number, so the count tells enough. */
export function modeOfCall<Mode>(mode: Mode, count: number): Mode | undefined {
  return count > 2 && typeof mode === "number" ? undefined : mode;
}

/** For a call that cannot do without its `prec`. */
export function refuseIndex(): never {
  throw new TypeError(
    "Cannot use the index in a list as a decimal precision: pass a function that gives one, " +
      "such as (x) => DecFixedPoint(x, 18)",
  );
}
