import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, Float, Int, sum } from "../../bn/mod.ts";
import { decimals, fixedPoints, forAll, Ratio } from "./_oracle.ts";

const weightLists = fc
  .array(fc.oneof(decimals.map((x) => x.abs()), fc.nat(3).map((n) => DecFixedPoint(n, 0))))
  .filter((weights) => weights.some((weight) => !weight.isZero()));

Deno.test("the parts add up exactly, and the spare units go to the largest remainders", () => {
  forAll(fixedPoints, weightLists, (x, weights) => {
    const parts = x.allocate(weights);
    assert.deepEqual(sum(parts), x);
    assert.deepEqual(parts.map((part) => part.prec), weights.map(() => x.prec));
    assert.deepEqual(Int(x.raw).allocate(weights), parts.map((part) => Int(part.raw)));

    const total = weights.map(Ratio.ofDecimal).reduce((a, b) => a.add(b));
    const shares = weights.map((weight, i) => {
      const exact = new Ratio(x.raw).mul(Ratio.ofDecimal(weight)).div(total);
      const cut = exact.round("trunc");
      assert.ok([cut, exact.round("expand")].includes(parts[i].raw));
      return { i, remainder: exact.sub(new Ratio(cut)).abs(), raised: parts[i].raw !== cut };
    });
    for (const raised of shares.filter((share) => share.raised)) {
      for (const other of shares.filter((share) => !share.raised)) {
        assert.ok((raised.remainder.cmp(other.remainder) || other.i - raised.i) > 0);
      }
    }
  });
});

Deno.test("the earlier part wins a tie, below zero too, and a weight of 0 gets nothing", () => {
  assert.equal(DecFixedPoint(100, 2).allocate([1, 1, 1]).join(), "33.34,33.33,33.33");
  assert.equal(DecFixedPoint(-100, 2).allocate([1, 1, 1]).join(), "-33.34,-33.33,-33.33");
  assert.equal(Int(1).allocate([0, 1, 1]).join(), "0,1,0");
});

Deno.test("weights are any numbers, in any iterable", () => {
  const weights = new Set([0.1, "0.2", 1n, Float(0.7), -0]);
  assert.equal(Int(20).allocate(weights).join(), "1,2,10,7,0");
});

Deno.test("weights that cannot split a value are refused by name", () => {
  for (const x of [Int(0), DecFixedPoint(100, 2)]) {
    for (
      const [weights, error] of [
        [[2, -1], /^RangeError: Cannot use -1 as a weight: it is negative/],
        [[0, "0.0"], /^RangeError: .*weights that add up to 0/],
        [[], /^RangeError: .*weights that add up to 0/],
        [[1, NaN], /^RangeError: .*NaN/],
        [[1, Infinity], /^RangeError: .*Infinity/],
        [[1, null], /^TypeError: Cannot read null/],
        [3, /^TypeError: Cannot use 3 as weights: expected an array/],
        ["11", /^TypeError: Cannot use "11" as weights: expected an array/],
      ]
    ) assert.throws(() => x.allocate(weights), error);
  }
});
