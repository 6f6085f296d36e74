import assert from "node:assert/strict";
import { inspect } from "node:util";
import * as fc from "fast-check";
import { DecFixedPoint, DecFloatPoint, Float, Int } from "../../bn/mod.ts";
import { decimals, floats, forAll, integers, MAKERS, Ratio } from "./_oracle.ts";

const values = fc.oneof(
  integers.map((n) => [Int(n), new Ratio(n)]),
  floats.map((x) => [x, Ratio.ofFloat(x)]),
  decimals.map((x) => [x, Ratio.ofDecimal(x)]),
);

Deno.test("any two values compare as their exact values do, whatever their types", () => {
  forAll(values, values, ([x, a], [y, b]) => {
    const order = a.cmp(b);
    assert.deepEqual(
      [x.cmp(y), x.eq(y), x.lt(y), x.lte(y), x.gt(y), x.gte(y)],
      [order, order === 0, order < 0, order <= 0, order > 0, order >= 0],
    );
  });
});

Deno.test("a decimal and the Float nearest to it still compare exactly", () => {
  forAll(decimals, (x) => {
    const nearest = x.toFloat();
    const order = Ratio.ofFloat(nearest).cmp(Ratio.ofDecimal(x));
    assert.deepEqual([nearest.cmp(x), nearest.cmp(x.toString()), x.cmp(nearest)], [
      order,
      order,
      0 - order,
    ]);
  });
});

Deno.test("a number compares as its digits with a decimal, and as its bits with a Float", () => {
  assert.ok(DecFloatPoint("0.1").eq(0.1));
  assert.ok(Float(0.1).eq(0.1));
});

Deno.test("every type compares with infinities and refuses NaN", () => {
  for (const make of MAKERS) {
    assert.deepEqual([make(1).cmp(Infinity), make(1).cmp(Float("-Inf"))], [-1, 1]);
    assert.throws(() => make(1).cmp(NaN), /^RangeError: .*NaN/);
  }
  assert.ok(Float("Inf").eq(Infinity));
});

Deno.test("operators throw, while templates and JSON give the digits", () => {
  for (const x of MAKERS.map((make) => make(12))) {
    assert.throws(() => x + x, /^TypeError: .*operator/);
    assert.throws(() => x < x, /^TypeError: .*operator/);
    assert.equal(`${x}`, "12");
    assert.equal(JSON.stringify({ x }), '{"x":"12"}');
  }
});

Deno.test("the console shows the value, and the size of one too long to print", () => {
  const all = [...MAKERS.map((make) => make(-12)), Float("0x1p1000000000"), Int("1e999999")];
  const expected = [
    "Int(-12)",
    "Float(-12, 53)",
    "DecFloatPoint(-12)",
    "DecFixedPoint(-12, 2)",
    "Float(about 4.613e301029995, 64)",
    "Int(about 1.000e999999)",
  ];
  assert.deepEqual(all.map((x) => Deno.inspect(x)), expected);
  assert.deepEqual(all.map((x) => inspect(x)), expected);
});

Deno.test("the console shows the prec of a DecFloatPoint only if the value needs less", () => {
  const shown = (x, prec) => inspect(DecFloatPoint(x).setPrec(prec));
  assert.deepEqual([shown(1.5, 1), shown(-1.5, 3), shown(100, 0), shown(0, 0), shown(0, 2)], [
    "DecFloatPoint(1.5)",
    "DecFloatPoint(-1.5, 3)",
    "DecFloatPoint(100)",
    "DecFloatPoint(0)",
    "DecFloatPoint(0, 2)",
  ]);
});

Deno.test("deepStrictEqual tells unequal values apart, and not equal ones", () => {
  for (const make of MAKERS) {
    assert.notDeepEqual(make(1), make(2));
    assert.notDeepEqual(make(1), make(-1));
    assert.deepEqual(make(1).add(2), make(6).div(2));
  }
});

Deno.test("public properties cannot be assigned", () => {
  assert.throws(() => DecFixedPoint(1, 2).prec = 3, TypeError);
  assert.throws(() => DecFloatPoint(1).raw = 3n, TypeError);
  assert.throws(() => Float(1).precision = 3, TypeError);
});

Deno.test("division by zero is a RangeError that shows the dividend", () => {
  for (const x of [Int(7), DecFloatPoint(7), DecFixedPoint(7, 2)]) {
    assert.throws(() => x.div("0.0"), /^RangeError: Cannot divide 7 .*division by zero/);
  }
});

Deno.test("every type converts to all four, its own included", () => {
  for (const x of MAKERS.map((make) => make(12))) {
    assert.deepEqual(x.toInt(), Int(12));
    assert.deepEqual(x.toFloat(), Float(x));
    assert.deepEqual(x.toFloat(200), Float(12, 200));
    assert.deepEqual(x.toDecFixedPoint(3), DecFixedPoint(12, 3));
    assert.deepEqual(x.toDecFloatPoint(), DecFloatPoint(x));
  }
});

Deno.test("makers and operations read a structured clone as the value that it copies", () => {
  const specials = fc.constantFrom("-0", "Inf", "-Inf", "0x1p1000000000").map((x) => Float(x, 9));
  forAll(fc.oneof(floats, specials), (x) => assert.deepEqual(Float(structuredClone(x)), x));
  forAll(decimals, (x) => {
    assert.deepEqual(DecFixedPoint(structuredClone(x)), x.toDecFixedPoint(x.prec));
  });
  forAll(values, ([x]) => {
    const clone = structuredClone(x);
    for (const make of MAKERS) assert.deepEqual(make(clone), make(x));
    assert.ok(x.eq(clone));
    if (DecFloatPoint(x).sign() === 0) return;
    assert.deepEqual(DecFloatPoint(1).div(clone), DecFloatPoint(1).div(x));
  });
});

Deno.test("an object that only resembles a clone is refused", () => {
  const { value } = structuredClone(Float(1));
  for (
    const object of [
      { to: "0x", value: 1n },
      { value: "1" },
      { units: 1, places: 2 },
      { units: 1n, places: 256 },
      { units: 1n, places: "2" },
      ...[{ magnitude: -1n }, { twos: 0.5 }, { tens: 1e9 }, { precision: 0 }, { negative: 1 }]
        .map((change) => ({ value: { ...value, ...change } })),
    ]
  ) {
    for (const make of MAKERS) assert.throws(() => make(object), /^(Type|Range)Error: Cannot /);
  }
});

Deno.test("isZero and isInteger look at the value, on all four types", () => {
  const ask = (x) => [x.isZero(), x.isInteger()];
  for (const make of MAKERS) {
    assert.deepEqual([ask(make("-0")), ask(make(-30))], [[true, true], [false, true]]);
  }
  for (const x of [DecFixedPoint(-1.5, 2), DecFloatPoint("1e-255"), Float(1.5), Float("Inf")]) {
    assert.deepEqual(ask(x), [false, false]);
  }
  assert.deepEqual(["0x1p999999999", "0x1p-999999999"].map((x) => Float(x).isInteger()), [
    true,
    false,
  ]);
});
