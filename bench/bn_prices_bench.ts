import assert from "node:assert/strict";
import { Decimal } from "decimal.js";
import { Float, type FloatNumber } from "../bn/mod.ts";
import { bare, fixedPoint, floatPoint, libraries } from "./_bn_contenders.ts";
import { type Contender, LEFT, race, results, RIGHT } from "./_bn_harness.ts";

const fixed: Record<string, Contender> = {
  "bn": fixedPoint,
  "bare bigint": bare,
  ...libraries(18),
};
race("DecFixedPoint", ["parse", "add", "sub", "mul", "div", "cmp", "print"], fixed);

race("DecFloatPoint", ["add", "mul", "div"], { "bn": floatPoint, ...libraries(34) });

// 64 bits and 20 digits round differently, so the two are held to agree in their first 12 digits.
const Decimal20 = Decimal.clone({ precision: 20 });
race("Float", ["mul", "div"], {
  "bn": {
    parse: (text) => Float(text, 64),
    mul: (a, b) => a.mul(b),
    div: (a, b) => a.div(b),
    print: (a) => a.toNumber().toPrecision(12),
  } satisfies Contender<FloatNumber>,
  "decimal.js": {
    parse: (text) => new Decimal20(text).toSignificantDigits(),
    mul: (a, b) => a.times(b),
    div: (a, b) => a.div(b),
    print: (a) => a.toNumber().toPrecision(12),
  } satisfies Contender<Decimal>,
});

const JOBS = 50;
const QUOTES = Array.from({ length: JOBS }, (_, i) => LEFT.slice(13 * i, 13 * (i + 1)));

function jobs({ parse, cmp, mul, print }: Contender): () => string[] {
  const rate = parse(RIGHT[0]);
  return () => QUOTES.map((quotes) => print(mul(quotes.map(parse).sort(cmp)[6], rate)));
}

for (const [name, contender] of Object.entries(fixed)) {
  const run = jobs(contender);
  if (!contender.differs?.includes("mul")) assert.deepEqual(run(), jobs(fixedPoint)());
  const group = `${JOBS} jobs: parse 13 prices, take the median, multiply, print`;
  Deno.bench(name, { group, baseline: name === "bn" }, () => {
    results[0] = run();
  });
}
