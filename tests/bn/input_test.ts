import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as bn from "../../bn/mod.ts";
import { doubles, forAll, integers } from "./_oracle.ts";

const { DecFixedPoint, DecFixedPointFromRawBigInt, DecFloatPoint, Float, Int } = bn;

Deno.test("every notation is read exactly", () => {
  for (
    const [text, expected] of [
      ["-.5", "-0.5"],
      ["+5.e+1", "50"],
      ["\t1_0.2_5e0_1\n", "102.5"],
      ["0X1.8P+3", "12"],
      ["0x.8", "0.5"],
      ["0x1e3", "483"],
      ["0xdead_beef", "3735928559"],
      ["-0B1.01", "-1.25"],
      ["0o1.4p1", "3"],
      ["1.5p-2", "0.375"],
      ["0e99999999999999999999", "0"],
    ]
  ) assert.equal(DecFloatPoint(text).toString(), expected, text);
});

Deno.test("integers read back from each prefix", () => {
  forAll(
    integers,
    fc.constantFrom(["0b", 2], ["0o", 8], ["", 10], ["0x", 16]),
    (n, [prefix, base]) => {
      assert.equal(Int(n.toString(base).replace(/^-?/, `$&${prefix}`)).toBigInt(), n);
    },
  );
});

Deno.test("a jumble of characters is a number exactly when JavaScript reads it as one", () => {
  forAll(
    fc.string({ unit: fc.constantFrom(..."00159..-+e"), minLength: 1, maxLength: 5 }),
    (text) => {
      // The spaces keep it off the fast path.
      const read = [text, ` ${text} `].map((spelling) => bn.tryDecFloatPoint(spelling));
      assert.deepEqual(read[0], read[1]);
      assert.equal(read[0] === null, Number.isNaN(Number(text)));
    },
  );
});

Deno.test("text that is no number is refused with the text and the cause", () => {
  for (
    const [text, cause] of [
      ["", "empty"],
      ["abc", "no digits"],
      ["0x", "no digits"],
      ["-.", "no digits"],
      ["NaN", "holds NaN"],
      ["1,000.50", "comma"],
      ["1 000", "space"],
      ["1.5 ETH", 'unit or symbol "ETH"'],
      ["1eth", 'unit or symbol "eth"'],
      ["$1", 'unit or symbol "$"'],
      ["5%", 'unit or symbol "%"'],
      ["1e+", "exponent has no digits"],
      ["1.2.3", 'unexpected "."'],
      ["0b12", 'unexpected "2"'],
      ...["_1", "1_", "1__0", "1_.5", "1._5", "0x_1", "1e-_1"].map((
        text,
      ) => [text, "between digits"]),
    ]
  ) {
    for (const make of [Int, Float, DecFloatPoint, (x) => DecFixedPoint(x, 2)]) {
      assert.throws(() => make(text), ({ name, message }) => {
        return name === "SyntaxError" && message.includes(`"${text}"`) && message.includes(cause);
      }, text);
    }
  }
});

Deno.test("an error escapes control characters and shortens a long value", () => {
  assert.throws(() => Int("1\x1b[2J\n\x7f\x9b\u202e\u2028x"), {
    message: String.raw`Cannot read "1\u001b[2J\n\u007f\u009b\u202e\u2028x" as a number: ` +
      String.raw`unexpected "\u001b"`,
  });
  for (
    const fail of [
      () => Int(`${"1".repeat(100_000)}x`),
      () => Int(`1${"x".repeat(100_000)}`),
      () => Int(-(10n ** 500n)).sqrt(),
      () => DecFloatPoint("1e100000").div(0),
      () => Float("-0x1p1000000000").sqrt(),
    ]
  ) assert.throws(fail, ({ message }) => message.length < 200 && /…|about -?\d/.test(message));
});

Deno.test("a whole Float converts exactly, and a fraction through its shortest digits", () => {
  forAll(doubles.filter(Number.isFinite), (a) => {
    const expected = DecFloatPoint(Number.isInteger(a) ? BigInt(a) : String(a));
    assert.deepEqual(Float(a).toDecFloatPoint(), expected);
  });
});

Deno.test("a value of the wrong kind is a TypeError, and of the wrong size a RangeError", () => {
  for (const value of [null, undefined, true, {}, [1], Symbol(), () => 1, Object.create(null)]) {
    for (const make of [Int, Float, DecFloatPoint]) {
      assert.throws(() => make(value), /^TypeError: Cannot read .* expected a string/);
    }
  }
  assert.throws(() => DecFixedPoint(1), /^TypeError: .*undefined as a decimal precision/);
  assert.throws(() => DecFixedPoint(1, 256), /^RangeError: .*256 .* from 0 to 255/);
  assert.throws(() => DecFixedPointFromRawBigInt(1, 2), /^TypeError: .*expected a bigint/);
  assert.throws(() => DecFixedPointFromRawBigInt(1n, -1), /^RangeError: .*-1 as a decimal/);
  assert.throws(() => new bn.IntNumber(1), /^TypeError: .*expected a bigint/);
  assert.throws(() => new bn.FloatNumber(1), /^TypeError: .*call Float\(\)/);
  assert.throws(() => Float(1, 0), /^RangeError: .*0 as a precision in bits/);
  assert.throws(() => Float(NaN), /^RangeError: .*NaN/);
  assert.throws(() => DecFloatPoint(-Infinity), /^RangeError: .*-Infinity .*only a Float/);
});

Deno.test("the try functions give the same value, or null for bad input", () => {
  for (const name of ["Int", "Float", "DecFixedPoint", "DecFloatPoint"]) {
    assert.deepEqual(bn[`try${name}`]("12", 8), bn[name]("12", 8));
    for (const bad of ["1,5", NaN, null, "1e1000000000"]) {
      assert.equal(bn[`try${name}`](bad, 8), null);
    }
  }
});

Deno.test("the try functions throw on a bad precision or mode, whatever the value", () => {
  for (const x of [1.5, NaN, null]) {
    for (
      const [attempt, error] of [
        [() => bn.tryDecFixedPoint(x, 256), /^RangeError: .*256 as a decimal precision/],
        [() => bn.tryDecFixedPoint(x, NaN), /^RangeError: .*NaN as a decimal precision/],
        [() => bn.tryDecFixedPoint(x, "2"), /^TypeError: .*"2" as a decimal precision/],
        [() => bn.tryDecFixedPoint(x), /^TypeError: .*undefined as a decimal precision/],
        [() => bn.tryDecFixedPoint(x, 2, "up"), /^RangeError: .*"up" as a rounding mode/],
        [() => bn.tryDecFloatPoint(x, "up"), /^RangeError: .*"up" as a rounding mode/],
        [() => bn.tryFloat(x, 0), /^RangeError: .*0 as a precision in bits/],
        [() => bn.tryFloat(x, 8, "floor"), /^TypeError: Cannot round in mode "floor"/],
        [() => bn.tryInt(x, "floor"), /^TypeError: Cannot round in mode "floor"/],
      ]
    ) assert.throws(attempt, error, String(attempt));
  }
  assert.deepEqual(bn.tryDecFixedPoint(1, 255), DecFixedPoint(1, 255));
  assert.deepEqual(bn.tryDecFixedPoint(DecFixedPoint(1, 3)), DecFixedPoint(1, 3));
  assert.deepEqual(bn.tryFloat(1, 1), Float(1, 1));
});

Deno.test("tryDecFloatPoint throws on any text that is no mode, but takes a map's key", () => {
  for (const value of ["1.5", "bad"]) {
    assert.throws(() => bn.tryDecFloatPoint(value, "nope"), /Cannot use "nope" as a rounding mode/);
  }
  assert.equal(`${bn.tryDecFloatPoint("1.5", "bid", new Map())}`, "1.5");
});
