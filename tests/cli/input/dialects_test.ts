import assert from "node:assert/strict";
import { dataPointV1 } from "../../../prices/mod.ts";
import { relay, run } from "../../_cli.ts";
import { seeded } from "../../_random.ts";
import { alice, range } from "../../_transport.ts";
import { assertNoPrice, assertPrices, bothForms, readInput, T, TOPICS } from "./_read_input.ts";

const ETH = ["ETH/USD", "1850.12", T];
const column = (...choices) => choices.flatMap((choice) => ["--column", choice]);

Deno.test("a number with one reading is read, in every numeric column", async () => {
  for (const separator of [";", ",", "\t"]) {
    for (
      const [cell, number] of [
        ...[
          "1850,12",
          "1.850,12",
          "1,850.12",
          "1 850,12",
          "1\u00a0850.12",
          "1\u202f850,12",
          "1'850.12",
        ].map((cell) => [cell, "1850.12"]),
        ...["1.234.567", "1,234,567", "12,34,567", "1 234 567"].map((cell) => [cell, "1234567"]),
        ["０，１２３", "0.123"],
        ["0,123", "0.123"],
        ["1234,567", "1234.567"],
        ["1 234,567", "1234.567"],
        ["1,234E-05", "0.00001234"],
        ["1.85012E+03", "1850.12"],
      ]
    ) {
      const row = ["A/B", cell, cell, "1.700.000.000"].map((text) => `"${text}"`).join(separator);
      const csv = `${["model", "price", "volume24h", "time"].join(separator)}\n${row}\n`;
      const { sent, error } = await readInput(csv, TOPICS[0]);
      assert.deepEqual(error, []);
      const { value, time } = dataPointV1.decode(sent[0].bytes).point;
      assert.deepEqual([`${value.price}`, `${value.volume24h}`, time / 1000], [number, number, T]);
    }
  }
});

Deno.test("a number with two readings is refused until --decimal-mark picks one", async () => {
  for (
    const [csv, point, comma] of [
      ["model;price\nA/B;1.234\n", "1.234", "1234"],
      ["model;price\nA/B;1,234\n", "1234", "1.234"],
      ['model,price\nA/B,"1,234"\n', "1234", "1.234"],
      ["model\tprice\tchange\nA/B\t1.234\t-0,5%\n", "1.234", "1234"],
      ['{"model":"A/B","price":"1,234"}', "1234", "1.234"],
    ]
  ) {
    await assertNoPrice(csv, /ambiguous: give --decimal-mark point/);
    await assertPrices(csv, [["A/B", point]], ["--decimal-mark", "point"]);
    await assertPrices(csv, [["A/B", comma]], ["--decimal-mark", "comma"]);
  }
  await assertNoPrice("model;price;volume24h\nA/B;1;1.234\n", /ambiguous/, [], TOPICS[0]);
  await assertNoPrice("model;price\nA/B;1850.12\n", /check --decimal-mark/, [
    "--decimal-mark",
    "comma",
  ]);
  await assertPrices('{"model":"A/B","price":1.234}', [["A/B", "1.234"]], [
    "--decimal-mark",
    "comma",
  ]);
  for (const cell of ["1,85,0.12", "18 50", "1.850,1.2", "1,850 000", "1850,", "1850k"]) {
    await assertNoPrice(`model;price\nA/B;${cell}\n`, /Cannot read/);
  }
});

Deno.test("a random price in any dialect is read back exactly, or refused", async () => {
  const signature = await alice.signMessage({
    message: { raw: new Uint8Array(32) },
  });
  const signer = { address: alice.address, signMessage: () => signature };
  const random = seeded("dialects");
  const pick = (list) => list[Math.floor(random() * list.length)];
  const digits = (n) => range(n, () => pick("0123456789")).join("");
  const marks = [[".", ""], [".", ","], [".", " "], [".", "'"], [",", ""], [",", "."], [
    ",",
    "\u00a0",
  ]];

  for (const separator of [",", ";", "\t", "|"]) {
    for (const [mark, group] of marks) {
      const prices = range(60, () => {
        const whole = pick([0, 0, 1, 2, 3, 3, 4, 5, 8]);
        const places = pick([0, 0, 1, 2, 3, 3, 4, 18]);
        const fraction = places ? `${digits(places - 1)}${pick("123456789")}` : "";
        return [fraction && random() < 0.2 ? "0" : pick("123456789") + digits(whole), fraction];
      });
      const rows = prices.map(([whole, fraction], i) => {
        const text = whole.replace(/\B(?=(\d{3})+$)/g, group) +
          (fraction && mark + fraction);
        const cell = pick([text, text, `$${text}`, `${text} USD`]);
        return [`M${i}/USD`, cell.includes(separator) ? `"${cell}"` : cell].join(separator);
      });
      const header = [pick(["model", "Symbol", "pair"]), pick(["price", "Close", "Last (USD)"])];
      const csv = [`sep=${separator}`, header.join(separator), ...rows, ""].join(
        pick(["\n", "\r\n"]),
      );

      for (const args of [[], ["--decimal-mark", mark === "." ? "point" : "comma"]]) {
        const { sent } = await readInput(csv, TOPICS[0], args, { signer });
        const read = new Map(sent.map(({ bytes }) => {
          const { model, point } = dataPointV1.decode(bytes);
          return [model, `${point.value.price}`];
        }));
        for (const [i, [whole, fraction]] of prices.entries()) {
          const isAmbiguous = args.length === 0 &&
            /USD."?\$?[1-9]\d{0,2}[.,]\d{3}(?![\d.,])/.test(rows[i]);
          if (isAmbiguous && !read.has(`M${i}/USD`)) continue;
          assert.equal(read.get(`M${i}/USD`), whole + (fraction && `.${fraction}`), rows[i]);
        }
      }
    }
  }
});

Deno.test("the usual headings stand in for those that are missing", async () => {
  for (const topic of TOPICS) {
    for (
      const csv of [
        `Symbol,Close,Date\nETH/USD,1850.12,${T}`,
        `\`\`\`csv\npair,last,ts\nETH/USD,1850.12,${T}\n\`\`\``,
        `pair,Price (USD),ts\n,$,\nETH/USD,1850.12,${T}`,
        `pair,last,timestamp\nETH/USD,1850.12,${T}`,
        `Ticker,Open,Close,Adj Close,ts\nETH/USD,1,1850.12,2,${T}`,
        `model,symbol,close,price,Price (EUR),time\nETH/USD,ETH,1,1850.12,2,${T}`,
        "Pair;Price (USD);Time (UTC)\nETH/USD;1.850,12;2023-11-14 22:13:20",
        "pair;Last [$];Date (UTC+05:30)\nETH/USD;1850,12;15.11.2023 3:43:20",
        "pair,price,Date,Time (GMT-5)\nETH/USD,1850.12,2023/11/14,17:13:20",
        `model,price,time\n,(USD),ms\nETH/USD,$1850.12,${T}000`,
        `{"symbol":"ETH/USD","lastPrice":"1850.12000000","time":${T}000}`,
      ]
    ) await assertPrices(`${csv}\n`, [ETH], [], topic);
  }
  await assertPrices("model,price,a,b\nA/B,1,pair,last\n", [["A/B", "1"]]);
  await assertNoPrice("symbol,close,last\nA/B,1,2\n", /given twice.*--column price=close/);
});

Deno.test("the unit of a heading or a cell must agree with the model and the digits", async () => {
  for (const unit of ["EUR", "€", "cents", "USD millions", "1e8", "USD/ETH"]) {
    await assertNoPrice(`pair,Price (${unit})\nETH/USD,1850\n`, /not what "ETH\/USD" is quoted in/);
    await assertNoPrice(
      `pair,price\n,${unit}\nETH/USD,1850\n`.replace("1e8", "x1e8"),
      /is quoted in/,
    );
  }
  await assertNoPrice("pair;price\nETH/USD;1.850,12 €\n", /is quoted in/);
  await assertNoPrice("pair,Price (EUR)\n,$\nETH/USD,1850\n", /is quoted in/);
  await assertNoPrice("symbol,Close (cents)\nAAPL,18500\n", /is quoted in/);
  await assertPrices("symbol,Close (USD)\nAAPL,185\n", [["AAPL", "185"]]);
  await assertNoPrice(`pair,price,Time (ms)\nA/B,1,${T}\n`, /digits of Unix seconds/);
  await assertNoPrice("pair,price,Time (CET)\nA/B,1,2023-11-14 23:13\n", /--time-zone/);
});

Deno.test("--time-zone dates the times that name no zone, and only those", async () => {
  for (
    const [fields, zone] of [
      [{ time: "2023-11-14 22:13:20" }, "UTC"],
      [{ time: "2023-11-14T17:13:20.5" }, "-05:00"],
      [{ date: "2023-11-15", time: "03:43:20" }, "+0530"],
      [{ time: "2023-11-14T22:13:20Z" }, "+01:00"],
      [{ "Time (UTC)": "2023-11-14 22:13:20" }, "+01:00"],
      [{ time: T }, "+01:00"],
      [{ time: "11/14/2023 10:13:20 PM" }, "UTC"],
      [{ time: "15/11/2023 12:13:20 am" }, "+2"],
      [{ date: "Nov 14, 2023", time: "22:13:20" }, "UTC"],
      [{ time: "14-Nov-2023 22:13:20" }, "UTC"],
      [{ time: "Tue, 14 Nov 2023 22:13:20 GMT" }, "+01:00"],
    ]
  ) {
    for (const input of bothForms(fields)) {
      await assertPrices(input, [ETH], ["--time-zone", zone]);
    }
  }

  const utc = ["--time-zone", "Z"];
  await assertPrices("model,price,date\nA/B,1,2023-11-14\n", [["A/B", "1", T - 80_000]], utc);
  const split = "model,price,date,Uhrzeit\nETH/USD,1850.12,2023-11-14,22:13:20\n";
  await assertNoPrice(split, /--column time=date --column time=Uhrzeit/, utc);
  await assertPrices(split, [ETH], [...utc, ...column("time=date", "time=Uhrzeit")]);
  for (
    const time of [
      "01/02/2023 12:00",
      "2023-11-14 13:13 AM",
      "14 Foo 2023",
      "11/14/23 12:00",
      "2023-11-14 12:00 CET",
      "12:00",
      "2023-11-14T12:00[Asia/Tokyo]",
    ]
  ) {
    await assertNoPrice(bothForms({ time })[1], /a date with its time zone/, utc);
  }
});

Deno.test("--column points a key at any heading or JSON key", async () => {
  for (
    const [input, ...choices] of [
      [`Paar;Kurs (USD);Zeit\nETH/USD;1850,12;${T}\n`, "model=paar", "price=Kurs", "time=Zeit"],
      [`symbol,price,Close (adj),date\nETH/USD,1,1850.12,${T}\n`, "price=Close (adj)"],
      [`n,"a, b",time,ts\nETH/USD,1850.12,${T},1\n`, "model=n,price=a, b", "time=time"],
      [
        `{"e":"trade","E":${T}000,"s":"ETH/USD","p":"1850.12","P":"2"}`,
        "model=s",
        "price=p",
        "time=E",
      ],
      [
        `{"pair":"ETH/USD","answer":"185012000000","decimals":8,"updatedAt":${T}}`,
        "price=answer",
        "time=updatedAt",
      ],
      [`{"symbol":"ETH/USD","price":{"price":"185012000000","expo":-8,"publish_time":${T}}}`, ...[
        "price=price.price",
        "expo=price.expo",
        "time=price.publish_time",
      ]],
    ]
  ) {
    for (const topic of TOPICS) {
      await assertPrices(input, [ETH], column(...choices), topic);
    }
  }

  for (const input of bothForms({ price_eur: 1700 })) {
    await assertNoPrice(input, /"nope".* --column/, column("price=nope"));
    await assertNoPrice(input, /"nope".* --column/, column("time=nope"));
    await assertNoPrice(input, /is quoted in/, column("price=price_eur"));
  }
  await assertNoPrice('{"s":"A/B","p":1}', /--column model=KEY/);
  await assertNoPrice('{"model":"A/B","price":{"price":1}}', /--column price=price.price/);
});

Deno.test("a model with no slash is offered a pair, or a topic that needs none", async () => {
  await assertNoPrice("symbol,close\nETHUSD,1\n", /"pair".*price\/v1/, [], TOPICS[0]);
  await assertPrices("symbol,pair,close\nETHUSD,ETH/USD,1\n", [["ETHUSD", "1"]], [], TOPICS[0]);
});

Deno.test("the keys that serve prints earn no warning", async () => {
  const price = { model: "ETH/USD", price: "1850.12", time: T };
  const line = {
    topic: "price/v1",
    author: alice.address,
    message: price,
    id: "1",
    sentAt: new Date(),
  };
  const median = {
    ...price,
    signers: [alice.address],
    low: "1",
    high: "2",
    prices: [price],
  };
  assert.deepEqual(await assertPrices(JSON.stringify(line), [ETH], [], ""), []);
  assert.deepEqual(await assertPrices(JSON.stringify(median), [ETH]), []);
});

Deno.test("the three flags reach the reader, and a wrong one is a wrong call", async () => {
  const { sender, server } = await relay(
    "Paar;Kurs;time\nA/B;1.234;2023-11-14 17:13:20\nSumme;1;\n",
    {
      send: [...["--topic", "price/v1", ...column("model=Paar", "price=Kurs")], ...[
        "--decimal-mark",
        "comma",
        "--time-zone",
        "-05:00",
      ]],
    },
  );
  const [{ message: { price } }] = server.lines();
  assert.deepEqual([sender.code, price.val, price.age], [0, `1234${"0".repeat(18)}`, T]);
  for (
    const args of [column("cost=x"), column("price"), ["--decimal-mark", ","], [
      "--time-zone",
      "+25:00",
    ], ["--time-zone", "UTC", "--topic", "a"]]
  ) {
    const { code, stderr } = await run(["send", ...args]);
    assert.deepEqual([code, stderr.startsWith(`send: ${args[0]}`)], [2, true], stderr);
  }
});

Deno.test("a common unit needs no brackets", async () => {
  for (const header of ["pair,price_usd,time_utc", "Trading Pair,Price in USD,Timestamp UTC"]) {
    await assertPrices(`${header}\nETH/USD,1850.12,2023-11-14 22:13:20\n`, [ETH]);
  }
  await assertNoPrice("pair,Close EUR\nETH/USD,1\n", /is quoted in/);
  await assertPrices("pair,Close/Last,price_min\nETH/USD,$2,1\n", [["ETH/USD", "2"]]);
});

Deno.test("a currency's own sign is read, and one behind 1.234 leaves the point in doubt", async () => {
  for (
    const [code, cell] of [["SEK", "1 850,12 kr"], ["CZK", "1850,12 Kč"], ["CAD", "CA$1850.12"]]
  ) {
    await assertPrices(`pair;price\nETH/${code};${cell}\n`, [[`ETH/${code}`, "1850.12"]]);
    await assertNoPrice(`pair;price\nETH/USD;${cell}\n`, /is quoted in/);
  }
  await assertNoPrice("pair,price\nETH/EUR,1.850 €\n", /ambiguous/);
  await assertPrices("pair,price\nADA/EUR,€1.234\n", [["ADA/EUR", "1.234"]]);
});
