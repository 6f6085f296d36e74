import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, Float, Int } from "../../bn/mod.ts";
import { decimals, doubles, floats, forAll, integers, precisions, Ratio } from "./_oracle.ts";

const NATIVE = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
};

function assertRounded(actual, exact, precision) {
  assert.equal(actual.precision, precision);
  assert.equal(Ratio.ofFloat(actual).cmp(exact.significant(2n, precision)), 0);
}

for (const [operation, native] of Object.entries(NATIVE)) {
  Deno.test(`${operation} at 53 bits gives JavaScript's result, and throws where it is NaN`, () => {
    forAll(doubles, doubles, (a, b) => {
      const expected = native(a, b);
      const run = () => Float(a)[operation](b).toNumber();
      if (Number.isNaN(expected)) return assert.throws(run, /^RangeError: .*NaN/);
      // A Float has no subnormals, so down there it keeps bits that a double has lost.
      fc.pre(expected === 0 || Math.abs(expected) > 2 ** -1022);
      assert.equal(run(), expected);
    });
  });

  Deno.test(`${operation} rounds the exact result to even at the larger precision`, () => {
    forAll(floats, floats.filter((y) => operation !== "div" || y.sign() !== 0), (x, y) => {
      const exact = Ratio.ofFloat(x)[operation](Ratio.ofFloat(y));
      assertRounded(x[operation](y), exact, Math.max(x.precision, y.precision));
    });
  });
}

Deno.test("a small term moves a power of two for as long as it should", () => {
  for (let gap = 45; gap < 65; gap++) {
    for (const term of [1, 1.5, 2 - 2 ** -52, -1, -1.5, 2 ** -52 - 2].map((m) => m * 2 ** -gap)) {
      assert.equal(Float(1).add(term).toNumber(), 1 + term);
    }
  }
});

Deno.test("sqrt at 53 bits gives Math.sqrt's result, and throws where it is NaN", () => {
  forAll(doubles, (a) => {
    if (a < 0) assert.throws(() => Float(a).sqrt(), /^RangeError: .*negative/);
    else assert.equal(Float(a).sqrt().toNumber(), Math.sqrt(a));
  });
});

Deno.test("sqrt is the nearest value at any precision", () => {
  forAll(floats.filter((x) => x.sign() > 0), (x) => {
    // The root a bit at a time, far past the precision, with a last bit to say that more follow.
    const square = Ratio.ofFloat(x);
    const scale = square.d.toString(2).length + 2 * x.precision + 8;
    const target = square.times(4n, scale).round("floor");
    let root = 0n;
    for (let bit = 1n << BigInt(target.toString(4).length); bit > 0n; bit >>= 1n) {
      if ((root + bit) ** 2n <= target) root += bit;
    }
    const inexact = root ** 2n === target ? 0n : 1n;
    assertRounded(x.sqrt(), new Ratio(2n * root + inexact).times(2n, -scale - 1), x.precision);
  });
});

Deno.test("text, decimals and setPrecision round to even at any precision", () => {
  forAll(decimals, floats, precisions, (x, y, bits) => {
    assertRounded(Float(x, bits), Ratio.ofDecimal(x), bits);
    assertRounded(Float(x.toString(), bits), Ratio.ofDecimal(x), bits);
    assertRounded(y.setPrecision(bits), Ratio.ofFloat(y), bits);
  });
});

Deno.test("every double survives the trip through Float", () => {
  forAll(doubles, (a) => assert.equal(Float(a).toNumber(), a));
  for (let a = Number.MIN_VALUE; a < Infinity; a *= 2) assert.equal(Float(a).toNumber(), a);
});

Deno.test("toNumber rounds once, into subnormals and into overflow", () => {
  const exponents = fc.oneof(
    fc.integer({ min: -390, max: -300 }),
    fc.integer({ min: 240, max: 310 }),
  );
  forAll(integers, exponents, (digits, exponent) => {
    const text = `${digits}e${exponent}`;
    assert.equal(Float(text, 2000).toNumber(), Number(text));
  });
  for (
    const [text, expected] of [
      ["0x1p-1075", 0],
      ["-0x1p-1075", -0],
      ["0x1.00000000000000000001p-1075", Number.MIN_VALUE],
      ["0x1.7fffffffffffffffffffp-1074", Number.MIN_VALUE],
      ["0x1.8p-1074", 2 * Number.MIN_VALUE],
      ["0x1.fffffffffffff7ffffffp1023", Number.MAX_VALUE],
      ["0x1.fffffffffffff8p1023", Infinity],
    ]
  ) assert.equal(Float(text, 100).toNumber(), expected, text);
});

Deno.test("the default precision follows the kind of input", () => {
  const inputs = [0.5, "0.5", 5n, 2n ** 99n, Int(2n ** 64n), DecFixedPoint(0, 30), Float(1, 7)];
  assert.deepEqual(inputs.map((x) => Float(x).precision), [53, 64, 64, 100, 65, 100, 7]);
});

Deno.test("a string or decimal operand is read at no less than the receiver's precision", () => {
  for (const tenth of ["0.1", DecFixedPoint("0.1", 1)]) {
    assert.deepEqual(Float(0, 300).add(tenth), Float("0.1", 300));
    assert.deepEqual(Float(0, 8).add(tenth), Float("0.1", 64));
  }
  assert.deepEqual(Float(0, 300).add(0.1), Float(0.1, 300));
});

Deno.test("a result past the 32-bit exponent is ±Inf or ±0, as in Go", () => {
  const [huge, tiny] = [Float("0x1p2000000000"), Float("0x1p-2000000000")];
  assert.deepEqual(huge.mul(huge.neg()), Float("-Inf"));
  assert.deepEqual(tiny.neg().div(huge), Float("-0"));
  assert.deepEqual(huge.mul(tiny), Float("1"));
  assert.deepEqual(tiny.sqrt(), Float("0x1p-1000000000"));
});
