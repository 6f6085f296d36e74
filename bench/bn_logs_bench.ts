/** Logarithms, `exp` and fractional powers beside decimal.js, the one library that has them all. */

import { decimalJsPowers, fixedPoint } from "./_bn_contenders.ts";
import { BATCH, parsed, race, randomPrices } from "./_bn_harness.ts";
import { randomBelow, randomDigits } from "./_random.ts";

for (const places of [18, 100]) {
  const random = (whole: () => number) =>
    parsed(Array.from({ length: BATCH }, () => `${whole()}.${randomDigits(places)}`));
  const prices = parsed(randomPrices(places));
  const rows = [
    { operation: "ln", left: prices, whole: 2 },
    { operation: "exp", left: random(() => randomBelow(10)), whole: 5 },
    { operation: "pow", left: prices, right: random(() => 0), whole: 5 },
  ] as const;
  for (const row of rows) {
    race(`Logarithms, ${places} decimals`, { [row.operation]: row }, {
      "bn": fixedPoint(places),
      "decimal.js": decimalJsPowers(row.whole, places),
    });
  }
}
