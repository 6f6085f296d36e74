import assert from "node:assert/strict";
import { range, utf8 } from "../../_transport.ts";
import { assertPrices, reader, readInput, T } from "./_read_input.ts";

const price = { model: "ETH/USD", price: "1850.12", time: T };
const ETH = Object.values(price);
const texts = (sent) => sent.map(({ bytes }) => new TextDecoder().decode(bytes));

Deno.test("an indented document is read, however it is laid out", async () => {
  const line = JSON.stringify(price);
  for (
    const input of [
      JSON.stringify([price, price], null, 2),
      JSON.stringify([price, price], null, "\t").replaceAll("\n", "\r\n\r\n"),
      JSON.stringify([price, price], null, 1).replace(/^ +/gm, ""),
      `${JSON.stringify(price, null, 4)}\n`.repeat(2),
      `${line}\n${JSON.stringify(price, null, 2)}`,
      `[\n${line},\n${line}\n]`,
      `[${line},\n ${line}]\n`,
      `[${line},\n${line}]\n`,
    ]
  ) await assertPrices(input, [ETH, ETH]);
  await assertPrices(JSON.stringify({ topic: "price/v0", message: price }, null, 2), [ETH], [], "");
});

Deno.test("on a JSON topic a document is one message, digit for digit", async () => {
  const { sent } = await readInput('{\n  "a b": [\n    1.10,\n    "} \\" ["\n  ]\n}\n2', "a");
  assert.deepEqual(texts(sent), ['{"a b":[1.10,"} \\" ["]}', "2"]);
  assert.equal((await readInput("{\n  1\n}", "a=text")).sent.length, 3);
});

Deno.test("no part of a broken document is sent, and what follows it is", async () => {
  for (
    const [broken, cause] of [
      ['{\n  "a": [\n    1\n    2\n  ]\n}', /line 1: the document is not valid JSON in line 4/],
      ["[\n  1]],\n  2,\n  3\n]", /line 1: the document is not valid JSON/],
      ['[\n  {\n    "a": 1\n  },', /line 1: .*never closed/],
      ['{"a":[1,', /line 1: .*never closed/],
      ['{"a":1,', /line 1: .*never closed/],
      ["[", /line 1: .*never closed/],
      ["{", /line 1: .*never closed/],
      [`[\n${`  "${"x".repeat(2 ** 19)}",\n`.repeat(33)}  1\n]`, /line 1: .*over 16 MiB/],
    ]
  ) {
    for (const next of ['{"b":2}', '{\n  "b": 2\n}']) {
      // After a bracket, a document may be the first item of an array that is not indented.
      if (broken === "[" && next.includes("\n")) continue;
      const { sent, error } = await readInput(`${broken}\n${next}\n`, "a");
      assert.deepEqual([texts(sent), error.length], [['{"b":2}'], 1], broken.slice(0, 40));
      assert.match(error[0], cause);
    }
  }
});

Deno.test("each message comes out before the next chunk is read", async () => {
  for (
    const [topic, first, chunk] of [
      ["price/v1", "model,price\n", "A/B,1\n"],
      ["price/v1", "", `${JSON.stringify(price)}\n`],
      ["price/v1", "", `${JSON.stringify(price, null, 2)}\n`],
      ["a", '{"cut":[\n', "[1]\n"],
    ]
  ) {
    let chunks = 0;
    const endless = async function* () {
      for (;;) yield utf8(chunks++ ? chunk : first + chunk);
    };
    const { groups } = reader(endless(), topic);
    for (const n of [1, 2]) {
      assert.deepEqual([(await groups.next()).value.length, chunks], [1, n]);
    }
  }
});

Deno.test("the messages of a chunk come together, 100 at most", async () => {
  const groups = await Array.fromAsync(reader(`${range(250).join("\n")}\n`, "a").groups);
  assert.deepEqual(groups.map(({ length }) => length), [100, 100, 50]);
});
