import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  DecFixedPoint,
  DecFixedPointFromRawBigInt,
  DecFloatPoint,
  Float,
  Int,
} from "../../bn/mod.ts";
import { doubles, fixedPoints, forAll, Ratio } from "./_oracle.ts";

const signs = fc.constantFrom("", "-");

/** Up to 18 digits, crowded at the sizes where the fast paths end. */
const digits = fc.oneof(
  fc.nat(18).chain((length) => fc.bigInt(0n, 10n ** BigInt(length))),
  fc.tuple(fc.constantFrom(2n ** 31n, 2n ** 32n, 10n ** 15n, 2n ** 53n), fc.bigInt(-3n, 3n))
    .map(([edge, nudge]) => edge + nudge),
);

const typed = fc.tuple(signs, digits, fc.integer({ min: -26, max: 40 }))
  .map(([sign, n, tens]) => Number(`${sign}${n}e${tens}`));

const shifted = fc.tuple(digits, fc.nat(200)).map(([n, twos]) => Number(n) * 2 ** twos);

const numbers = fc.oneof(typed, shifted, doubles.filter(Number.isFinite));

/** The manual's rule for what a `number` stands for, as text that takes no fast path. */
function meaning(x) {
  if (!Number.isInteger(x)) return x.toExponential();
  const significant = Math.abs(x).toExponential().replace(/\.|e.*/g, "");
  const oddBits = BigInt(Math.abs(x)).toString(2).replace(/0+$/, "");
  return significant.length <= 15 && oddBits.length > 32 ? x.toExponential() : `${BigInt(x)}e0`;
}

Deno.test("1e27 means 10^27 and 2 ** 96 stays exact, but a Float keeps the bits", () => {
  assert.equal(DecFixedPoint(1, 18).mul(1e27).toBigInt(), 10n ** 27n);
  assert.equal(Int(2 ** 96).toBigInt(), 2n ** 96n);
  assert.ok(Int(10n ** 27n).eq(1e27) && DecFloatPoint(10n ** 27n).eq(1e27));
  assert.equal(Float(1e27).toBigInt(), BigInt(1e27));
  assert.ok(Float(1e27).eq(1e27) && Float("1e27", 200).lt(1e27));
});

Deno.test("a number means the same as a value, as an operand and in a comparison", () => {
  forAll(fc.array(numbers), fixedPoints, (list, x) => {
    for (const a of list) {
      const text = meaning(a);
      assert.deepEqual(DecFloatPoint(a), DecFloatPoint(text));
      assert.deepEqual(x.mul(a), x.mul(text));
      assert.equal(x.cmp(a), Ratio.ofDecimal(x).cmp(Ratio.ofText(text)));
      assert.equal(DecFloatPoint(text).cmp(a), DecFloatPoint(text).cmp(text));
      assert.equal(Int(a).toBigInt(), Ratio.ofText(text).round("halfExpand"));
      assert.equal(Int(a).cmp(a), new Ratio(Int(a).toBigInt()).cmp(Ratio.ofText(text)));
      if (Number.isInteger(a)) assert.deepEqual(Int(0).add(a), Int(text));
    }
  });
});

Deno.test("a short string gives the same results on the fast path and off it", () => {
  const texts = fc.tuple(signs, fc.nat(2), digits, fc.nat(22)).map(([sign, zeros, n, point]) => {
    const all = "0".repeat(zeros) + n;
    return point > all.length ? sign + all : `${sign}${all.slice(0, point)}.${all.slice(point)}`;
  });
  forAll(texts, fixedPoints, (text, x) => {
    // The space keeps it off the fast path.
    assert.deepEqual(DecFloatPoint(text), DecFloatPoint(` ${text}`));
    assert.deepEqual(x.mul(text), x.mul(` ${text}`));
    assert.equal(x.cmp(text), x.cmp(` ${text}`));
    assert.ok(DecFixedPoint(` ${text}`, 30).eq(text));
  });
});

Deno.test("toNumber is right at the ends of its fast paths, and on and beside a tie", () => {
  const check = (raw, prec) => {
    assert.equal(DecFixedPointFromRawBigInt(raw, prec).toNumber(), Number(`${raw}e-${prec}`));
  };
  forAll(signs, digits, fc.nat(42), (sign, n, prec) => check(BigInt(sign + n), prec));

  const midpoints = fc.bigInt(2n ** 52n, 2n ** 53n - 1n).map((n) => 2n * n + 1n);
  const twos = fc.oneof(fc.integer({ min: -180, max: 40 }), fc.integer({ min: 645, max: 655 }));
  forAll(midpoints, twos, fc.nat(42), (midpoint, exponent, prec) => {
    const raw = new Ratio(midpoint).times(2n, exponent).times(10n, prec).round("floor");
    for (const near of [raw - 1n, raw, raw + 1n, -raw, -raw - 1n]) check(near, prec);
  });
});

Deno.test("a Float rounds to even whether it drops a few bits or many", () => {
  for (let count = 1n; count <= 34n; count++) {
    for (const kept of [0x80n, 0x81n, 0xffn]) {
      for (const nudge of [-1n, 0n, 1n]) {
        const n = (kept << count) + (1n << (count - 1n)) + nudge;
        assert.equal(Float(n, 8).toBigInt(), new Ratio(n).significant(2n, 8).round("floor"));
      }
    }
  }
});

Deno.test("toString and toFixed keep every digit, however many zeros the value ends in", () => {
  const nudges = fc.constantFrom(0n, 1024n, 2n ** 32n, 2n ** 33n, 2n ** 64n);
  forAll(signs, digits, fc.bigInt(0n, 22n), nudges, fc.nat(30), (sign, n, zeros, nudge, prec) => {
    const x = DecFixedPointFromRawBigInt(BigInt(sign + (n * 10n ** zeros + nudge)), prec);
    assert.equal(x.toString(), x.text("f", -1));
    assert.equal(x.toFixed(prec), x.text("f", prec));
  });
});
