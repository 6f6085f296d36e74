import assert from "node:assert/strict";
import { range } from "../../_transport.ts";
import { assertNoPrice, assertPrices, bothForms, flags, readPrices, T } from "./_read_input.ts";

const ETH = ["ETH/USD", "1850.12"];
const RAW = "185012000000";

/** Records with the same keys, as lines of JSON and as a table. */
function feeds(records) {
  const rows = [Object.keys(records[0]), ...records.map(Object.values)];
  return [records.map((record) => JSON.stringify(record)).join("\n"), `${rows.join("\n")}\n`];
}

Deno.test("a bad line changes nothing for the lines after it", async () => {
  const good = ["ETH/USD,1.234", "BTC/USD,43000"];
  for (
    const bad of [
      ...["EUR market closed", "Halted at 12:30", "2024-01-31", "ETH/EUR,", "EUR,", "31.01.2024,"],
      ...['A/B,"18', '"A/B', ", n/a"],
      ...["model", "price,", "ETH/USD,n/a", ",", 'A/B,"1,5",x', "market,close", "A/B,1,5"],
    ]
  ) {
    for (const at of [0, 1]) {
      for (const line of ["", "--column model=1,price=2"]) {
        const csv = `model,price\n${good.toSpliced(at, 0, bad).join("\n")}\n`;
        const { prices } = await readPrices(csv, "price/v1", flags(line));
        assert.deepEqual(prices.map(([name, price]) => `${name},${price}`), good, csv);
      }
    }
  }
  await assertPrices(`[INFO] connected\nmodel,price\n"ETH/USD\n\n","1850.12"\n`, [ETH]);
  assert.equal((await readPrices('model,price\n"A/B","1\n"A/B","2"\n')).prices.length, 1);
  const scaled = "model,price,decimals\nA/B,12345678.5,6\nA/B,1234567,6\n";
  assert.deepEqual((await readPrices(scaled)).prices.map(([, price]) => price), ["1.234567"]);
  const noted = "model,price,note\nA/B,,closed at 12:30\nA/B,1,open\n";
  assert.equal((await readPrices(noted)).prices.length, 1);
});

Deno.test("an ignored column is judged once, by its first value", async () => {
  for (
    const [price, key, values] of [
      [RAW, "sources", [5, 6, 7, 8, 9, 18]],
      ["680000000", "sources", [8, 9]],
      ["1850.12", "note", ["ok", "halted at 12:30", "EUR", "2024-01-31"]],
      ["1850.12", "trade", [999_999_999, 1_000_000_000]],
    ]
  ) {
    for (const input of feeds(values.map((value) => ({ model: "A/B", price, [key]: value })))) {
      await assertPrices(input, values.map(() => ["A/B", price]));
    }
  }
  const prices = ["1850.12", "1850"].map((price) => ({ model: "A/B", price, precision: 2 }));
  for (const input of feeds(prices)) {
    await assertPrices(input, [["A/B", "1850.12"], ["A/B", "1850"]]);
  }
});

Deno.test("a column that was judged to matter goes on mattering", async () => {
  for (
    const [key, values, sent] of [
      ["updated", ["", "2024-01-31", "yesterday"], 1],
      ["ccy", ["USD", "EUR", "USD"], 2],
      ["multiplier", [1, 1000, 1], 2],
    ]
  ) {
    for (
      const input of feeds(values.map((value) => ({ model: "ETH/USD", price: 2, [key]: value })))
    ) {
      const { prices, error } = await readPrices(input);
      assert.deepEqual([prices.length, error.length], [sent, 3 - sent], input);
    }
  }
});

Deno.test("a price is no total for its value, nor a name for a word in it", async () => {
  const want = [["A/USD", "1000.5"], ["B/USD", "2000.25"], ["Basket", "3000.75"]];
  want.push(["Basket TWAP", "3000.75"], ["CRYPTOCAP:TOTAL", "1"], ["NYSE:SUM", "2"]);
  for (const input of feeds(want.map(([model, price]) => ({ model, price })))) {
    assert.deepEqual(await assertPrices(input, want), []);
  }
  await assertPrices('{"model":"CPI Total","price":3}', [["CPI Total", "3"]]);
  await assertPrices(`model,price\n${ETH}\nTotal: ETH/USD,1\nSum:,1\n`, [ETH]);
});

Deno.test("a decimals under 6 that nobody asked for is refused, with both flags", async () => {
  for (const decimals of [1, 2, 5]) {
    for (const price of [43000, RAW, "1850.12"]) {
      for (const input of bothForms({ price, decimals })) {
        await assertNoPrice(input, /--column decimals=decimals to .*--column ignore=decimals to/);
      }
    }
  }
  await assertPrices(bothForms({ price: 43000, decimals: 0 })[0], [["ETH/USD", "43000"]]);
});

Deno.test("from 6 up it is read, with one warning that shows the first price", async () => {
  const records = [1850120000, 1851000000].map((price) => ({ model: ETH[0], price, decimals: 6 }));
  for (const input of feeds(records)) {
    const want = [ETH, ["ETH/USD", "1851"]];
    const warn = await assertPrices(input, want);
    assert.equal(warn.length, 1);
    assert.match(warn[0], /"1850120000" beside "decimals" of 6 is read as 1850.12/);
    assert.deepEqual(await assertPrices(input, want, flags("--column decimals=decimals")), []);
  }
  const [warning] = await assertPrices(bothForms({ decimals: 18 })[0], [ETH]);
  assert.match(warning, /is read as 1850.12/);
});

Deno.test("no advice drops the scale of a price that needs one", async () => {
  for (
    const fields of [
      { price: 1.85012e21, decimals: 18 },
      { price: `${RAW}.0`, decimals: 8 },
      { price: "1.85012e11", expo: -8 },
      { price: RAW, exponent: -8 },
      { price: RAW, decimals: "" },
      { price: RAW, decimals: "eight" },
    ]
  ) {
    for (const input of bothForms(fields)) {
      await assertNoPrice(input, /^(?!.*ignore=).* --(set|column) /);
    }
  }
  await assertNoPrice(bothForms({ multiplier: 10 })[0], /^(?!.*decimals=multiplier).*--set expo=N/);
});

Deno.test("an oracle's answer does not go unscaled in silence", async () => {
  const input = JSON.stringify({ model: ETH[0], answer: RAW, time: T });
  await assertNoPrice(input, /--column price=answer, and --set decimals=N/);
  const line = "--column price=answer";
  const warn = await assertPrices(
    `${input}\n${input}`,
    range(2, () => [ETH[0], RAW, T]),
    flags(line),
  );
  assert.equal(warn.length, 1);
  assert.match(warn[0], /signed as it is written: .*--set decimals=N/);
  assert.deepEqual(
    await assertPrices(input, [[ETH[0], RAW, T]], flags(`${line} --set decimals=0`)),
    [],
  );
});

Deno.test("one error lists every candidate", async () => {
  for (
    const [fields, cause] of [
      [
        { startedAt: T - 20, updatedAt: T },
        /time=startedAt or --column time=updatedAt.*--set time=now/,
      ],
      [
        { Datum: "14.11.2023", Uhrzeit: "22:13" },
        /give --column time=Datum --column time=Uhrzeit if/,
      ],
      [{ time: T, ts: T + 1, date: T + 2 }, /time=time, --column time=ts or --column time=date/],
      [{ price: RAW, exponent: -8, at: T }, /--column time=at.*--column expo=exponent/],
    ]
  ) {
    for (const input of bothForms(fields)) await assertNoPrice(input, cause);
  }
  await assertNoPrice(
    '{"s":"A/B","bid":1,"ask":"2"}',
    /model=KEY with "s".*price=bid or --column price=ask/,
  );
  await assertNoPrice(
    "Date,Close\n",
    /the column model, only "Date" and "Close".*--set model=NAME$/,
  );
});

Deno.test("a list is offered --each, and a path into it drops no item unseen", async () => {
  const data = [{ symbol: "A/B", last: 1 }, { symbol: "C/D", last: 2 }];
  const input = JSON.stringify({ data });
  await assertNoPrice(input, /^(?!.*data\.0).*--each data/);
  await assertNoPrice(JSON.stringify({ a: data[0], b: data[1] }), /^(?!.*a\.last).*--each \./);

  const line = "--column model=data.0.symbol,price=data.0.last";
  assert.match(
    (await readPrices(input, "price/v1", flags(line))).error[0],
    /one item .*--each data/,
  );
  await assertPrices(input, [["A/B", "1"]], flags(`${line},ignore=data`));
  await assertPrices(JSON.stringify({ data: [data[0]] }), [["A/B", "1"]], flags(line));
  const pages = JSON.stringify({ pages: [{ data }, { data }] });
  assert.match(
    (await readPrices(pages, "price/v1", flags("--each pages.0.data"))).error[0],
    /one item/,
  );
});
