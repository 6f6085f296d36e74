import assert from "node:assert/strict";
import * as bn from "../../bn/mod.ts";
import { MAKERS } from "./_oracle.ts";

const { DecFixedPoint, DecFixedPointFromRawBigInt, DecFloatPoint, Float, Int } = bn;

/** Each kind of first argument: a value, a precision, a mode, a format, a locale and a list. */
const ARGUMENTS = [
  ...["1850.12", "3", "x,", 2.5, 7, 7n, DecFixedPoint("1.25", 5), Float(3, 9)],
  ...["floor", "f", "de", [Int(1), Int(2)]],
];

function outcome(run) {
  try {
    return run();
  } catch {
    return "throws";
  }
}

/** Each index is tried alone, so that a throw at one cannot hide a wrong result at the next. */
function assertIgnoresIndex(name, callback) {
  for (const value of ARGUMENTS) {
    for (const index of [0, 1, 3]) {
      const list = Object.assign([], { [index]: value });
      const mapped = outcome(() => list.map(callback)[index]);
      assert.deepEqual(mapped, outcome(() => callback(value)), `${name}(${value}) at ${index}`);
    }
  }
}

function methodsOf(x) {
  if (x === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(x))
    .filter(([name, { value }]) => typeof value === "function" && name !== "constructor");
  return [...own.map(([name]) => name), ...methodsOf(Object.getPrototypeOf(x))];
}

Deno.test("every function takes a call from map as one with the value alone", () => {
  const functions = Object.entries(bn).filter(([, value]) => typeof value === "function");
  for (const [name, callback] of functions) assertIgnoresIndex(name, callback);
  assert.deepEqual(["1850.12", "x", "1850.12"].map(bn.tryFloat), [
    Float("1850.12"),
    null,
    Float("1850.12"),
  ]);
});

Deno.test("every method takes a call from map as one with the value alone", () => {
  for (const x of MAKERS.map((make) => make(6.25))) {
    for (const name of methodsOf(x)) assertIgnoresIndex(name, x[name].bind(x));
    assert.deepEqual([2, 3].map(x.mul, x), [x.mul(2), x.mul(3)]);
  }
});

Deno.test("a call from map that lacks its precision says so", () => {
  const x = DecFloatPoint(1);
  for (const callback of [DecFixedPoint, bn.tryDecFixedPoint, DecFixedPointFromRawBigInt]) {
    assert.throws(() => [7n].map(callback), /^TypeError: .*the index in a list as a decimal/);
  }
  assert.throws(() => [7n].map(x.divPrec, x), /^TypeError: .*the index in a list as a decimal/);
});

Deno.test("a precision that no list follows is still a precision", () => {
  assert.equal(Float(1, 8, undefined).precision, 8);
  assert.equal(DecFixedPoint(DecFixedPoint(1, 5), 2, "floor").prec, 2);
  assert.deepEqual([8, 16].map(Float.bind(null, 1)).map((x) => x.precision), [8, 16]);
  assert.throws(() => DecFixedPoint(DecFixedPoint(1, 5), 2, { places: 3 }), /as a rounding mode/);
});
