import assert from "node:assert/strict";
import { run } from "../../_cli.ts";
import { vectors } from "../../_vectors.ts";
import { assertNoPrice, assertPrices, flags, readPrices, T, TOPICS } from "./_read_input.ts";

for (const { name, input, flags, want } of vectors("exports.jsonl")) {
  Deno.test(`a dry run of ${name}`, async () => {
    const start = Math.floor(Date.now() / 1000) * 1000;
    const sender = await run(["send", "--dry-run", "--topic", TOPICS[0], ...flags], { input });
    const isNow = (time) => Date.parse(time) >= start && Date.parse(time) <= Date.now();
    const got = sender.lines().map((
      { model, price, time },
    ) => [model, price, isNow(time) ? "now" : time]);
    assert.deepEqual([got, sender.code], want ? [want, 0] : [[], 1], sender.stderr);
  });
}

/** The midnight before `T`, which is 2023-11-14 22:13:20 UTC. */
const DAY = T - 80_000;
const ETH = ["ETH/USD", "1850.12"];
const SOL = ["SOL/USD", "97.25"];
const json = (value) => JSON.stringify(value, null, 2);
const candle = [T * 1000, "1849", "1851", "1848", "1850.12", "310.5", T * 1000 + 59_999, 8];

/** Each has the shape of a real export or answer, with made-up values. */
const SHAPES = {
  "Yahoo's history page": [
    "Date\tOpen\tClose\tAdj Close\tVolume\nNov 14, 2023\t1,849.00\t1,850.12\t1,850.12\t1,200,300\n",
    "--set model=ETH/USD --time-zone UTC",
    [[...ETH, DAY]],
  ],
  "Yahoo's chart": [
    json({
      chart: {
        result: [{
          meta: {
            currency: "USD",
            symbol: "ETH-USD",
            regularMarketPrice: 1850.12,
            regularMarketTime: T,
            priceHint: 2,
          },
          timestamp: [T - 60, T],
        }],
        error: null,
      },
    }),
    "--each chart.result --set model=ETH/{meta.currency} " +
    "--column price=meta.regularMarketPrice,time=meta.regularMarketTime",
    [[...ETH, T]],
  ],
  "Yahoo's chart, as a series": [
    json({
      chart: {
        result: [{
          timestamp: [T - 60, T],
          indicators: { quote: [{ open: [1848, 1849], close: [1849.5, 1850.12] }] },
        }],
      },
    }),
    "--each chart.result.0.indicators.quote.0.close --set model=ETH/USD " +
    "--column price=@value,time=$.chart.result.0.timestamp",
    [["ETH/USD", "1849.5", T - 60], [...ETH, T]],
  ],
  "Stooq's bulk files": [
    "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>,<OPENINT>\nETH,5,20231114,231320,1849,1850.12,0,0\n",
    "--set model={ticker}/USD --date-order ymd --time-zone Europe/Warsaw",
    [[...ETH, T]],
  ],
  "MetaTrader 5": [
    "<DATE>\t<TIME>\t<OPEN>\t<CLOSE>\t<TICKVOL>\t<SPREAD>\n2023.11.15\t00:13:20\t1849\t1850.12\t8\t6\n",
    "--set model=ETH/USD --time-zone Europe/Athens",
    [[...ETH, T]],
  ],
  "MetaTrader 4, with no header": [
    "2023.11.14,22:13,1849,1851,1848,1850.12,6\n2023.11.14,22:14,1849,1851,1848,1851,2\n",
    "--set model=ETH/USD --column time=1,time=2,price=6 --time-zone UTC",
    [[...ETH, T - 20], ["ETH/USD", "1851", T + 40]],
  ],
  "HistData, with no header": [
    "20231114 171320;1849;1851;1848;1850.12;0\n",
    "--set model=ETH/USD --column time=1,price=5 --time-zone -05:00",
    [[...ETH, T]],
  ],
  "the ECB's rates of a day": [
    "Date, USD, JPY, \n14 November 2023, 1.0724, 162.68, \n",
    "--set model=EUR/JPY --column price=JPY --time-zone UTC",
    [["EUR/JPY", "162.68", DAY]],
  ],
  "the ECB's data portal": [
    "KEY,FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE,DECIMALS,UNIT,UNIT_MULT\n" +
    "EXR.D.USD.EUR.SP00.A,D,USD,EUR,2023-11-14,1.0724,4,USD,0\n",
    "--set model={CURRENCY_DENOM}/{CURRENCY} --time-zone UTC " +
    "--column price=OBS_VALUE,time=TIME_PERIOD,ignore=DECIMALS",
    [["EUR/USD", "1.0724", DAY]],
  ],
  "the Bank of England": [
    '"Date","Spot rate [a] XUDLUSS"\n"14 Nov 23","1.2472"\n',
    "--set model=GBP/USD --column price=2 --date-order dmy --time-zone Europe/London",
    [["GBP/USD", "1.2472", DAY]],
  ],
  "FRED's API": [
    json({
      realtime_start: "2024-01-31",
      units: "lin",
      observations: [{ realtime_start: "2024-01-31", date: "2023-11-14", value: "78.3" }],
    }),
    "--each observations --set model=WTI/USD --column price=value --time-zone UTC",
    [["WTI/USD", "78.3", DAY]],
  ],
  "Nasdaq's history": [
    "Date,Close/Last,Volume\n11/14/2023,$1850.12,55467800\n",
    "--set model=ETH/USD --date-order mdy --time-zone America/New_York",
    [[...ETH, DAY + 5 * 3600]],
  ],
  "Binance's klines": [
    JSON.stringify([candle, candle]),
    "--each . --set model=ETH/USD --column price=4,time=0",
    [[...ETH, T], [...ETH, T]],
  ],
  "Binance's klines, one to a line": [
    `${JSON.stringify(candle)}\n`.repeat(2),
    "--set model=ETH/USD --column price=4,time=6",
    [[...ETH, T + 59], [...ETH, T + 59]],
  ],
  "Binance's klines as CSV, with no header": [
    `${candle.with(7, 5)}\n${candle}\n`,
    "--set model=ETH/USD --column price=5,time=1",
    [[...ETH, T], [...ETH, T]],
  ],
  "Binance's klines saved by pandas": [
    `,0,1,2,3,4\n0,${candle.slice(0, 5)}\n`,
    "--set model=ETH/USD --column price=4,time=0",
    [[...ETH, T]],
  ],
  "Binance's combined stream": [
    json({
      stream: "ethusd@ticker",
      data: { E: T * 1000, e: "24hrTicker", s: "ETH", c: "1850.12", C: 1 },
    }),
    "--set model={data.s}/USD --column price=data.c,time=data.E",
    [[...ETH, T]],
  ],
  "Kraken's ticker": [
    json({
      error: [],
      result: { XETHZUSD: { a: ["1851", "1"], c: ["1850.12000", "0.5"], o: "1849" } },
    }),
    "--each result --set model=ETH/USD --column price=c.0",
    [ETH],
  ],
  "Kraken's candles": [
    json({
      error: [],
      result: { XETHZUSD: [[T, "1", "2", "1", "1850.12", "1", "3", 8]], last: T },
    }),
    "--each result.XETHZUSD --set model=ETH/USD --column price=4,time=0",
    [[...ETH, T]],
  ],
  "Kraken's stream": [
    JSON.stringify([340, { a: ["1851", 1], c: ["1850.12", "0.5"] }, "ticker", "ETH/USD"]),
    "--column model=3,price=1.c.0",
    [ETH],
  ],
  "CoinGecko's simple prices": [
    json({ ETH: { usd: 1850.12, last_updated_at: T }, SOL: { usd: 97.25, last_updated_at: T } }),
    "--each . --set model={@key}/USD --column price=usd,time=last_updated_at",
    [[...ETH, T], [...SOL, T]],
  ],
  "CoinGecko's chart": [
    json({ prices: [[T * 1000, 1850.12]], market_caps: [[T * 1000, 2.2e11]] }),
    "--each prices --set model=ETH/USD --column price=1,time=0",
    [[...ETH, T]],
  ],
  "CoinGecko's CSV": [
    "snapped_at,price,market_cap\n2023-11-14 00:00:00 UTC,1850.12,222000000000.5\n",
    "--set model=ETH/USD --column time=snapped_at",
    [[...ETH, DAY]],
  ],
  "Coinbase's ticker": [
    json({
      product_id: "ETH-USD",
      price: "1850.12",
      time: "2023-11-14T22:13:20.123456Z",
      trade_id: 8,
    }),
    "--set model=ETH/USD",
    [[...ETH, T]],
  ],
  "a table of rates": [
    json({ base: "EUR", timestamp: T, rates: { USD: 1.0724, JPY: 162.68 } }),
    "--each rates --set model={$.base}/{@key} --column price=@value,time=$.timestamp",
    [["EUR/USD", "1.0724", T], ["EUR/JPY", "162.68", T]],
  ],
  "Chainlink's round, as an array": [
    JSON.stringify(["110680464442257320001", "185012000000", `${T - 20}`, `${T}`, "1"]),
    "--set model=ETH/USD,decimals=8 --column price=1,time=3",
    [[...ETH, T]],
  ],
  "Pyth's Hermes": [
    json({
      binary: { encoding: "hex", data: ["504e"] },
      parsed: [{
        id: "ff61",
        price: { price: "185012000000", conf: "9", expo: -8, publish_time: T },
        ema_price: { price: "184900000000", conf: "9", expo: -8, publish_time: T },
      }],
    }),
    "--each parsed --set model=ETH/USD --column price=price.price,expo=price.expo,time=price.publish_time",
    [[...ETH, T]],
  ],
  "Alpha Vantage's series": [
    json({
      "Meta Data": { "2. Symbol": "ETH", "3. Last Refreshed": "2023-11-15" },
      "Time Series (1min)": {
        "2023-11-14 17:13:20": { "1. open": "1849.0000", "4. close": "1850.1200" },
      },
    }),
    "--each Time Series (1min) --set model={$.Meta Data.2. Symbol}/USD " +
    "--column price=4. close,time=@key --time-zone US/Eastern",
    [[...ETH, T]],
  ],
  "Alpha Vantage's rate": [
    json({ Rate: { "1. From": "EUR", "2. Name": "Euro", "3. To": "USD", "5. Rate": "1.0724" } }),
    "--set model={Rate.1. From}/{Rate.3. To} --column price=Rate.5. Rate",
    [["EUR/USD", "1.0724"]],
  ],
};

for (const [name, [input, line, want]] of Object.entries(SHAPES)) {
  Deno.test(`the shape of ${name} is read`, async () => {
    for (const topic of TOPICS) await assertPrices(input, want, flags(line), topic);
  });
}

Deno.test("with no flags, none of these shapes gives a wrong price", async () => {
  for (const [input] of Object.values(SHAPES)) {
    await assertNoPrice(input, /--(set|column|each|time-zone)/);
  }
});

Deno.test("the gaps in a series are bad lines, and the days after them are read", async () => {
  for (const gap of [".", "", "null", "N/A", "0.22 Dividend"]) {
    const csv = `Date,Close\n2023-11-13,${gap}\n2023-11-14,1850.12\n`;
    const { prices, error } = await readPrices(
      csv,
      TOPICS[0],
      flags("--set model=A/B --time-zone Z"),
    );
    assert.deepEqual([prices.map(([, price]) => price), error.length], [["1850.12"], 1], gap);
  }
});
