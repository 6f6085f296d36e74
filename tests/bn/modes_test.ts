import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  DecFixedPoint,
  DecFloatPoint,
  Float,
  Int,
  median,
  sum,
  tryDecFixedPoint,
  tryDecFloatPoint,
} from "../../bn/mod.ts";
import {
  assertParts,
  at,
  decimals,
  fixedPoints,
  floatPoints,
  floats,
  forAll,
  MAKERS,
  MODES,
  precs,
  Ratio,
  toSignificant,
  trimmed,
} from "./_oracle.ts";

const divisors = decimals.filter((y) => y.raw !== 0n);

function remainder(a, b) {
  return a.sub(b.mul(new Ratio(a.div(b).round("trunc"))));
}

for (const mode of MODES) {
  Deno.test(`DecFixedPoint's add, sub, rem, inv and mulDiv round once in mode ${mode}`, () => {
    forAll(fixedPoints, decimals, divisors, (x, y, z) => {
      const [a, b, c] = [x, y, z].map(Ratio.ofDecimal);
      assertParts(x.add(y, mode), at(a.add(b), x.prec, mode));
      assertParts(x.sub(y, mode), at(a.sub(b), x.prec, mode));
      assertParts(x.rem(z, mode), at(remainder(a, c), x.prec, mode));
      assertParts(x.mulDiv(y, z, mode), at(a.mul(b).div(c), x.prec, mode));
      if (x.raw !== 0n) assertParts(x.inv(mode), at(a.pow(-1), x.prec, mode));
    });
  });

  Deno.test(`DecFloatPoint's mul, rem, inv and div round once in mode ${mode}`, () => {
    forAll(floatPoints, divisors, precs, (x, y, places) => {
      const [a, b] = [x, y].map(Ratio.ofDecimal);
      const check = (actual, exact, prec) => {
        assertParts(actual, trimmed(at(exact, Math.min(prec, 255), mode)));
      };
      check(x.mul(y, mode), a.mul(b), 255);
      check(x.rem(y, mode), remainder(a, b), 255);
      check(x.div(y, mode), a.div(b), Math.max(x.prec, y.prec) + 16);
      check(x.div(y, { mode }), a.div(b), Math.max(x.prec, y.prec) + 16);
      check(x.div(y, { places, mode }), a.div(b), places);
      if (x.raw !== 0n) check(x.inv(mode), a.pow(-1), x.prec + 16);
    });
  });

  Deno.test(`div gives significant digits, up to 255 places, in mode ${mode}`, () => {
    forAll(floatPoints, divisors, fc.oneof(fc.nat(2), fc.nat(300)), (x, y, more) => {
      const exact = Ratio.ofDecimal(x).div(Ratio.ofDecimal(y));
      const expected = toSignificant(exact, 1 + more, mode);
      assertParts(x.div(y, { significant: 1 + more, mode }), expected);
    });
  });

  Deno.test(`roundTo gives a multiple of the step in mode ${mode}`, () => {
    forAll(fixedPoints, divisors.map((y) => y.abs()), (x, step) => {
      const b = Ratio.ofDecimal(step);
      const exact = new Ratio(Ratio.ofDecimal(x).div(b).round(mode)).mul(b);
      assertParts(x.toDecFloatPoint().roundTo(step, mode), trimmed(at(exact, 255)));
      if (trimmed(step).prec <= x.prec) assertParts(x.roundTo(step, mode), at(exact, x.prec));
      else assert.throws(() => x.roundTo(step, mode), /^RangeError: .*step: .*cannot hold it/);
    });
  });

  Deno.test(`round keeps only a fixed-point prec in mode ${mode}`, () => {
    forAll(fixedPoints, precs, (x, places) => {
      const rounded = at(Ratio.ofDecimal(x), places, mode);
      assertParts(x.round(places, mode), at(Ratio.ofDecimal(rounded), x.prec));
      assertParts(x.toDecFloatPoint().round(places, mode), trimmed(rounded));
    });
  });

  Deno.test(`conversions round once in mode ${mode}`, () => {
    forAll(decimals, floats, precs, (x, y, prec) => {
      const expected = at(Ratio.ofDecimal(x), prec, mode);
      assertParts(x.toDecFixedPoint(prec, mode), expected);
      assertParts(DecFixedPoint(x.toString(), prec, mode), expected);
      assertParts(tryDecFixedPoint(x, prec, mode), expected);
      for (const [value, exact] of [[x, Ratio.ofDecimal(x)], [y, Ratio.ofFloat(y)]]) {
        assert.equal(value.toBigInt(mode), exact.round(mode));
        assert.deepEqual(value.toInt(mode), Int(exact.round(mode)));
      }
    });
    assertParts(Float(-1.005).toDecFixedPoint(2, mode), at(Ratio.ofText("-1.005"), 2, mode));
    assert.equal(Float("-0x1p-1000000000").toBigInt(mode), new Ratio(-1n, 100n).round(mode));
  });
}

Deno.test("floor, ceil, trunc and round go to a whole number unless they are given places", () => {
  const methods = ["floor", "ceil", "trunc", "round"];
  for (const make of [DecFloatPoint, (x) => DecFixedPoint(x, 4)]) {
    const results = (x, ...places) => methods.map((method) => make(x)[method](...places));
    assert.deepEqual(results(-2.5), [-3, -2, -2, -3].map(make));
    assert.deepEqual(results(1.005, 2), [1, 1.01, 1, 1.01].map(make));
    assert.deepEqual(results(1.005, 255), methods.map(() => make(1.005)));
    for (const method of methods) {
      for (const places of [-1, 256, 1.5, null, "ceil"]) {
        assert.throws(() => make(1)[method](places), /as a decimal precision/);
      }
    }
  }
});

Deno.test("a misspelt mode is refused even where nothing needs rounding", () => {
  const conversions = [["toBigInt"], ["toInt"], ["toDecFixedPoint", 5]];
  const shared = [...conversions, ["div", 2], ["sqrt"]];
  const decimal = [
    ...shared,
    ...["add", "sub", "mul", "rem", "pow", "roundTo"].map((method) => [method, 1]),
    ...["setPrec", "round", "toFixed", "toSignificant"].map((method) => [method, 5]),
    ["pow", 0],
    ["log", 2],
    ...["inv", "ln", "log2", "log10", "exp"].map((method) => [method]),
  ];
  for (
    const [x, calls] of [
      [DecFixedPoint(4, 2), [...decimal, ["mulDiv", 1, 1]]],
      [DecFloatPoint(4), decimal],
      [Int(4), [...shared, ["mulDiv", 1, 1]]],
      [Float(0), conversions],
    ]
  ) {
    for (const [method, ...args] of calls) {
      assert.throws(
        () => x[method](...args, "up"),
        /^RangeError: .*"up" as a rounding mode/,
        method,
      );
      assert.throws(() => x[method](...args, 1), /^TypeError: .*1 as a rounding mode/, method);
    }
  }
  assert.throws(() => DecFixedPoint(1, 2, "up"), /^RangeError: .*"up" as a rounding mode/);
  for (const mode of ["up", "Floor", "half-even", "ROUND_HALF_UP", { mode: "ceil" }]) {
    assert.throws(() => DecFloatPoint(1, mode), /as a rounding mode/);
    assert.throws(() => median([Int(1)], mode), /as a rounding mode/);
  }
});

Deno.test("DecFloatPoint rounds places past 255 in the mode that it is given", () => {
  for (const mode of MODES) {
    for (const text of ["1e-300", "-1e-300", "2.5e-255"]) {
      const expected = trimmed(at(Ratio.ofText(text), 255, mode));
      assertParts(DecFloatPoint(text, mode), expected);
      assertParts(tryDecFloatPoint(text, mode), expected);
      assertParts(Float(text).toDecFloatPoint(mode), expected);
    }
  }
});

Deno.test("a mode or a base that cannot be used is refused, not ignored", () => {
  for (
    const attempt of [
      () => Int(2.5, "floor"),
      () => Float("0.1", 8, "floor"),
      ...["add", "sub", "mul", "div", "setPrecision"].map((method) => () => {
        Float(1)[method](3, "floor");
      }),
      () => Float(2).sqrt("floor"),
      () => Float(3).inv("floor"),
      () => Float(3).text("f", 2, "floor"),
      () => DecFloatPoint(1).text("f", 2, "floor"),
      () => DecFloatPoint(1).divPrec(3, 2, "floor"),
      () => DecFixedPoint(1, 2).divPrec(3, 2, "floor"),
      ...["floor", "ceil", "trunc"].map((method) => () => DecFloatPoint(1)[method](2, "floor")),
      () => Int(7).divRoundUp(2, "floor"),
      () => Int(7).rsh(1, "floor"),
      () => sum([Float(1)], "floor"),
      () => median([Float(1)], "floor"),
      ...MAKERS.flatMap((make) => [
        () => make(7).toNumber("floor"),
        () => make(7).toFloat(2, "floor"),
        () => make(7).toLocaleString("en", "floor"),
      ]),
    ]
  ) assert.throws(attempt, /^TypeError: Cannot round in mode "floor": ./, String(attempt));

  const [integer, ...others] = MAKERS.map((make) => make(255));
  assert.equal(integer.toString(16), "ff");
  for (const x of others) {
    assert.throws(() => x.toString(16), /^RangeError: Cannot use 16 as a base: only an Int/);
    assert.equal(x.toString(10), "255");
  }
});

Deno.test("a maker still works as a callback that is given an index or a key", () => {
  for (const make of [Int, DecFloatPoint]) {
    const expected = [make(1.5), make(2.5)];
    assert.deepEqual([1.5, 2.5].map(make), expected);
    assert.deepEqual([make(1.5, "bid"), make(2.5, "ask")], expected);
  }
});

Deno.test("a wrong option, step or divisor is refused by name", () => {
  const x = DecFloatPoint(7);
  for (
    const [attempt, error] of [
      [() => x.div(3, { digits: 5 }), /^TypeError: .*"digits" as an option/],
      [() => x.div(3, { places: 2, significant: 5 }), /^TypeError: .*both 2 places and 5 sig/],
      [() => x.div(3, { places: 256 }), /^RangeError: .*256 .*from 0 to 255/],
      [() => x.div(3, { significant: 0 }), /^RangeError: .*0 as a count of significant/],
      [() => x.div(3, { mode: "up" }), /^RangeError: .*"up" as a rounding mode/],
      [() => x.div(3, null), /^TypeError: .*null as a rounding mode/],
      [() => x.div(0, { significant: 5 }), /^RangeError: Cannot divide 7 by 0/],
      [() => x.rem(0), /^RangeError: Cannot divide 7 by 0/],
      [() => x.toDecFixedPoint(2).mulDiv(2, 0), /^RangeError: Cannot divide 7 by 0/],
      [() => x.roundTo(0), /^RangeError: .*0 as a step: it must be above zero/],
      [() => x.roundTo(-0.05), /^RangeError: .*-0.05 as a step: it must be above zero/],
      [() => x.roundTo("1e-256"), /^RangeError: .*"1e-256" as a step: a prec of 255 cannot/],
    ]
  ) assert.throws(attempt, error);
});
