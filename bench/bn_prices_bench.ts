/** Prices with 18 decimals, where both operands are already of the library's own type. */

import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import { Float, type FloatNumber } from "../bn/mod.ts";
import { bare, ethers, evmMaths, fixedPoint, floatPoint, libraries } from "./_bn_contenders.ts";
import {
  type Contender,
  parsed,
  race,
  randomPrices,
  results,
  type Row,
  withoutTrailingZeros,
} from "./_bn_harness.ts";

const [LEFT, RIGHT] = [randomPrices(18), randomPrices(18)];

function rows(...operations: Row["operation"][]): Record<string, Row> {
  return Object.fromEntries(
    operations.map((name) => [name, { operation: name, left: parsed(LEFT), right: parsed(RIGHT) }]),
  );
}

const fixed: Record<string, Contender> = {
  "bn": fixedPoint(18),
  "bare bigint": bare,
  ...libraries({ value: 18, product: 18, quotient: 18 }),
  "ethers": ethers,
};
race("DecFixedPoint", {
  "from a string": { operation: "parse", left: () => LEFT },
  ...rows("add", "sub", "cmp"),
}, fixed);
race("DecFixedPoint", {
  ...rows("mul", "div"),
  "to a string": { operation: "print", left: parsed(LEFT) },
}, { ...fixed, "evm-maths": evmMaths });

race("DecFloatPoint", rows("add", "mul", "div"), {
  "bn": floatPoint,
  ...libraries({ value: 18, quotient: 34 }),
});

// 64 bits and 20 digits round differently, so the two are held to agree in their first 12 digits.
const Decimal20 = Decimal.clone({ precision: 20 });
race("Float", rows("add", "mul", "div"), {
  "bn": {
    parse: (text) => Float(text, 64),
    print: (a) => a.toNumber().toPrecision(12),
    add: (a, b) => a.add(b),
    mul: (a, b) => a.mul(b),
    div: (a, b) => a.div(b),
  } satisfies Contender<FloatNumber>,
  "decimal.js": {
    parse: (text) => new Decimal20(text).toSignificantDigits(),
    print: (a) => a.toNumber().toPrecision(12),
    add: (a, b) => a.plus(b),
    mul: (a, b) => a.times(b),
    div: (a, b) => a.div(b),
  } satisfies Contender<Decimal>,
});

const JOBS = 50;
const QUOTES = Array.from({ length: JOBS }, (_, i) => LEFT.slice(13 * i, 13 * (i + 1)));

function jobs({ parse, cmp, mul, print }: Contender): () => string[] {
  const rate = parse(RIGHT[0]);
  return () => QUOTES.map((quotes) => print(mul!(quotes.map(parse).sort(cmp)[6], rate)));
}

for (const [name, contender] of Object.entries(fixed)) {
  if (!contender.mul) continue;
  const run = jobs(contender);
  assert.deepEqual(run().map(withoutTrailingZeros), jobs(fixed.bn)());
  const group = `${JOBS} jobs: parse 13 prices, take the median, multiply, print`;
  Deno.bench(name, { group, baseline: name === "bn" }, () => {
    results[0] = run();
  });
}
