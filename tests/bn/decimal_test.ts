import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  DecFixedPoint,
  DecFixedPointNumber,
  DecFloatPoint,
  DecFloatPointNumber,
  Float,
  Int,
} from "../../bn/mod.ts";
import {
  assertParts,
  at,
  decimals,
  fixedPoints,
  floatPoints,
  forAll,
  MODES,
  modes,
  precs,
  Ratio,
  trimmed,
} from "./_oracle.ts";

Deno.test("DecFixedPoint adds and subtracts exactly, then rounds to the receiver's prec", () => {
  forAll(fixedPoints, decimals, fc.constantFrom("add", "sub"), (x, y, operation) => {
    const expected = at(Ratio.ofDecimal(x)[operation](Ratio.ofDecimal(y)), x.prec);
    assertParts(x[operation](y), expected);
    assertParts(x[operation](y.toString()), expected);
  });
});

for (const mode of MODES) {
  Deno.test(`mul, div and setPrec round as rational arithmetic does in mode ${mode}`, () => {
    forAll(fixedPoints, decimals, precs, (x, y, prec) => {
      const [a, b] = [x, y].map(Ratio.ofDecimal);
      assertParts(x.mul(y, mode), at(a.mul(b), x.prec, mode));
      if (y.raw !== 0n) assertParts(x.div(y, mode), at(a.div(b), x.prec, mode));
      assertParts(y.setPrec(prec, mode), at(b, prec, mode));
    });
  });
}

Deno.test("toFixed agrees with Intl.NumberFormat in every mode", () => {
  forAll(decimals, fc.nat(20), modes, (x, places, roundingMode) => {
    const intl = new Intl.NumberFormat("en", {
      roundingMode,
      minimumFractionDigits: places,
      maximumFractionDigits: places,
      useGrouping: false,
      signDisplay: "negative",
    });
    assert.equal(x.toFixed(places, roundingMode), intl.format(`${x.raw}e-${x.prec}`));
  });
});

Deno.test("DecFloatPoint is exact up to 255 places and drops trailing zeros", () => {
  forAll(floatPoints, decimals, fc.constantFrom("add", "sub", "mul"), (x, y, operation) => {
    const exact = Ratio.ofDecimal(x)[operation](Ratio.ofDecimal(y));
    assertParts(x[operation](y), trimmed(at(exact, 255)));
  });
});

Deno.test("DecFloatPoint drops a run of zeros of any length, but none before the point", () => {
  for (let zeros = 0; zeros <= 255; zeros++) {
    assertParts(DecFloatPoint(-300).setPrec(zeros).add(0), { raw: -300n, prec: 0 });
    assertParts(DecFloatPoint(0).setPrec(zeros).add(0), { raw: 0n, prec: 0 });
    const small = DecFloatPoint(`2e-${255 - zeros}`).setPrec(255);
    assertParts(small.add(0), { raw: 2n, prec: 255 - zeros });
  }
});

Deno.test("DecFloatPoint divides to 16 places more than the larger prec", () => {
  forAll(floatPoints, decimals.filter((y) => y.raw !== 0n), (x, y) => {
    const prec = Math.min(Math.max(x.prec, y.prec) + 16, 255);
    assertParts(x.div(y), trimmed(at(Ratio.ofDecimal(x).div(Ratio.ofDecimal(y)), prec)));
  });
});

Deno.test("trailing zeros in a divisor's text do not lengthen the quotient", () => {
  assert.deepEqual(DecFloatPoint(1).div("3.000"), DecFloatPoint("0.3333333333333333"));
});

Deno.test("divPrec rounds both operands, cuts the quotient, then fits it to the type", () => {
  forAll(decimals, decimals, precs, (x, y, prec) => {
    const [a, b] = [x, y].map((value) => Ratio.ofDecimal(at(Ratio.ofDecimal(value), prec)));
    if (b.n === 0n) return assert.throws(() => x.divPrec(y, prec), /^RangeError: .* zero/);
    const cut = at(a.div(b), prec, "trunc");
    const fixed = x instanceof DecFixedPointNumber;
    assertParts(x.divPrec(y, prec), fixed ? at(Ratio.ofDecimal(cut), x.prec) : trimmed(cut));
  });
});

Deno.test("an operand is not rounded first, even past 255 places", () => {
  const almostHalf = `0.4${"9".repeat(300)}`;
  assert.equal(DecFixedPoint(1, 0).add(almostHalf).raw, 1n);
  assert.equal(DecFixedPoint(1, 0).sub("0.5").raw, 1n);
  assert.equal(DecFixedPoint("1e300", 0).mul("1e-300").raw, 1n);
  assert.equal(DecFixedPoint(1, 0).div("1e-300").raw, 10n ** 300n);
  assert.deepEqual(DecFloatPoint("1e300").mul("1e-300"), DecFloatPoint(1));
});

Deno.test("every kind of operand gives the same result", () => {
  const x = DecFixedPoint("2.5", 3);
  for (const y of [3, 3n, "3", "0x3", Int(3), Float(3), DecFloatPoint(3), DecFixedPoint(3, 9)]) {
    assert.deepEqual(x.mul(y), DecFixedPoint("7.5", 3));
  }
  for (const y of [0.1, "0.1", Float(0.1), Float("0.1"), Float("0.1", 200)]) {
    assert.deepEqual(x.setPrec(100).add(y), DecFixedPoint("2.6", 100));
  }
});

Deno.test("toString reads back as the same decimal and has no spare zeros", () => {
  forAll(fixedPoints, (x) => {
    assert.match(x.toString(), /^(0|-?[1-9]\d*|-?(0|[1-9]\d*)\.\d*[1-9])$/);
    assert.deepEqual(DecFixedPoint(x.toString(), x.prec), x);
    assertParts(DecFloatPoint(x.toString()), trimmed(x));
  });
});

Deno.test("marshalBinary reads back as the same decimal, and refuses a negative", () => {
  forAll(decimals, (x) => {
    const bytes = x.abs().marshalBinary();
    assert.deepEqual(x.constructor.unmarshalBinary(bytes), x.abs());
    assert.notEqual(bytes[2], 0);
    if (x.raw < 0n) assert.throws(() => x.marshalBinary(), /^RangeError: .*negative/);
  });
});

Deno.test("unmarshalBinary reads a view of a larger buffer, and names what is wrong", () => {
  const { unmarshalBinary } = DecFloatPointNumber;
  assert.equal(unmarshalBinary(Uint8Array.of(9, 0, 1, 15, 9).subarray(1, 4)).toString(), "1.5");
  assert.throws(() => unmarshalBinary(Uint8Array.of(0)), /at least 2 bytes, found 1/);
  assert.throws(() => unmarshalBinary(Uint8Array.of(7, 0)), /version 0, found 7/);
  assert.throws(() => unmarshalBinary([0, 0]), /^TypeError: .*an array/);
});

Deno.test("toNumber gives the double that JavaScript reads from the same digits", () => {
  forAll(decimals, (x) => assert.equal(x.toNumber(), Number(`${x.raw}e-${x.prec}`)));
  assert.equal(DecFloatPoint("9007199254740993").toNumber(), 9007199254740992);
  assert.equal(DecFloatPoint("9007199254740993.000001").toNumber(), 9007199254740994);
  assert.equal(DecFloatPoint("-1e309").toNumber(), -Infinity);
});
