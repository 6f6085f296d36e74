/**
 * The price codecs against the platform's JSON, on the same prices. They are made up, or read from
 * a file of `price/v0` messages, one on each line: `deno task bench:codecs [FILE]`.
 */

import { cpuUsage } from "node:process";
import { priceV0, priceV1 } from "../mod.ts";
import { inTurns, median, report } from "./_measure.ts";
import { priceMessages } from "./_traffic.ts";

const DECODE_TARGET = 2.5;
const ROUNDS = 300;

const [file] = Deno.args;
const texts = file
  ? Deno.readTextFileSync(file).split("\n").map((line) => line.trim()).filter(Boolean)
  : (await priceMessages(500)).map((bytes) => new TextDecoder().decode(bytes));
const prices = texts.map((text) => priceV0.decode(new TextEncoder().encode(text)));
const parsed = texts.map((text) => JSON.parse(text));

/** One pass over the inputs, in milliseconds of CPU time, which other programs disturb less. */
function pass<T>(inputs: T[], work: (input: T) => unknown): () => Promise<number> {
  return () => {
    const start = cpuUsage();
    inputs.map((input) => work(input));
    const { user, system } = cpuUsage(start);
    return Promise.resolve((user + system) / 1000);
  };
}

function microseconds(time: number): string {
  return `${(1000 * time / texts.length).toFixed(2)} µs`;
}

console.log(
  `${texts.length} ${file ? `prices from ${file}` : "made-up prices"}, CPU time for one:`,
);
for (const [name, codec] of Object.entries({ priceV0, priceV1 })) {
  const times = await inTurns(
    ROUNDS,
    pass(prices.map(codec.encode), codec.decode),
    pass(texts, JSON.parse),
    pass(prices, codec.encode),
    pass(parsed, JSON.stringify),
  );
  const [decode, parse, encode, stringify] = times.map(median);
  const against = (time: number, baseline: number, what: string) =>
    `${microseconds(time)} against ${microseconds(baseline)} for ${what}, ` +
    `${(time / baseline).toFixed(2)}×`;
  report(
    decode <= DECODE_TARGET * parse,
    `${name}.decode: ${against(decode, parse, "JSON.parse")} (target ${DECODE_TARGET}×)`,
  );
  console.log(`        ${name}.encode: ${against(encode, stringify, "JSON.stringify")}`);
}
