import { describe } from "./_describe.ts";
import { DecFixedPointNumber } from "./dec_fixed_point.ts";
import type { DecFloatPointNumber } from "./dec_float_point.ts";
import type { FloatNumber } from "./float.ts";
import type { IntNumber } from "./int.ts";
import { Numeric } from "./numeric.ts";

/**
 * The least of some numbers of one type. An empty or mixed list throws.
 *
 * @example
 * ```ts
 * import { Int, min } from "@x/webapi/bn";
 *
 * console.log(min([3, 1, 2].map(Int))); // Int(1)
 * ```
 */
export function min<T extends Numeric>(values: Iterable<T>): T {
  return readList(values, "minimum").reduce((least, x) => x.lt(least) ? x : least);
}

/**
 * The greatest of some numbers of one type. An empty or mixed list throws.
 *
 * @example
 * ```ts
 * import { Int, max } from "@x/webapi/bn";
 *
 * console.log(max([3, 1, 2].map(Int))); // Int(3)
 * ```
 */
export function max<T extends Numeric>(values: Iterable<T>): T {
  return readList(values, "maximum").reduce((greatest, x) => x.gt(greatest) ? x : greatest);
}

/**
 * The sum of some numbers of one type. An empty or mixed list throws.
 *
 * A sum of integers or decimals is exact: a fixed-point sum takes the largest `prec` in the list.
 * A sum of `Float`s is rounded at each `add`.
 *
 * @example
 * ```ts
 * import { DecFloatPoint, sum } from "@x/webapi/bn";
 *
 * console.log(sum([0.1, 0.2, 0.3].map(DecFloatPoint))); // DecFloatPoint(0.6)
 * ```
 */
export function sum<T extends Numeric>(values: Iterable<T>): T {
  return readList(values, "sum").reduce(add) as Numeric as T;
}

/**
 * The middle one of some numbers of one type. Of an even count, it is the sum of the middle two
 * divided by 2, rounded as the type's `div` rounds. An empty or mixed list throws.
 *
 * @example
 * ```ts
 * import { DecFloatPoint, median } from "@x/webapi/bn";
 *
 * console.log(median([9, 1, 2, 3].map(DecFloatPoint))); // DecFloatPoint(2.5)
 * ```
 */
export function median<T extends Numeric>(values: Iterable<T>): T {
  const sorted = readList(values, "median").sort((a, b) => a.cmp(b));
  const middle = sorted.length >> 1;
  if (sorted.length % 2 === 1) return sorted[middle];
  return add(sorted[middle - 1], sorted[middle]).div(2) as Numeric as T;
}

type AnyNumber = IntNumber | FloatNumber | DecFixedPointNumber | DecFloatPointNumber;

/** A fixed-point sum keeps the receiver's `prec`, so the wider number has to be the receiver. */
function add<T extends AnyNumber>(a: T, b: T): T {
  const widens = a instanceof DecFixedPointNumber && (b as DecFixedPointNumber).prec > a.prec;
  return (widens ? b.add(a) : a.add(b)) as T;
}

/** Copies the values into an array, after checking that there are some, all of one type. */
function readList<T extends Numeric>(values: Iterable<T>, result: string): (T & AnyNumber)[] {
  const refusal = (what: string, cause: string) => `Cannot take the ${result} of ${what}: ${cause}`;
  if (typeof values !== "object" || typeof values?.[Symbol.iterator] !== "function") {
    throw new TypeError(refusal(describe(values), "expected an array or another iterable"));
  }
  const list = [...values];
  if (list.length === 0) throw new RangeError(refusal("an empty list", "it needs a value"));
  const [first] = list;
  for (const x of list) {
    if (!(x instanceof Numeric)) {
      const cause = "expected bn numbers; make them with DecFloatPoint() or the like";
      throw new TypeError(refusal(`a list that holds ${describe(x)}`, cause));
    }
    if (x.constructor !== first.constructor) {
      const [one, other] = [first, x].map((y) => `the ${y.constructor.name} ${describe(y)}`);
      throw new TypeError(refusal("a mixed list", `found ${one} and ${other}; use one type`));
    }
  }
  return list as (T & AnyNumber)[];
}
