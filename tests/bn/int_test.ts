import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, Float, Int } from "../../bn/mod.ts";
import { decimals, floats, forAll, integers, modes, Ratio } from "./_oracle.ts";

const abs = (x) => x < 0n ? -x : x;

Deno.test("div is Euclidean, divRoundUp is the ceiling and rem follows the dividend", () => {
  forAll(integers, integers.filter(Boolean), (a, b) => {
    const rest = a - Int(a).div(b).toBigInt() * b;
    assert.ok(rest >= 0n && rest < abs(b));
    assert.equal(Int(a).divRoundUp(b).toBigInt(), new Ratio(a, b).round("ceil"));
    assert.equal(Int(a).rem(b).toBigInt(), a - new Ratio(a, b).round("trunc") * b);
  });
});

Deno.test("sqrt steps up exactly at each square", () => {
  const roots = fc.nat(1200).chain((bits) => fc.bigInt(1n, 2n ** BigInt(bits)));
  forAll(fc.oneof(roots, integers.filter(Boolean).map(abs)), (root) => {
    assert.deepEqual(Int(root * root).sqrt(), Int(root));
    assert.deepEqual(Int(root * root - 1n).sqrt(), Int(root - 1n));
    assert.deepEqual(Int(root * root + root).sqrt(), Int(root));
  });
});

Deno.test("pow and the shifts agree with repeated multiplication and floored division", () => {
  forAll(integers, fc.nat(12), (a, n) => {
    assert.equal(Int(a).pow(n).toBigInt(), Array(n).fill(a).reduce((x, y) => x * y, 1n));
    assert.equal(Int(a).lsh(n).toBigInt(), a * 2n ** BigInt(n));
    assert.equal(Int(a).rsh(n).toBigInt(), new Ratio(a).times(2n, -n).round("floor"));
  });
});

Deno.test("text reads back in every base from 2 to 62", () => {
  const alphabet = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  forAll(integers, fc.bigInt(2n, 62n), fc.bigInt(0n, 40n), (a, base, zeros) => {
    const value = a * base ** zeros;
    const [, sign, digits] = /^(-?)(0|[^0].*)$/.exec(Int(value).text(Number(base)));
    const read = [...digits].reduce((sum, d) => sum * base + BigInt(alphabet.indexOf(d)), 0n);
    assert.equal(sign ? -read : read, value);
  });
});

Deno.test("Int reads big-endian bytes, as a value and as an operand", () => {
  forAll(fc.uint8Array(), (bytes) => {
    const value = bytes.reduce((sum, byte) => sum * 256n + BigInt(byte), 0n);
    assert.deepEqual(Int(bytes), Int(value));
    assert.deepEqual(Int(1).add(bytes), Int(value + 1n));
  });
});

Deno.test("a decimal or a Float rounds to an Int with ties away from zero", () => {
  forAll(decimals, floats, (x, y) => {
    assert.deepEqual(Int(x), Int(Ratio.ofDecimal(x).round("halfExpand")));
    assert.deepEqual(x.toInt(), Int(x));
    assert.deepEqual(y.toInt(), Int(Ratio.ofFloat(y).round("halfExpand")));
  });
  assert.deepEqual(Int(0.49999999999999994), Int(0));
});

Deno.test("arithmetic refuses a fraction of any type, and takes a whole value of any", () => {
  for (const half of [0.5, "0.5", "5e-1", Float(0.5), DecFixedPoint("0.5", 2)]) {
    assert.throws(() => Int(1).add(half), /^RangeError: Cannot read "?(0.5|5e-1).*fraction/);
    assert.ok(Int(1).gt(half));
  }
  for (const two of [2, 2n, "2.0", "20e-1", "0x1p1", Float(2), DecFixedPoint(2, 2)]) {
    assert.deepEqual(Int(1).add(two), Int(3));
  }
});

Deno.test("a leading zero is refused wherever Go would read octal", () => {
  for (const text of ["010", "-010", " 0_10 "]) {
    assert.throws(() => Int(text), /^SyntaxError: .*ambiguous/);
    assert.throws(() => Int(1).cmp(text), /^SyntaxError: .*ambiguous/);
  }
});

Deno.test("a negative exponent, shift or radicand is refused by name", () => {
  assert.throws(() => Int(2).pow(-1), /^RangeError: .*-1 as an exponent: it is negative/);
  assert.throws(() => Int(2).rsh(-1), /^RangeError: .*-1 as a shift: it is negative/);
  assert.throws(() => Int(-4).sqrt(), /^RangeError: .*square root of -4: it is negative/);
});

Deno.test("div and mulDiv round once in every mode, and are Euclidean without one", () => {
  forAll(integers, integers, integers.filter(Boolean), modes, (a, b, c, mode) => {
    assert.deepEqual(Int(a).div(c, mode), Int(new Ratio(a, c).round(mode)));
    assert.deepEqual(Int(a).mulDiv(b, c, mode), Int(new Ratio(a * b, c).round(mode)));
    assert.deepEqual(Int(a).mulDiv(b, c), Int(a * b).div(c));
  });
});
