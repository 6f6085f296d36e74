import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFloatPoint, Float, Int } from "../../bn/mod.ts";
import { at, decimals, doubles, floats, forAll, integers, modes, Ratio } from "./_oracle.ts";

const values = fc.oneof(
  floats.map((x) => [x, Ratio.ofFloat(x)]),
  decimals.map((x) => [x, Ratio.ofDecimal(x)]),
);

function assertValue(text, expected) {
  assert.equal(Ratio.ofText(text).cmp(expected), 0, text);
}

Deno.test("formats e, f and g round the exact value with ties to even", () => {
  forAll(values, fc.oneof(fc.nat(2), fc.nat(80)), ([x, exact], digits) => {
    const point = digits > 0 ? `\\.\\d{${digits}}` : "";
    assert.match(x.text("e", digits), new RegExp(`^-?\\d${point}e[+-]\\d\\d+$`));
    assert.match(x.text("f", digits), new RegExp(`^-?(0|[1-9]\\d*)${point}$`));
    assertValue(x.text("e", digits), exact.significant(10n, digits + 1));
    assertValue(x.text("g", digits), exact.significant(10n, Math.max(digits, 1)));
    const scaled = exact.times(10n, digits).round("halfEven");
    assertValue(x.text("f", digits), new Ratio(scaled).times(10n, -digits));
    assert.equal(x.text("G", digits), x.text("g", digits).toUpperCase());
  });
});

Deno.test("format g turns to an exponent where Go's does", () => {
  for (
    const [value, digits, expected] of [
      ["0.0001", -1, "0.0001"],
      ["0.00001", -1, "1e-05"],
      ["999999", -1, "999999"],
      ["1000000", -1, "1e+06"],
      ["100", 3, "100"],
      ["1000", 3, "1e+03"],
      ["999.6", 3, "1e+03"],
      ["0.000099996", 3, "0.0001"],
      ["1.5", 10, "1.5"],
      ["0", 0, "0"],
    ]
  ) {
    assert.equal(DecFloatPoint(value).text("g", digits), expected);
    assert.equal(Float(value).text("g", digits), expected);
  }
});

Deno.test("the shortest digits at 53 bits are JavaScript's, at every power of two too", () => {
  const check = (a) => assert.equal(Float(a).text("e").replace(/(?<=e.)0/, ""), a.toExponential());
  forAll(doubles.filter((a) => Number.isFinite(a) && Math.abs(a) > 2 ** -1022), check);
  for (let a = 2 ** -1021; a < Infinity; a *= 2) {
    for (const factor of [1 - 2 ** -53, 1, 1 + 2 ** -52]) check(a * factor);
  }
});

function searchShortest(x) {
  const exact = Ratio.ofFloat(x);
  for (let count = 1;; count++) {
    const found = ["halfEven", "floor", "ceil"]
      .map((mode) => exact.significant(10n, count, mode))
      .find((candidate) => candidate.significant(2n, x.precision).cmp(exact) === 0);
    if (found) return found;
  }
}

Deno.test("the shortest digits at any precision are those that a search finds", () => {
  const check = (x) => assertValue(x.text("e", -1), searchShortest(x));
  forAll(floats, check);
  for (let bits = 1; bits <= 6; bits++) {
    for (let mantissa = 2 ** (bits - 1); mantissa < 2 ** bits; mantissa++) {
      for (let exponent = -20; exponent <= 20; exponent++) {
        check(Float(mantissa * 2 ** exponent, bits));
      }
    }
  }
});

Deno.test("every format reads back as the same value", () => {
  const specials = fc.constantFrom("-0", "Inf", "-Inf").map((text) => Float(text));
  forAll(fc.oneof(floats, specials), fc.constantFrom(..."eEfgGbpx"), (x, format) => {
    assert.deepEqual(Float(x.text(format, -1), x.precision), x);
  });
  forAll(decimals, fc.constantFrom(..."eEfgG"), (x, format) => {
    assertValue(x.text(format, -1), Ratio.ofDecimal(x));
  });
});

Deno.test("format x rounds to its hex digits with ties to even", () => {
  forAll(floats, fc.nat(20), (x, digits) => {
    const text = x.text("x", digits);
    const point = digits > 0 ? `\\.[\\da-f]{${digits}}` : "";
    assert.match(text, new RegExp(`^-?0x${Math.abs(x.sign())}${point}p[+-]\\d\\d+$`));
    const expected = Ratio.ofFloat(x).significant(2n, 1 + 4 * digits);
    assert.equal(Ratio.ofFloat(Float(text, 100)).cmp(expected), 0);
  });
});

Deno.test("a decimal's binary formats are those of its Float", () => {
  forAll(decimals, fc.constantFrom(..."bpx"), (x, format) => {
    assert.equal(x.text(format, 3), x.toFloat().text(format, 3));
  });
});

Deno.test("−0 keeps its sign in every format", () => {
  assert.deepEqual(
    [..."efgbpx"].map((format) => Float(-0).text(format, 1)),
    ["-0.0e+00", "-0.0", "-0", "-0", "-0", "-0x0.0p+00"],
  );
});

Deno.test("a wrong format or count of digits is refused by name", () => {
  assert.throws(() => Float(1).text("d"), /^RangeError: .*"d" as a format/);
  assert.throws(() => DecFloatPoint(1).text(10), /^TypeError: .*10 as a format/);
  assert.throws(() => Float(1).text("f", 1.5), /^RangeError: .*1.5 as a count of digits/);
});

Deno.test("toSignificant rounds the exact value in every mode, and writes plain digits", () => {
  forAll(decimals, fc.oneof(fc.nat(2), fc.nat(80)), modes, (x, more, mode) => {
    const text = x.toSignificant(1 + more, mode);
    assert.match(text, /^(0|-?[1-9]\d*|-?(0|[1-9]\d*)\.\d*[1-9])$/);
    assertValue(text, Ratio.ofDecimal(x).significant(10n, 1 + more, mode));
  });
  assert.throws(() => DecFloatPoint(1).toSignificant(0), /^RangeError: .*0 as a count of sig/);
});

Deno.test("toLocaleString rounds the exact value of any type, in every mode", () => {
  const all = fc.oneof(values, integers.map((n) => [Int(n), new Ratio(n)]));
  forAll(all, fc.nat(20), modes, ([x, exact], places, roundingMode) => {
    const options = { maximumFractionDigits: places, roundingMode, useGrouping: false };
    assertValue(x.toLocaleString("en", options), Ratio.ofDecimal(at(exact, places, roundingMode)));
  });
});

Deno.test("toLocaleString follows the locale, and never prints a finite value as ∞", () => {
  const price = DecFloatPoint("1850.12");
  assert.equal(price.toLocaleString("en-US", { style: "currency", currency: "USD" }), "$1,850.12");
  assert.equal([price].toLocaleString("de"), "1.850,12");
  assert.deepEqual(["-Inf", "-0"].map((x) => Float(x).toLocaleString("en")), ["-∞", "-0"]);
  assert.equal(Int("1e600").add(1).toLocaleString("en"), `1${",000".repeat(199)},001`);
  assert.throws(() => price.add("1e600").toLocaleString(), /^RangeError: .*1.000e600 .*toInt/);
});
