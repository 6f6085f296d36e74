import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  DecFixedPoint,
  DecFixedPointFromRawBigInt,
  DecFloatPoint,
  Float,
  Int,
} from "../../bn/mod.ts";
import {
  assertParts,
  at,
  fixedPoints,
  forAll,
  MODES,
  modes,
  Ratio,
  toSignificant,
  trimmed,
} from "./_oracle.ts";

const decimal = (least, most, places) =>
  fc.tuple(fc.bigInt(least, most), places).map((parts) => DecFixedPointFromRawBigInt(...parts));

const nearOne = fc.tuple(fc.bigInt(-9n, 9n), fc.integer({ min: 1, max: 60 }))
  .map(([nudge, n]) => DecFixedPointFromRawBigInt(10n ** BigInt(n) + nudge, n));
const positives = fc.oneof(fixedPoints, nearOne)
  .filter((x) => x.raw !== 0n && x.prec <= 60).map((x) => x.abs());
const modest = decimal(-99_999n, 99_999n, fc.integer({ min: 3, max: 40 }));

/** A value, a method and its operands. */
const calls = fc.oneof(
  fc.tuple(positives, fc.constantFrom("ln", "log2", "log10")),
  fc.tuple(positives, fc.constant("log"), positives.filter((base) => !base.eq(1))),
  fc.tuple(modest, fc.constant("exp")),
  fc.tuple(positives, fc.constant("pow"), modest),
);

Deno.test("floor and ceil enclose a much wider result, and differ by one unit at most", () => {
  forAll(calls, ([x, method, ...args]) => {
    const [floor, ceil] = ["floor", "ceil"].map((mode) => x[method](...args, mode));
    const wide = x.setPrec(255)[method](...args);
    assert.ok(floor.lte(wide) && wide.lte(ceil) && ceil.raw - floor.raw <= 1n);
  });
});

Deno.test("each mode and each count of digits rounds as a much wider result does", () => {
  forAll(calls, modes, fc.nat(40), ([x, method, ...args], mode, count) => {
    // Halfway between its floor and its ceiling, the wide result is on no boundary by accident.
    const [floor, ceil] = ["floor", "ceil"].map((mode) => x.setPrec(255)[method](...args, mode));
    const wide = new Ratio(floor.raw + ceil.raw, 2n).times(10n, -255);
    assertParts(x[method](...args, mode), at(wide, x.prec, mode));

    const run = (options) => x.toDecFloatPoint()[method](...args, { ...options, mode });
    assertParts(run({ places: count }), trimmed(at(wide, count, mode)));
    if (floor.abs().gt("1e-200")) {
      assertParts(run({ significant: count + 1 }), toSignificant(wide, count + 1, mode));
    }
  });
});

Deno.test("a fractional power is enclosed, as whole powers of its floor and ceil prove", () => {
  forAll(positives, fc.integer({ min: -9, max: 9 }), fc.constantFrom(2, 4, 5, 10), (x, p, q) => {
    const exact = Ratio.ofDecimal(x).pow(p);
    const side = (mode) => Ratio.ofDecimal(x.pow(p / q, mode)).pow(q).cmp(exact);
    assert.ok(side("floor") <= 0 && side("ceil") === 0 - side("floor"));
  });
});

const roots = decimal(2n, 9999n, fc.nat(4)).filter((r) => !r.eq(1)).map((r) => r.toDecFloatPoint());
const degrees = fc.constantFrom(1, 2, 4, 5, 8, 10, 16, 20, 25);

Deno.test("a logarithm that is a fraction ends in every mode, as a tie too", () => {
  const bases = fc.oneof(degrees, fc.integer({ min: 1, max: 30 }));
  forAll(roots, fc.nat(60), bases, fc.nat(4), (r, p, q, places) => {
    for (const mode of MODES) {
      const expected = trimmed(at(new Ratio(BigInt(p), BigInt(q)), places, mode));
      assertParts(r.pow(p).log(r.pow(q), { places, mode }), expected);
    }
  });
  for (const mode of MODES) {
    assert.deepEqual(DecFixedPoint(1, 255).ln(mode), DecFixedPoint(0, 255));
    assert.deepEqual(DecFixedPoint(0.064, 255).log(6.25, mode), DecFixedPoint(-1.5, 255));
    assert.deepEqual(DecFloatPoint(3n ** 9001n).log(3n ** 4000n, mode), DecFloatPoint("2.25025"));
    assert.deepEqual(DecFloatPoint(10).log("1e-1000", mode), DecFloatPoint("-0.001"));
  }
});

Deno.test("a power that is a fraction ends in every mode, as a tie too", () => {
  forAll(roots, fc.integer({ min: -9, max: 9 }), degrees, fc.nat(1), (r, p, q, fewer) => {
    const places = Math.max(r.prec * Math.abs(p) - fewer, 0);
    for (const mode of MODES) {
      const expected = trimmed(at(Ratio.ofDecimal(r).pow(p), places, mode));
      assertParts(r.pow(q).pow(p / q, { places, mode }), expected);
    }
  });
  for (const mode of MODES) {
    assert.deepEqual(DecFixedPoint(0, 255).exp(mode), DecFixedPoint(1, 255));
    assert.deepEqual([0, 1].map((x) => `${DecFloatPoint(x).pow(0.3, mode)}`), ["0", "1"]);
    const root = 7n ** 900n + 2n;
    assert.deepEqual(DecFloatPoint(root ** 25n).pow(0.08, mode), DecFloatPoint(root ** 2n));
  }
});

Deno.test("a result a hair from an exact one falls on the right side of it", () => {
  const sides = (run) => ["floor", "ceil"].map((mode) => `${run({ places: 1, mode })}`).join(" ");
  const hair = DecFloatPoint("1e-255");
  assert.equal(sides((to) => hair.add(8).log(4, to)), "1.5 1.6");
  assert.equal(sides((to) => hair.neg().add(1000).log10(to)), "2.9 3");
  assert.equal(sides((to) => hair.neg().add(1).ln(to)), "-0.1 0");
  assert.equal(sides((to) => hair.neg().exp(to)), "0.9 1");
  assert.equal(sides((to) => hair.add(2.25).pow(0.5, to)), "1.5 1.6");
  assert.equal(sides((to) => DecFloatPoint(4).pow(`0.4${"9".repeat(900)}`, to)), "1.9 2");
  assert.equal(sides((to) => DecFloatPoint(2).pow("1e-50000", to)), "1 1.1");
  assert.equal(sides((to) => DecFloatPoint(2).pow("-1e-50000", to)), "0.9 1");
});

Deno.test("a logarithm or an exp that the default places would lose keeps 16 digits", () => {
  assert.deepEqual(DecFloatPoint(-36).exp(), DecFloatPoint("2.319522830243569e-16"));
  assert.deepEqual(DecFloatPoint(-40).exp(), DecFloatPoint("4.248354255291589e-18"));
  assert.deepEqual(DecFloatPoint(-580).exp(), DecFloatPoint("1.286e-252"));
  assert.deepEqual(DecFloatPoint(10).pow(-20.5), DecFloatPoint("3.162277660168379e-21"));
  assert.deepEqual(DecFloatPoint(1).log(7), DecFloatPoint(0));
});

Deno.test("a base or an exponent may be any kind of number, however it is spelt", () => {
  const fours = [4, 4n, "4.000", "0x4", "40e-1", Int(4), Float(4), DecFixedPoint(4, 18)];
  for (const four of [...fours, structuredClone(DecFloatPoint(4))]) {
    assert.deepEqual(DecFloatPoint(8).log(four, "floor"), DecFloatPoint(1.5));
    assert.deepEqual(DecFloatPoint("-1.000001").pow(four), DecFloatPoint("1.000001").pow(4));
  }
  for (const tenth of [0.1, "0.10", Float(0.1), DecFixedPoint(0.1, 18)]) {
    assert.deepEqual(DecFloatPoint(1024).pow(tenth, "ceil"), DecFloatPoint(2));
  }
});

Deno.test("a value, a base or an option that cannot be used is refused by name", () => {
  const x = DecFloatPoint(7);
  for (
    const [attempt, error] of [
      [() => DecFloatPoint(0).ln(), /^RangeError: .*logarithm of 0: it must be above zero/],
      [() => x.neg().log10(), /^RangeError: .*of -7 to the base 10: the value must be above/],
      [() => x.log("1.00"), /^RangeError: .*base "1.00": the base must be above zero, and not 1/],
      [() => DecFloatPoint(1).log(0), /^RangeError: .*base 0: the base must be above zero/],
      [() => x.log(), /^TypeError: Cannot read undefined as a number/],
      [() => x.pow(Infinity), /^RangeError: .*only a Float can be infinite/],
      [() => x.ln({ digits: 5 }), /^TypeError: .*"digits" as an option/],
      [() => x.exp({ places: 2, significant: 5 }), /^TypeError: .*both 2 places and 5 sig/],
      [() => x.sqrt({ places: -1 }), /^RangeError: .*-1 .*from 0 to 255/],
      [() => x.toDecFixedPoint(2).ln({ places: 2 }), /^TypeError: .*object as a rounding mode/],
    ]
  ) assert.throws(attempt, error);
});

Deno.test("huge and tiny arguments are answered or refused within 64 MB of heap", async () => {
  const [TOO_LONG, TOO_SLOW] = [/^RangeError: .*a million digits$/, /^RangeError: .*too long/];
  const cases = [
    [(d) => d("1e999999").ln().toFixed(6), /^2302582.790409$/],
    [(d) => d("1e999999").log10("floor"), /^999999$/],
    [(d) => d("1e999999").add(1).log10(), /^999999$/],
    [(d) => d("1e999999").add(1).log10("ceil"), TOO_SLOW],
    [(d) => d(2).log(`1.${"0".repeat(99_999)}1`), TOO_SLOW],
    [(d) => d("1e999999").exp(), TOO_LONG],
    [(d) => d("-1e999999").exp("ceil").text("e"), /^1e-255$/],
    [(d) => d(2_302_586).exp({ significant: 4 }), TOO_LONG],
    [(d) => d(2_302_585).exp({ significant: 4 }).eq("9.112e999999"), /^true$/],
    [(d) => d(100_000).exp(), TOO_SLOW],
    [(d) => d(3).pow("2000000.3"), TOO_SLOW],
    [(d) => d(3).pow("2000000.3", { significant: 4 }).eq("4.493e954242"), /^true$/],
    [(d) => d(100).pow("400000.5", "floor").eq("1e800001"), /^true$/],
    [(d) => d(2).pow("1e-999999", "ceil"), /^1.0000000000000001$/],
    [(d) => d(0.5).pow(`${"9".repeat(400)}.5`), /^0$/],
    [(d) => d(2).pow(`${"9".repeat(400)}.5`), TOO_LONG],
    [(d) => d(2).pow("1e-1000000000"), TOO_LONG],
  ];
  const program = `
    import { DecFloatPoint } from "${import.meta.resolve("../../bn/mod.ts")}";
    for (const run of [${cases.map(([run]) => run)}]) {
      try { console.log(String(run(DecFloatPoint))); } catch (error) { console.log(String(error)); }
    }`;
  const args = ["eval", "--no-config", "--v8-flags=--max-old-space-size=64", program];
  const { stdout, stderr, code } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  const lines = new TextDecoder().decode(stdout).split("\n");
  cases.forEach(([run, expected], i) => assert.match(lines[i], expected, `${run}: ${lines[i]}`));
});
