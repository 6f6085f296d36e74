import assert from "node:assert/strict";
import { DecFixedPoint, DecFloatPoint, Float, Int } from "../../bn/mod.ts";

const HUGE = Float("0x1p1000000000");
const TINY = Float("0x1p-1000000000");

Deno.test("what would need over a million digits is refused", () => {
  for (
    const attempt of [
      ...["1e1000000000", "1e-1000000000", `1e${"9".repeat(400)}`, "1".repeat(1_000_001)].flatMap((
        text,
      ) => [
        () => DecFloatPoint(text),
        () => DecFixedPoint(1, 2).add(text),
        () => Float(text),
      ]),
      () => Int("1e1000000"),
      () => Int("0x1p1000000000"),
      () => Int(10).pow(1_000_000),
      () => Int(-2).pow(10n ** 400n),
      () => Int(1).lsh(3_321_929),
      () => Int(1n << 1_000_000n).text(2),
      () => Int(1n << 4_000_000n).toString(),
      () => DecFloatPoint(1n << 4_000_000n).toString(),
      () => DecFloatPoint("0x1p-1000001"),
      () => HUGE.toString(),
      () => HUGE.toBigInt(),
      () => HUGE.toDecFloatPoint(),
      () => HUGE.cmp("4.613e301029995"),
      () => TINY.toJSON(),
      () => TINY.toDecFixedPoint(2),
      () => Float(100).text("f", 1_000_000),
    ]
  ) assert.throws(attempt, /^RangeError: .*over a million digits/, String(attempt));
});

Deno.test("a number that is too long to write is named in the error", () => {
  assert.throws(() => Float("-1e-999000").toLocaleString("en-US"), /write about -1.000e-999000 /);
  assert.throws(() => DecFixedPoint(-1n << 4_000_000n, 18).toString(), /about -9.609e1204119 /);
});

Deno.test("a precision, a count of digits and a binary exponent have their own bounds", () => {
  assert.throws(() => Float(1, 1e9), /^RangeError: .*from 1 to 3321929/);
  assert.throws(() => Float(1).text("e", 1e9), /^RangeError: .*from -1 to 1000000/);
  assert.throws(() => Float("0x1p2147483647"), /^RangeError: .*32 bits/);
  assert.throws(() => Float("0x1p-2147483650"), /^RangeError: .*32 bits/);
  assert.equal(Float("0x1p2147483646").text("p"), "0x.8p+2147483647");
  assert.equal(Float("0x1p-2147483649").text("p"), "0x.8p-2147483648");
});

Deno.test("a million digits are allowed", () => {
  assert.deepEqual(Int("1e999999"), Int(10).pow(999_999));
  assert.equal(Int(1).lsh(3_321_928).toBigInt(), 1n << 3_321_928n);
  assert.equal(Int((1n << 1_000_000n) - 1n).text(2), "1".repeat(1_000_000));
});

Deno.test("a huge exponent is answered where the answer is short", () => {
  assert.deepEqual(HUGE.add(1), HUGE);
  assert.deepEqual(TINY.sub(HUGE), HUGE.neg());
  assert.deepEqual([HUGE.toNumber(), TINY.neg().toNumber(), TINY.toBigInt()], [Infinity, -0, 0n]);
  assert.equal(HUGE.text("x"), "0x1p+1000000000");
  assert.ok(HUGE.gt(DecFloatPoint(1)) && Int(0).lt(TINY));
  assert.ok(DecFixedPoint(1, 2).lt("1e1000000000") && Int(1).gt("1e-1000000000"));
  assert.throws(() => Int("1e-1000000000"), /^RangeError: .*fraction/);

  const n = 10n ** 30n;
  assert.deepEqual([Int(0).pow(n), Int(-1).pow(n), Int(-1).pow(n + 1n)], [Int(0), Int(1), Int(-1)]);
  assert.deepEqual([Int(0).lsh(n), Int(5).rsh(n), Int(-5).rsh(n)], [Int(0), Int(0), Int(-1)]);
});

Deno.test("values of 100,000 digits keep every one", () => {
  const digits = "1234567890".repeat(10_000);
  const zeros = "0".repeat(100_000);
  assert.equal(Int(digits).mul(digits).sqrt().toString(), digits);
  assert.equal(Int(digits.replaceAll("5", "_5")).toString(), digits);
  assert.equal(DecFixedPoint(`${digits}.5`, 18).toString(), `${digits}.5`);
  assert.equal(DecFloatPoint(`1${zeros}1.${zeros}`).toString(), `1${zeros}1`);
  assert.equal(Float(`0.${digits}1`, 340_000).text("f"), `0.${digits}1`);
  assert.equal(Int(62).pow(50_000).sub(1).text(62), "Z".repeat(50_000));
});
