import assert from "node:assert/strict";
import {
  assertNoPrice,
  assertPrices,
  bothForms,
  readInput,
  readPrices,
  T,
  TOPICS,
} from "./_read_input.ts";

const ETH = ["ETH/USD", "1850.12"];
const RAW = "185012000000";

async function reads(fields, want = ETH, args = [], topic) {
  for (const input of bothForms(fields)) {
    await assertPrices(input, [want], args, topic);
  }
}

async function refuses(fields, cause, args = [], topic) {
  for (const input of bothForms(fields)) {
    await assertNoPrice(input, cause, args, topic);
  }
}

Deno.test("Pyth's expo and Chainlink's decimals scale a whole price", async () => {
  for (const topic of TOPICS) {
    for (
      const fields of [
        { price: RAW, expo: -8 },
        { price: Number(RAW), " Expo": "-8" },
        { price: RAW, DECIMALS: "8.0" },
        { price: "1850120000000000000000", decimals: 18 },
        { price: `0x${Number(RAW).toString(16)}`, decimals: 8 },
        { price: "185,012,000,000", decimals: 8, expo: -8 },
        { decimals: 0 },
        { decimals: null },
      ]
    ) await reads(fields, ETH, [], topic);
  }
  await reads({ price: 43, expo: 3 }, ["ETH/USD", "43000"]);
  const value = { pair: "ETH/USD", price: RAW, expo: -8 };
  await assertPrices(JSON.stringify({ model: "ETH/USD", point: { value } }), [ETH], [], TOPICS[0]);
});

Deno.test("a scale whose meaning is not certain refuses its price", async () => {
  for (
    const [fields, cause] of [
      [{ decimals: 2 }, /not certain: .*--column ignore=decimals/],
      [{ price: "1.85012e11", expo: -8 }, /not certain/],
      [{ price: RAW, decimals: null }, /"decimals" is empty/],
      [{ price: RAW, decimals: -8 }, /no scale/],
      [{ price: RAW, expo: "-8.5" }, /no scale/],
      [{ price: RAW, expo: -1e9 }, /no scale/],
      [{ price: RAW, expo: -8, decimals: 6 }, /two scales/],
      [{ price: RAW, exponent: -8 }, /may be the scale.*--column expo=exponent/],
      [{ price: "185012", priceScale: 2 }, /may be the scale.*--column decimals=priceScale/],
      [{ price: "185012", token_decimals: 2 }, /may be the scale/],
      [{ price: "1.85012", multiplier: 1000 }, /may be the scale/],
      [{ price: RAW, Nachkommastellen: 8 }, /may be the scale/],
      [{ price: RAW, 精度: "1e-8" }, /may be the scale/],
      [{ price: "185012", unit: "cents" }, /may be its currency/],
    ]
  ) await refuses(fields, cause);
  await assertNoPrice(
    `{"model":"A/B","price":${RAW},"feed":{"expo":-8}}`,
    /--column expo=feed.expo/,
  );
  await assertNoPrice(`{"price":{"wat":"A","val":"${RAW}","decimals":8}}`, /"val" has 18 places/);
  await assertNoPrice("model,price,decimals\nBTC/USD,43000,2\nETH/USD,1850.12,2\n", /not certain/);

  await reads({ decimals: 2 }, ETH, ["--column", "ignore=decimals"]);
  await reads({ price: RAW, scale: 8 }, ETH, ["--column", "decimals=scale"]);
});

Deno.test("an ordinary number beside a price is no scale", async () => {
  await reads({
    precision: 2,
    exposure: 10,
    multiplier: 1,
    risk_factor: 2,
    lastUpdateId: 123456789,
    change: -8,
  });
  await reads({ price: 43000, sources: 8, change: -6, qty_decimals: 3 }, ["ETH/USD", "43000"]);
  await reads({ model: "BTC/IDR", price: 680000000, id: 8, trades: 6 }, ["BTC/IDR", "680000000"]);
});

Deno.test("a price is not dated now beside an unread value that looks like a time", async () => {
  for (
    const value of [
      ...["2024-01-31", "2024-01-31 12:00:00+00:00", "2024/1/31", "2024. 1. 31.", "2024-01"],
      ...["31.01.2024", "31.01.24", "01/31/2024", "1/31/24", "31-Jan-24", "31JAN2024", "Jan 31"],
      ...["January 31, 2024", "31 janv. 2024", "31. März 2024", "31 de enero de 2024", "Jan-24"],
      ...[
        "31 января 2024",
        "2024年1月31日",
        "２０２４-０１-３１",
        "٣١/٠١/٢٠٢٤",
        "as of 2024-01-31",
      ],
      ...["12:00", "9:05:59", "12h30", "3 PM", "20240131", "20240131T120000Z", 20240131120000],
      ...[T, T + 0.5, T * 1000, `${T}000000000`, "1.7E+12", "1,700,000,000", `/Date(${T}000)/`],
      `0x${T.toString(16)}`,
    ]
  ) {
    await refuses({ wann: value }, /"wann" may be the time.*--column time=wann.*ignore=wann/);
    await reads({ wann: value, time: T }, [...ETH, T]);
    await reads({ wann: value }, ETH, ["--column", "ignore=wann"]);
  }
  for (const fields of [{ Datum: 45322.5 }, { last_change: T }, { settled: T }, { blockTime: T }]) {
    await refuses(fields, /may be the time/);
  }
  await assertNoPrice(`{"model":"A/B","price":1,"info":[{"E":${T}000}]}`, /time=info.0.E/);
  await assertNoPrice("Prices of 31/01/2024\nmodel,price\nA/B,1\n", /the title .* may be the time/);
  await assertPrices("# made 2024-01-31\nmodel,price\nA/B,1\n", [["A/B", "1"]]);
});

Deno.test("the unnamed index of pandas is refused if it is a date, and can be named", async () => {
  const csv = ",symbol,Close\n2023-11-14 22:13:20+00:00,ETH/USD,1850.12\n";
  await assertNoPrice(csv, /column 1 may be the time.*--column time=1 /);
  for (const heading of ["1", ""]) {
    await assertPrices(csv, [[...ETH, T]], ["--column", `time=${heading}`]);
  }
  await assertPrices(",symbol,Close\n45322,ETH/USD,1850.12\n", [ETH]);
});

Deno.test("ordinary values are not taken for times", async () => {
  for (
    const value of [
      ...["1.2.3", "v1.10.12", "10.0.0.1", "127.0.0.1:8080", "a.example:80", "Binance", "24h"],
      ...["market 1", "1:1", "-1.5%", "2024", "45322.5", "123456789", "9876543210", "20241341"],
      ...["123e4567-e89b-12d3-a456-426614174000", `0x${"12a4".repeat(16)}`, "Uniswap v3", "24/7"],
    ]
  ) await reads({ remark: value });
  await reads({
    quoteVolume: T,
    market_cap: T * 1000,
    blockNumber: 20240131,
    roundId: T,
  });
});

Deno.test("a price of 0 is refused in each spelling, unless it is relayed", async () => {
  for (const topic of TOPICS) {
    for (const price of [0, "0.00", "-0", "0e5", "0x0"]) {
      await refuses({ price }, /is 0/, [], topic);
    }
  }
  await assertNoPrice("model;price\nA/B;0,00\n", /is 0/);
  await assertNoPrice('{"price":{"wat":"A","val":"0"}}', /is 0/);
  await assertPrices(`{"signer":null,"price":{"wat":"A","val":"0","age":${T}}}`, [["A", "0", T]]);
});

Deno.test("a currency must be the one that the model is quoted in", async () => {
  for (const currency of ["USD", "usd", "$", "US Dollar", "", null]) {
    await reads({ currency });
  }
  for (const topic of TOPICS) {
    for (const currency of ["EUR", "€", "USDT", "ETH", "cents", 978]) {
      await refuses({ currency }, /not what "ETH\/USD" is quoted in/, [], topic);
    }
  }
  for (const model of ["ETHUSD", "eth-usd", "ETHUSDT", "ETHBTC", "Crypto.ETH/USD"]) {
    await refuses({ model, currency: "EUR" }, /is quoted in/);
  }
  await refuses({ model: "EURUSD", currency: "EUR" }, /is quoted in/);
  await refuses({ model: "VOD/GBP", currency: "GBp" }, /is quoted in/);
  await refuses({ model: "ether", pair: "ETH/USD", currency: "EUR" }, /is quoted in/);
  for (const key of ["Währung", "vs_currency", "quote", "通貨"]) {
    await refuses({ [key]: "eur" }, /may be its currency/);
    await reads({ [key]: "usd" });
  }
  for (const model of ["AAPL", "STETH", "wstETH", "BRK-B", "ETHUSD", "BNBUSD", "DOTUSD"]) {
    await reads({ model, currency: "USD" }, [model, "1850.12"]);
    await reads({ model, quote: "USD" }, [model, "1850.12"]);
  }
  await reads({ model: "EUR/USD", from: "EUR", feeCurrency: "GBP" }, ["EUR/USD", "1850.12"]);
});

Deno.test("a total row is skipped with a warning, in any common language", async () => {
  for (
    const label of [
      ...["Total", "TOTAL:", "Grand Total", "Sub-total", "Sum", "Average", "Total (2 items)"],
      ...["ETH/USD Total", "Total ETH/USD", "ETH/USD - Subtotal", "Sum of ETH/USD", "Crypto Total"],
      ...["ETH/USD Ergebnis", "Gesamtergebnis", "Zwischensumme", "Total général", "Sous-total"],
      ...["Totale complessivo", "Total Geral", "Eindtotaal", "Suma końcowa", "Genel Toplam"],
      ...["Общий итог", "ETH/USD Итог", "ИТОГО", "ETH/USD 汇总", "ETH/USD合計", "総計", "총합계"],
    ]
  ) {
    for (const rest of [";3700,24;", ";3700.24", `;1.234;${T}`]) {
      const csv = `model;price;time\nETH/USD;1850,12;${T}\n${label}${rest}\n`;
      assert.match((await assertPrices(csv, [[...ETH, T]])).join(), /line 3: .* is a total/);
    }
  }
  await assertPrices('[{"model":"A/B Total","price":1},{"model":"TOTAL","price":1}]', [[
    "TOTAL",
    "1",
  ]]);
  await assertPrices(`venue,model,price,time\ntotal,ETH/USD,1850.12,${T}\n`, [[...ETH, T]]);
  for (const row of ["Kraken Total,,1850.12", "Total,ETH/USD,1850.12"]) {
    await assertPrices(`venue,model,price\nKraken,ETH/USD,1850.12\n${row}\n`, [ETH]);
  }
});

Deno.test("a model is no total for having such letters or words in its name", async () => {
  const models = ["TOTAL/USD", "SUM/USD", "TOTAL2", "TotalEnergies", "SUMMIT", "SOMA", "Total SE"];
  models.push(
    "Total Market Cap",
    "S&P 500 Total Return",
    "ETH/USD",
    "ETH/USD TWAP",
    "total_supply",
  );
  const want = models.map((model, i) => [model, `${i + 1}`]);
  await assertPrices(`model,price\n${want.join("\n")}\n`, want);
});

Deno.test("a number in meta that Go would drop is refused, at any depth", async () => {
  const line = (point) => `{"model":"A/B","point":{"value":{"pair":"A/B","price":1},${point}}}`;
  for (
    const point of [
      '"meta":{"a":1e400}',
      '"meta":{"a":[{"b":-1.8E+308}]}',
      `"sub_points":[{"meta":{"a":1${"0".repeat(309)}}}]`,
    ]
  ) {
    await assertNoPrice(line(point), /too large for a Go consumer/, [], TOPICS[0]);
  }
  const { sent } = await readInput(line('"meta":{"a":1.7e308,"b":"1e400","c":1e-400}'), TOPICS[0]);
  assert.equal(sent.length, 1);
});

Deno.test("a total is skipped as LibreOffice, a script or a sheet saved as JSON has it", async () => {
  for (
    const label of ["ETH/USD Result", "Total Result", "ETH/USD_Total", "total-ETH/USD", "Mean"]
  ) await assertPrices(`model,price\n${ETH}\n${label},1850.12\n`, [ETH]);
  for (const model of ["Total", "Gesamtergebnis", "合計"]) {
    const rows = [ETH[0], model].map((model) => ({ model, price: ETH[1] }));
    await assertPrices(JSON.stringify(rows), [ETH]);
  }
});

Deno.test("a short price beside a token's decimals is not scaled unasked", async () => {
  for (const [price, decimals] of [[1, 6], [43000, 8], [104000, 8], [1850, 18]]) {
    await refuses({ price, decimals }, /not certain.*decimals=decimals.*ignore=decimals/);
  }
  const small = ["ETH/USD", "0.00000912"];
  await reads({ price: 912, decimals: 8 }, small, ["--column", "decimals=decimals"]);
  await reads({ price: 912, expo: -8 }, small);
  await reads({ price: 8123456, decimals: 8 }, ["ETH/USD", "0.08123456"]);
});

Deno.test("an unusual scale is noticed beside a very long price, or under its name", async () => {
  await refuses({ price: "18501200000000", nd: 10 }, /may be the scale/);
  await reads({ model: "BTC/IDR", price: 1680000000, sources: 10 }, ["BTC/IDR", "1680000000"]);
  for (const key of ["Nachkommastellen", "小数位"]) {
    await refuses({ price: "185012", [key]: 2 }, /may be the scale/);
  }
});

Deno.test("a date is noticed in any calendar, and in parts", async () => {
  for (
    const wann of [
      ...["2567-01-31", "31/01/2567", "1402/11/11"],
      ...["31 जनवरी 2024", "31 października 2024"],
    ]
  ) await refuses({ wann }, /may be the time/);
  for (const fields of [{ year: 2024, month: 1 }, { Дата: 45322 }, { day: 45322 }]) {
    await refuses(fields, /may be the time/);
  }
  await reads({
    source: "Cboe 2024",
    split: "50/50",
    launch_year: 2015,
    note: "Gen 10",
    tag: 45322,
    phone: "030 12 34 56",
  });
});

Deno.test("a price under a date for a heading is not dated now", async () => {
  await assertNoPrice("symbol,2024-01-31\nA/B,1\n", /may be the time/, ["--column", "price=2"]);
});

Deno.test("the rows of a second table that has no prices are not read as the first one's", async () => {
  const csv = "symbol,price\nA/B,1\n\nSymbol,Volume\nA/B,5000\nprice,symbol\n2,C/D\n";
  const { prices, error } = await readPrices(csv);
  assert.deepEqual(prices.map(([, price]) => price), ["1", "2"]);
  assert.match(error.at(-1), /line 5: the header above names no price/);
});

Deno.test("what a program writes for a missing name is no model", async () => {
  for (const name of ["<NA>", "\\N", "(blank)", "(Leer)", "undefined", "Err:502", "Loading..."]) {
    await assertNoPrice(`model,price\n${name},1\n`, /does not look like the name/);
  }
});

Deno.test("another currency is noticed in a title, in a pair, and under its name", async () => {
  for (const title of ["Prices in EUR", "Kurse (€)", "All values in cents"]) {
    await assertNoPrice(`${title}\nmodel,price\n${ETH}\n`, /is quoted in: .*title/);
  }
  for (const title of ["Prices in USD, fees in EUR", "Ron's first try", "# in EUR"]) {
    await assertPrices(`${title}\nmodel,price\n${ETH}\n`, [ETH]);
  }
  for (
    const fields of [{ quote: "BTC" }, { vs_currency: "btc" }, { ccy: "ISK" }, { unit: "US cents" }]
  ) await refuses(fields, /may be its currency/);
  await reads({ model: "LINK/USD", chain: "ETH", from_currency: "WLINK", quote: "mid" }, [
    "LINK/USD",
    ETH[1],
  ]);
  for (const model of ["ETH-USD-PERP", "EURUSD=X"]) {
    await refuses({ model, currency: "EUR" }, /is quoted in/);
    await reads({ model, currency: "USD" }, [model, ETH[1]]);
  }
  await refuses({ model: "ETHUSD", pair: "ETH/EUR" }, /is not the model/);
  await reads({ model: "ETHUSDT", pair: "ETH/USD" }, ["ETHUSDT", ETH[1]]);
  for (const currency of ["USD ($)", "United States Dollar"]) await reads({ currency });
});
