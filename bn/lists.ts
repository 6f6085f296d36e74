import { isCollection } from "./_callback.ts";
import { readClone } from "./_clone.ts";
import { describe } from "./_describe.ts";
import { modeOfCallback, refuseMode, type RoundingMode } from "./_rounding.ts";
import { DecFixedPoint, DecFixedPointNumber } from "./dec_fixed_point.ts";
import { DecFloatPoint, type DecFloatPointNumber } from "./dec_float_point.ts";
import { DecimalNumber } from "./decimal.ts";
import { Float, FloatNumber, ONE_MODE } from "./float.ts";
import { Int, type IntNumber } from "./int.ts";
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
  const list = readList(values, "sum");
  if (list[0] instanceof FloatNumber) refuseMode(arguments[1], ONE_MODE);
  return list.reduce(add) as Numeric as T;
}

/**
 * The middle one of some numbers of one type. Of an even count, it is the sum of the middle two
 * divided by 2 with the type's `div`, in `mode` if there is one. Fixed-point numbers and `Float`s
 * are rounded at the largest precision in the list. An empty or mixed list throws.
 *
 * An index or a key in place of the mode is ignored, so that `lists.map(median)` works.
 *
 * @example
 * ```ts
 * import { DecFloatPoint, median } from "@x/webapi/bn";
 *
 * console.log(median([9, 1, 2, 3].map(DecFloatPoint))); // DecFloatPoint(2.5)
 * ```
 */
export function median<T extends Numeric>(
  values: Iterable<T>,
  mode?: RoundingMode | PropertyKey & Record<never, never>,
): T {
  // Equal values are told apart by their precision, so that the order of the list cannot matter.
  const sorted = readList(values, "median")
    .sort((a, b) => a.cmp(b) || precisionOf(a) - precisionOf(b));
  if (sorted[0] instanceof FloatNumber) refuseMode(mode, ONE_MODE);
  const rounding = modeOfCallback(mode);
  const middle = sorted.length >> 1;
  if (sorted.length % 2 === 1) return sorted[middle];

  const widest = sorted.reduce((most, x) => Math.max(most, precisionOf(x)), 0);
  return widen(sorted[middle - 1], widest).add(sorted[middle]).div(2, rounding) as Numeric as T;
}

type AnyNumber = IntNumber | FloatNumber | DecFixedPointNumber | DecFloatPointNumber;

function precisionOf(x: AnyNumber): number {
  return x instanceof DecimalNumber ? x.prec : x instanceof FloatNumber ? x.precision : 0;
}

/** The same value at `precision`, for the two types whose results keep their precision. */
function widen(x: AnyNumber, precision: number): AnyNumber {
  if (x instanceof DecFixedPointNumber) return x.setPrec(precision);
  return x instanceof FloatNumber ? x.setPrecision(precision) : x;
}

/** A fixed-point sum keeps the receiver's `prec`, so the wider number has to be the receiver. */
function add<T extends AnyNumber>(a: T, b: T): T {
  const widens = a instanceof DecFixedPointNumber && (b as DecFixedPointNumber).prec > a.prec;
  return (widens ? b.add(a) : a.add(b)) as T;
}

/** A number of another copy of this library as one of ours. Any other value stays as it is. */
function adopt(x: Numeric): Numeric {
  if (x instanceof Numeric || !readClone(x)) return x;
  // The two decimals have the same fields, and a minifier renames classes. But every release
  // shows a number as a call of its maker.
  const inspect = x[Symbol.for("nodejs.util.inspect.custom")] as (() => string) | undefined;
  switch (inspect?.call(x).split("(")[0]) {
    case "Int":
      return Int(x);
    case "Float":
      return Float(x);
    case "DecFixedPoint":
      return DecFixedPoint(x);
    case "DecFloatPoint":
      return DecFloatPoint(x);
    default:
      return x;
  }
}

/** Copies the values into an array, after checking that there are some, all of one type. */
function readList<T extends Numeric>(values: Iterable<T>, result: string): (T & AnyNumber)[] {
  const refusal = (what: string, cause: string) => `Cannot take the ${result} of ${what}: ${cause}`;
  if (!isCollection(values)) {
    throw new TypeError(refusal(describe(values), "expected an array or another iterable"));
  }
  const list = [...values];
  if (list.length === 0) throw new RangeError(refusal("an empty list", "it needs a value"));
  const [first] = list;
  const isAlike = (x: T) => x?.constructor === first.constructor;
  if (first instanceof Numeric && list.every(isAlike)) return list as (T & AnyNumber)[];

  const adopted = list.map(adopt);
  for (const x of adopted) {
    if (!(x instanceof Numeric)) {
      const cause = "expected bn numbers; make them with DecFloatPoint() or the like";
      throw new TypeError(refusal(`a list that holds ${describe(x)}`, cause));
    }
    if (x.constructor !== adopted[0].constructor) {
      const [one, other] = [adopted[0], x].map((y) => `the ${y.constructor.name} ${describe(y)}`);
      throw new TypeError(refusal("a mixed list", `found ${one} and ${other}; use one type`));
    }
  }
  return adopted as (T & AnyNumber)[];
}
