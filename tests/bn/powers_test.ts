import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, DecFixedPointFromRawBigInt, DecFloatPoint, Int } from "../../bn/mod.ts";
import {
  assertParts,
  at,
  fixedPoints,
  forAll,
  integers,
  MODES,
  modes,
  precs,
  Ratio,
  toSignificant,
  trimmed,
} from "./_oracle.ts";

const exponents = (most) => fc.integer({ min: -most, max: most });

/** A few last places away from ±1, where powers come close to a boundary without being on it. */
const nearOne = fc.tuple(fc.bigInt(-300n, 300n), fc.nat(24), fc.constantFrom(1n, -1n))
  .map(([nudge, n, sign]) => DecFixedPointFromRawBigInt(sign * 10n ** BigInt(n) + nudge, n));

/** Products of twos and fives, whose powers of either sign are often exact or ties. */
const terminating = fc.tuple(fc.bigInt(0n, 5n), fc.bigInt(0n, 5n), fc.nat(4), precs)
  .map(([twos, fives, tens, prec]) => DecFixedPoint(`${2n ** twos * 5n ** fives}e-${tens}`, prec));

const powers = fc.oneof(
  fc.tuple(fixedPoints, exponents(8)),
  fc.tuple(nearOne, exponents(500)),
  fc.tuple(terminating, exponents(70)),
).filter(([x, n]) => x.raw !== 0n || n >= 0);

/** A ratio that rounds at `prec` as the root of `square` does, found a bit at a time. */
function rootOf(square, prec) {
  const target = square.times(10n, 2 * prec + 2);
  const whole = target.round("floor");
  let root = 0n;
  for (let bit = 1n << BigInt(whole.toString(4).length); bit > 0n; bit >>= 1n) {
    if ((root + bit) ** 2n <= whole) root += bit;
  }
  const inexact = new Ratio(root ** 2n).cmp(target) === 0 ? 0n : 1n;
  return new Ratio(10n * root + inexact).times(10n, -prec - 2);
}

for (const mode of MODES) {
  Deno.test(`pow rounds the exact power once in mode ${mode}`, () => {
    forAll(powers, ([x, n]) => {
      const exact = Ratio.ofDecimal(x).pow(n);
      assertParts(x.pow(n, mode), at(exact, x.prec, mode));
      const prec = n < 0 ? Math.min(x.prec + 16, 255) : 255;
      const expected = at(exact.abs(), prec, "trunc").raw < 10n ** 7n
        ? toSignificant(exact, 16, mode)
        : trimmed(at(exact, prec, mode));
      assertParts(x.toDecFloatPoint().pow(n, mode), expected);
    });
  });
}

Deno.test("sqrt rounds the exact root once in every mode, at and beside a square too", () => {
  const nearSquares = fc.tuple(integers, fc.bigInt(-1n, 1n), fc.nat(20))
    .map(([root, nudge, n]) => DecFixedPointFromRawBigInt(root * root + nudge, 2 * n));
  forAll(fc.oneof(fixedPoints, nearSquares).map((x) => x.abs()), (x) => {
    const prec = Math.min(x.prec + 16, 255);
    const root = rootOf(Ratio.ofDecimal(x), prec);
    const ofRaw = rootOf(new Ratio(x.raw), 0);
    for (const mode of MODES) {
      assertParts(x.sqrt(mode), at(root, x.prec, mode));
      assertParts(x.toDecFloatPoint().sqrt(mode), trimmed(at(root, prec, mode)));
      assert.deepEqual(Int(x.raw).sqrt(mode), Int(ofRaw.round(mode)));
    }
  });
});

Deno.test("pow, inv and sqrt give the places or the significant digits asked for", () => {
  const counts = fc.oneof(fc.nat(2), fc.nat(40));
  forAll(powers, counts, modes, ([fixed, n], count, mode) => {
    const [x, a] = [fixed.toDecFloatPoint(), Ratio.ofDecimal(fixed)];
    const check = (run, exact) => {
      assertParts(run({ places: count, mode }), trimmed(at(exact, count, mode)));
      assertParts(run({ significant: count + 1, mode }), toSignificant(exact, count + 1, mode));
    };
    check((options) => x.pow(n, options), a.pow(n));
    check((options) => x.abs().sqrt(options), rootOf(a.abs(), 170));
    if (x.raw !== 0n) check((options) => x.inv(options), a.pow(-1));
  });
});

Deno.test("a power of which the default places would hold under 8 digits keeps 16 significant digits", () => {
  assert.deepEqual(DecFloatPoint(10).pow(-18), DecFloatPoint("1e-18"));
  assert.deepEqual(DecFloatPoint(3).pow(-34, "ceil"), DecFloatPoint("5.996216974838101e-17"));
  assert.deepEqual(DecFloatPoint(2).pow(-53), DecFloatPoint("1.110223024625157e-16"));
  // 16 places hold 7 digits of the first, and 8 of the second.
  assert.deepEqual(DecFloatPoint(2).pow(-30), DecFloatPoint("9.313225746154785e-10"));
  assert.deepEqual(DecFloatPoint(2).pow(-29), DecFloatPoint("1.8626451e-9"));
  assert.deepEqual(DecFloatPoint(999_999_937).pow(-1), DecFloatPoint("1.0000001e-9"));
  assert.deepEqual(DecFloatPoint(1_000_000_001).pow(-1), DecFloatPoint("9.99999999e-10"));
  assert.deepEqual(DecFloatPoint(10).pow(-18, { places: 16 }), DecFloatPoint(0));
  assert.deepEqual(DecFloatPoint("1e18").inv(), DecFloatPoint(0));
});

Deno.test("a power too near a boundary for the first try is still rounded rightly", () => {
  // (1 + e)^1000 is 1 + 1000e + 499500e², and (1 − e)^1000 is 1 − 1000e + 499500e², nearly.
  const one = DecFixedPoint(1, 255);
  assert.deepEqual(one.add("1e-255").pow(1000, "floor"), one.add("1000e-255"));
  assert.deepEqual(one.add("1e-255").pow(1000, "ceil"), one.add("1001e-255"));
  assert.deepEqual(one.sub("1e-255").pow(1000, "floor"), one.sub("1000e-255"));
  assert.deepEqual(one.sub("1e-255").pow(1000, "ceil"), one.sub("999e-255"));
});

Deno.test("an exact power or a tie ends the search, however many places the base has", () => {
  assert.equal(DecFixedPoint("0.5", 255).pow(256, "halfEven").raw, (5n ** 255n - 1n) / 2n);
  assert.equal(DecFixedPoint("0.5", 255).pow(256).raw, (5n ** 255n + 1n) / 2n);
  assert.deepEqual(DecFixedPoint("0.5", 255).pow(-100_000, "trunc").toInt(), Int(1n << 100_000n));
});

Deno.test("a huge power is answered if it is short, and refused if it is not", () => {
  for (const n of [1e9, 10n ** 400n]) {
    assert.deepEqual(DecFixedPoint(1, 18).pow(n), DecFixedPoint(1, 18));
    assert.deepEqual(DecFloatPoint(-1).pow(BigInt(n) + 1n), DecFloatPoint(-1));
    assert.deepEqual([DecFloatPoint(0).pow(n), DecFloatPoint(0.5).pow(n)].map(String), ["0", "0"]);
    assert.equal(DecFixedPoint(0.5, 18).pow(n, "ceil").raw, 1n);
    assert.equal(DecFixedPoint(-2, 18).pow(-BigInt(n) - 1n, "floor").raw, -1n);
    assert.throws(() => DecFixedPoint(2, 18).pow(n), /^RangeError: .*raise 2 .*a million digits/);
    assert.throws(() => DecFloatPoint(0.5).pow(-n), /^RangeError: .*a million digits/);
  }
  const nearlyOne = DecFixedPoint(1, 100).add("1e-100");
  assert.equal(nearlyOne.pow(1e100).toFixed(30), "2.718281828459045235360287471353");
  assert.throws(() => nearlyOne.pow(1e107), /^RangeError: .*a million digits/);
});

Deno.test("a fractional power or the root of a negative, and 1 / 0, are refused", () => {
  for (const make of [DecFloatPoint, (x) => DecFixedPoint(x, 2)]) {
    assert.throws(() => make(-1).pow(0.5), /^RangeError: .*-1 to the power 0.5: a negative base/);
    assert.throws(() => make(0).pow(-0.5), /^RangeError: .*division by zero/);
    assert.throws(() => make(-0.04).sqrt(), /^RangeError: .*root of -0.04: it is negative/);
    assert.throws(() => make(0).pow(-1), /^RangeError: .*division by zero/);
  }
});
