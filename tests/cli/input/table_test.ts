import assert from "node:assert/strict";
import { relay } from "../../_cli.ts";
import { alice, utf8 } from "../../_transport.ts";
import { readInput, readPrices, T } from "./_read_input.ts";

const PRICES = [["ETH/USD", "1850.12", T, alice.address], ["BTC/USD", "43000", T, alice.address]];
const CSV = `model,price,time\nETH/USD,1850.12,${T}\nBTC/USD,43000,${T}\n`;

Deno.test("prices read the same in each layout that a spreadsheet saves", async () => {
  for (
    const csv of [
      CSV,
      CSV.trim(),
      CSV.replaceAll(",", ";"),
      CSV.replaceAll(",", "\t"),
      CSV.replaceAll(",", " , "),
      CSV.replace(/[^,\n]+/g, '"$&"'),
      CSV.replaceAll("\n", ",\n,,,\n\n"),
      CSV.replace("BTC", "#OLD/USD,1,1\nBTC"),
      `sep=|\n${CSV.replaceAll(",", "|")}`,
      `Prices, 31 January,\n,,\n${CSV}`,
      `,Time,PRICE,Model\n0,${T}000,1850.12,ETH/USD\n1,2023-11-14T22:13:20Z,43000,BTC/USD\n`,
      `note,model,price,ts\n"a, ""b""\nX/Y,1",ETH/USD,1850.12,${T}\n,BTC/USD,43000,${T}\n`,
      CSV.replace(/BTC.*/, `price,time,model\n43000,${T},BTC/USD`),
    ]
  ) {
    for (const topic of ["data_point/v1", "price/v0"]) {
      const { prices, error } = await readPrices(csv, topic);
      assert.deepEqual({ prices, error }, { prices: PRICES, error: [] }, csv);
    }
  }
});

Deno.test("a row that may be misread is refused with its cause", async () => {
  for (
    const [header, row, cause] of [
      ["model,price", 'A/B,"43,000"', /ambiguous/],
      ["model,price", "A/B,43,000", /the header has 2 cells and this row 3/],
      ["model,price,", "A/B,43,500", /the header has 2 cells and this row 3/],
      ["model,price,note", "A/B,43,500,", /the header has 3 cells and this row 4/],
      ["model,price,volume24h", "A/B,43,000", /may be one price/],
      ["model,price,time", "A/B,1850,12", /no Unix time/],
      ["model;price", "A/B;1.234", /ambiguous: .* as 1.234, .* as 1234/],
      ["model,price", "A/B,1.23457E+11", /may have lost digits/],
      ["model,price,time", "A/B,1,1.7E+12", /has lost digits/],
      ["model,price,date", "A/B,1,2024-01-31 12:00", /time zone/],
      ["model,price,time", "A/B,1,", /time zone/],
      ["model,price,time", "A/B,18", /may be cut off/],
      ["model,price,time", "A/B,1,170000000", /no Unix time/],
      ["model,price,updated", `A/B,1,${T}`, /may be the time/],
      ["model,price", 'A/B,"18', /never closed/],
      ["model,price,note", 'A/B,18,"a', /never closed/],
      ["model,price", 'A/B,"18"50', /after its closing quote/],
      ["model,Price,PRICE", "A/B,1,2", /"price" is given twice/],
      ["model,price", "#N/A,1", /name of a model/],
      ["model,price", "'A/B',1", /name of a model/],
    ]
  ) {
    const { prices, error } = await readPrices(`${header}\n${row}\n`, "price/v1");
    assert.deepEqual(prices, [], row);
    assert.match(error.join(), new RegExp(`^input, line 2: .*${cause.source}`));
  }
});

Deno.test("what is read but deserves a look earns a warning", async () => {
  for (
    const [csv, warning] of [
      ["model,price\nA/B,18", /line 2: .*cut off/],
      ["model\tprice\nA/B\t1.234\n", /read as a decimal point/],
      ["model,price\nA/B,1.23E-05\n", /may have rounded/],
      ["C/D,2\nmodel,price\nA/B,1\n", /line 1: .*above the header/],
    ]
  ) {
    const { prices, warn } = await readPrices(csv);
    assert.equal(prices.length, 1);
    assert.match(warn.join(), warning);
  }
});

Deno.test("a price that an open quote held up is dated when it came", async () => {
  const start = Date.now();
  async function* feed() {
    yield utf8('model,price,note\nA/B,1,"oops\nA/B,2,x\n');
    await new Promise((resolve) => setTimeout(resolve, 2100));
  }
  const { prices } = await readPrices(feed());
  assert.equal(prices.length, 1);
  assert.ok(prices[0][2] * 1000 > start - 1000 && prices[0][2] * 1000 < Date.now() - 2000);
});

Deno.test("the wrong kind of file is named as that, and JSON after a bad line is read", async () => {
  const { error } = await readPrices(`coin,cost\n${"A/B,1\n".repeat(39)}`);
  assert.match(error[0], /line 1: .*the columns model and price.*--column model=HEADING/);
  assert.match(error[3], /37 more/);
  assert.match((await readPrices(CSV, "")).error[0], /give --topic/);
  const mixed = await readPrices('oops\n{"model":"A/B","price":1}\n{"model":"A/B","price":2}');
  assert.deepEqual([mixed.prices.length, mixed.error.length], [2, 1]);
  const workbook = ReadableStream.from([utf8("PK\x03\x04")]);
  await assert.rejects(readInput(workbook, "price/v0"), /save it as CSV/);
});

Deno.test("a CSV goes from send to serve, and a bad row makes the status 1", async () => {
  const { sender, server } = await relay(`${CSV}X/Y,1,5,${T}\n`, { send: ["--topic", "price/v0"] });
  assert.deepEqual(
    server.lines().map((
      { signer, message: { price } },
    ) => [price.wat, price.val, price.age, signer]),
    [
      ["ETH/USD", "1850120000000000000000", T, alice.address],
      ["BTC/USD", "43000000000000000000000", T, alice.address],
    ],
  );
  assert.match(sender.stderr, /line 4: the header has 3 cells[^]*1 bad line skipped/);
  assert.equal(sender.code, 1);
});
