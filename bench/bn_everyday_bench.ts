/** Prices as most code meets them: often short, and mixed with plain numbers and strings. */

import { decimalJsPowers, fixedPoint, floatPoint, libraries } from "./_bn_contenders.ts";
import { BATCH, parsed, race, randomPrices, type Row } from "./_bn_harness.ts";
import { randomBelow } from "./_random.ts";

const [LONG, SHORT, OPERANDS] = [randomPrices(18), randomPrices(2), randomPrices(2)];

function mixed(prices: string[]): Record<string, Row> {
  const left = parsed(prices);
  return {
    "from a number": { operation: "fromNumber", left: () => prices.map(Number) },
    "toNumber": { operation: "toNumber", left },
    "cmp with a number": { operation: "cmp", left, right: () => OPERANDS.map(Number) },
    "cmp with a string": { operation: "cmp", left, right: () => OPERANDS },
    "mul by a number": { operation: "mul", left, right: () => OPERANDS.map(Number) },
    "mul by a string": { operation: "mul", left, right: () => OPERANDS },
  };
}

const fromString: Row = { operation: "parse", left: () => SHORT };
const short: Record<string, Row> = {
  "from a string": fromString,
  "to a string": { operation: "print", left: parsed(SHORT) },
  ...mixed(SHORT),
};

race("18 decimals", mixed(LONG), {
  "bn": fixedPoint(18),
  ...libraries({ value: 18, product: 18, quotient: 18 }),
});
race("2 decimals", short, {
  "bn": fixedPoint(2),
  ...libraries({ value: 2, product: 2, quotient: 2 }),
});
race("2 decimals at prec 18", short, {
  "bn": fixedPoint(18),
  ...libraries({ value: 18, quotient: 18 }),
});

race("DecFloatPoint, 2 decimals", {
  "from a string": fromString,
  "add": { operation: "add", left: parsed(SHORT), right: parsed(OPERANDS) },
  "mul": { operation: "mul", left: parsed(SHORT), right: parsed(OPERANDS) },
}, { "bn": floatPoint, ...libraries({ value: 2, quotient: 2 }) });

/** Times `row` beside decimal.js, whose results have `whole` digits before the point at most. */
function raceDecimalJs(label: string, row: Row, whole: number, places: number) {
  race(`${places} decimals`, { [label]: row }, {
    "bn": fixedPoint(places),
    "decimal.js": decimalJsPowers(whole, places),
  });
}

/** Raises to the power `n` the bases that `base` makes of yearly rates from 1 % to 9 %. */
function powers(n: number, base: (rate: number) => string): Row {
  const bases = Array.from({ length: BATCH }, () => base((100 + randomBelow(800)) / 10_000));
  return { operation: "pow", left: parsed(bases), right: () => bases.map(() => n) };
}

raceDecimalJs("sqrt", { operation: "sqrt", left: parsed(LONG) }, 3, 18);
raceDecimalJs("sqrt", { operation: "sqrt", left: parsed(SHORT) }, 3, 2);
for (const n of [365, 31_536_000]) {
  raceDecimalJs(`pow ${n}`, powers(n, (rate) => (1 + rate / n).toFixed(18)), 1, 18);
}
raceDecimalJs("pow 365", powers(365, (rate) => (1 + rate).toFixed(2)), 14, 2);
