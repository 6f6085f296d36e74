import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import * as fc from "fast-check";
import { DecFixedPoint, DecFloatPoint, Float, Int, max, median, min, sum } from "../../bn/mod.ts";
import { ROOT, scratch } from "../_cli.ts";
import { assertParts, at, fixedPoints, forAll, MAKERS, modes, Ratio } from "./_oracle.ts";

Deno.test("the list functions agree with rational arithmetic, whatever the precs", () => {
  forAll(fc.array(fixedPoints, { minLength: 1 }), modes, (list, mode) => {
    const sorted = list.toSorted((x, y) => Ratio.ofDecimal(x).cmp(Ratio.ofDecimal(y)));
    const total = (xs) => xs.map(Ratio.ofDecimal).reduce((a, b) => a.add(b));
    const widest = (xs) => Math.max(...xs.map((x) => x.prec));
    assert.ok(min(list).eq(sorted[0]) && max(list).eq(sorted.at(-1)));
    assertParts(sum(list), at(total(list), widest(list)));
    const middle = [sorted[(list.length - 1) >> 1], sorted[list.length >> 1]];
    const prec = list.length % 2 === 0 ? widest(list) : median(list).prec;
    assertParts(median(list), at(total(middle).div(new Ratio(2n)), prec));
    assertParts(median(list, mode), at(total(middle).div(new Ratio(2n)), prec, mode));
  });
});

Deno.test("a median of mixed precisions does not depend on the order of the list", () => {
  const pairs = fc.array(fc.tuple(fc.nat(3), fc.nat(3)), { minLength: 1 });
  const makers = [DecFixedPoint, (x, n) => DecFloatPoint(x).setPrec(n), (x, n) => Float(x, n + 2)];
  forAll(pairs, fc.constantFrom(...makers), (parts, make) => {
    const list = parts.map(([x, n]) => make(x, n));
    assert.deepEqual(median(list.toReversed()), median(list));
  });
  assert.deepEqual(median([Float(2, 2), Float(3, 2), Float(0, 99), Float(4, 2)]), Float(2.5, 99));
});

Deno.test("median takes a mode, and still works as a callback", () => {
  const list = [Int(-1), Int(-4)];
  assert.deepEqual(median(list, "trunc"), Int(-2));
  assert.deepEqual([...[list, list].map(median), median(list, "bid")], [-3, -3, -3].map(Int));
  const tiny = ["0", "1e-255"].map(DecFloatPoint);
  assert.deepEqual([median(tiny, "floor"), median(tiny, "ceil")], tiny);
});

Deno.test("the list functions take any iterable of any type, and leave it as it is", () => {
  for (const make of MAKERS) {
    const list = Object.freeze([9, -4, 2, 6].map((n) => make(n)));
    assert.deepEqual(
      [min(list.values()), max(new Set(list)), sum(list), median(list)],
      [-4, 9, 13, 4].map((n) => make(n)),
    );
  }
});

Deno.test("the list functions take the numbers of a second copy of the library", async () => {
  using folder = scratch();
  cpSync(`${ROOT}bn`, `${folder.path}/bn`, { recursive: true });
  const other = await import(`file://${folder.path}/bn/mod.ts`);
  assert.notEqual(other.Int, Int);

  const makersOf = (bn) => [
    bn.Int,
    (x) => bn.Float(x, 99),
    bn.DecFloatPoint,
    (x) => bn.DecFixedPoint(x, 2),
  ];
  const ours = makersOf({ Int, Float, DecFloatPoint, DecFixedPoint });
  for (const take of [min, max, sum, median]) {
    for (const [i, theirs] of makersOf(other).entries()) {
      const expected = take([9, -4].map(ours[i]));
      assert.deepEqual(take([theirs(9), theirs(-4)]), expected);
      assert.deepEqual(take([theirs(9), ours[i](-4)]), expected);
      assert.deepEqual(take([ours[i](9), theirs(-4)]), expected);
    }
    assert.throws(() => take([DecFixedPoint(1, 0), other.DecFloatPoint(2)]), /a mixed list/);
    // A structured clone does not say which of the two decimals it was.
    assert.throws(() => take([structuredClone(DecFloatPoint(2))]), /expected bn numbers/);
  }
});

Deno.test("an even median rounds as the type's div does", () => {
  const medians = MAKERS.map((make) => median([make(-1), make(-4)]));
  assert.deepEqual(medians, [Int(-3), Float(-2.5), DecFloatPoint(-2.5), DecFixedPoint(-2.5, 2)]);
});

Deno.test("an empty list, a mixed list and what is no list of numbers are refused by name", () => {
  for (const take of [min, max, sum, median]) {
    assert.throws(() => take([]), /^RangeError: .*an empty list/);
    assert.throws(
      () => take([DecFixedPoint(1, 2), DecFloatPoint(2)]),
      /^TypeError: .*mixed list: found the DecFixedPointNumber 1 and the DecFloatPointNumber 2/,
    );
    assert.throws(() => take([Int(1), 2]), /^TypeError: .*holds 2: expected bn numbers/);
    for (const single of [Int(1), "12", null, undefined]) {
      assert.throws(() => take(single, Int(2)), /^TypeError: .*expected an array/);
    }
  }
});
