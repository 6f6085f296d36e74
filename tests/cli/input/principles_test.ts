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
    /the column model, only "Date" and "Close".*--set model=BASE\/QUOTE$/,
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

Deno.test("a remark under the header is a bad line, and no row of units", async () => {
  for (const bad of [",closed", "-,market closed", "[warn] slow,retrying", ",n/a yet", ",NULL"]) {
    const { prices, error } = await readPrices(`model,price\n${bad}\n${ETH}\n`);
    assert.deepEqual([prices.length, error.length], [1, 1], bad);
  }
  await assertPrices("model,price\n,ISK\nETH/ISK,2\n", [["ETH/ISK", "2"]]);
  for (const unit of ["ISK", "(ct)"]) {
    await assertNoPrice(`model,price\n,${unit}\n${ETH}\n`, /is quoted in/);
  }
});

Deno.test("a quote that is never closed costs its own line only", async () => {
  for (const count of [1, 3, 150]) {
    for (const last of ["x", '"x"', '"x\ny"']) {
      const rows = `${"A/B,2,x\n".repeat(count)}A/B,2,${last}\n`;
      const { prices, error } = await readPrices(`model,price,note\nA/B,1,"oops\n${rows}`);
      assert.deepEqual(prices.map(([, price]) => price), range(count + 1, () => "2"));
      assert.deepEqual(error, ["input, line 2: a quote is never closed"]);
    }
  }
  await assertPrices('model,price,note\nA/B,1,"a\nC/D,2,b\nc"\n', [["A/B", "1"]]);
});

Deno.test("a remark that is empty at first does not stop a feed later", async () => {
  for (const empty of ["", null]) {
    const notes = [empty, "halted at 12:30", "EUR", "ok"];
    for (const input of feeds(notes.map((note) => ({ model: "A/USD", price: 1, note })))) {
      await assertPrices(input, notes.map(() => ["A/USD", "1"]));
    }
  }
});

Deno.test("an ignored value that cannot change the price only earns the warning", async () => {
  const soon = Math.floor(Date.now() / 1000) + 30 * 86_400;
  const day = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 10);
  for (
    const fields of [
      ...[{ expiry: day(soon) }, { expiry: soon }, { expiryTime: soon * 1000 }],
      ...[{ collateral: "USDC" }, { quote: "USDT" }],
      { model: "EUR/USD", name: "Euro" },
    ]
  ) {
    for (const input of bothForms(fields)) {
      const warn = await assertPrices(input, [[fields.model ?? ETH[0], ETH[1]]]);
      assert.match(warn.join(), /the unknown key "\w+" is ignored/);
    }
  }
  for (const fields of [{ delivery: day(soon - 29 * 86_400) }, { paid: "EUR" }, { unit: "eur" }]) {
    for (const input of bothForms(fields)) await assertNoPrice(input, /may be/);
  }
});

Deno.test("a price that is already scaled, or in the pence that its model names, is read", async () => {
  for (const input of bothForms({ expo: -8 })) {
    assert.match((await assertPrices(input, [ETH])).join(), /"expo" of -8 is read as 1850.12/);
  }
  await assertPrices("model,price,currency\nVOD/GBp,70.5,GBp\n", [["VOD/GBp", "70.5"]]);
});

Deno.test("a small answer does not go unscaled in silence either", async () => {
  for (const answer of [912, "8000000"]) {
    const input = JSON.stringify({ model: "DOGE/USD", answer });
    const warn = await assertPrices(input, [["DOGE/USD", `${answer}`]], [
      "--column",
      "price=answer",
    ]);
    assert.match(warn.join(), /--set decimals=N/);
  }
  assert.deepEqual(await assertPrices('{"model":"A/B","price":912}', [["A/B", "912"]]), []);
});

Deno.test("a total is skipped where --set gives the model, and a first row is no subtotal", async () => {
  for (const label of ["Average", "Kraken Total", "TOTAL", "Mittelwert"]) {
    const csv = `venue,price\nKraken,1850.12\n${label},3\n`;
    await assertPrices(csv, [ETH], flags("--set model=ETH/USD"));
  }
  await assertPrices(
    "kind,price\nmean,1850.12\nmean,1850.12\n",
    [ETH, ETH],
    flags(`--set model=${ETH[0]}`),
  );
  await assertPrices("model,price\nCPI Total,3\nCPI Core,4\n", [["CPI Total", "3"], [
    "CPI Core",
    "4",
  ]]);
  for (const label of ["TOTAL", "Average"]) {
    await assertPrices(`model,price\n${label},3\n${ETH}\n`, [ETH]);
  }
});

Deno.test("a table with no header keeps a first row that has a round price, or none", async () => {
  const line = flags("--set model=A/B --column time=1,price=2");
  await assertPrices(`${T},2000\n${T},2010\n`, [["A/B", "2000", T], ["A/B", "2010", T]], line);
  await assertPrices("2023-11-14T22:13:20Z,2000\n", [["A/B", "2000", T]], line);
  const { prices, error } = await readPrices(`2023-11-14T22:13Z,.\n${T},1\n`, "price/v1", line);
  assert.deepEqual([prices.length, error.length], [1, 1]);
});

Deno.test("arrays that stand side by side are read side by side", async () => {
  const input = JSON.stringify({ c: [1.5, 2.5], t: [T, T + 60], s: "ok" });
  const each = "--set model=A/B --each c --column price=@value";
  await assertNoPrice(input, /give --column time=\$\.t if so/, flags(each));
  await assertPrices(input, [["A/B", "1.5", T], ["A/B", "2.5", T + 60]], flags(`${each},time=$.t`));
  const first = flags("--set model=A/B --column price=c.0,time=t.0");
  assert.match((await readPrices(input, "price/v1", first)).error[0], /one item .*--each c /);
  const candle = JSON.stringify({ k: [T, 1.5, 7] });
  await assertPrices(
    candle,
    [["A/B", "1.5", T]],
    flags("--set model=A/B --column price=k.1,time=k.0"),
  );
});

Deno.test("one name is offered only for prices that are all of one asset", async () => {
  for (const input of ["symbol,last\nETH-USD,1\n", "id,last\nETH,1\n", '{"id":"ETH","last":1}']) {
    await assertNoPrice(input, /if all prices are of one asset, --set model=/, [], "data_point/v1");
  }
  await assertNoPrice('{"data":[{"symbol":"A/B","last":1}]}', /^(?!.*--set model).*--each data/);
});

Deno.test("a heading that matches exactly wins, with no flag too", async () => {
  for (const input of bothForms({ Price: 2, MODEL: "X" })) {
    assert.match((await assertPrices(input, [ETH])).join(), /"Price" and "MODEL" are ignored/);
  }
  await assertNoPrice("model,Price,PRICE\nA/B,1,2\n", /given twice/);
});

Deno.test("the advice to read plain items says that all of them would be signed", async () => {
  const input = JSON.stringify({ data: { last: "1850.1", volume: "12" } });
  const each = flags("--set model=A/B --each data");
  await assertNoPrice(input, /--column price=@value if every item is a price/, each);
});
