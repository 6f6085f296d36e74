import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, DecFloatPoint, Float, Int, max, median, min, sum } from "../../bn/mod.ts";
import { assertParts, at, fixedPoints, forAll, MAKERS, Ratio } from "./_oracle.ts";

Deno.test("the list functions agree with rational arithmetic, whatever the precs", () => {
  forAll(fc.array(fixedPoints, { minLength: 1 }), (list) => {
    const sorted = list.toSorted((x, y) => Ratio.ofDecimal(x).cmp(Ratio.ofDecimal(y)));
    const total = (xs) => xs.map(Ratio.ofDecimal).reduce((a, b) => a.add(b));
    const widest = (xs) => Math.max(...xs.map((x) => x.prec));
    assert.ok(min(list).eq(sorted[0]) && max(list).eq(sorted.at(-1)));
    assertParts(sum(list), at(total(list), widest(list)));
    const middle = [sorted[(list.length - 1) >> 1], sorted[list.length >> 1]];
    assertParts(median(list), at(total(middle).div(new Ratio(2n)), widest(middle)));
  });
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
