import assert from "node:assert/strict";
import {
  assertNoPrice,
  assertPrices,
  bothForms,
  flags,
  reader,
  readPrices,
  T,
  TOPICS,
} from "./_read_input.ts";

const ETH = ["ETH/USD", "1850.12"];
const at = (iso) => Date.parse(iso) / 1000;

async function reads(fields, line, want = ETH, topic) {
  for (const input of bothForms(fields)) await assertPrices(input, [want], flags(line), topic);
}

async function refuses(fields, line, cause) {
  for (const input of bothForms(fields)) await assertNoPrice(input, cause, flags(line));
}

Deno.test("--set wins over a column, and over --column", async () => {
  for (const topic of TOPICS) {
    await reads({ model: "XETH", pair: "XETH/ZUSD" }, "--set model=ETH/USD", ETH, topic);
    await reads({ price: "x" }, "--set price=1850.12 --column price=nope", ETH, topic);
    await reads({ time: T, date: "soon" }, "--set time=now", ETH, topic);
    await reads({ time: 5 }, "--set time=2023-11-14T22:13:20Z", [...ETH, T], topic);
    await reads({ price: 185012, expo: -8, decimals: 6 }, "--set decimals=2", ETH, topic);
    await reads({ currency: "USDT" }, "--set currency=USD", ETH, topic);
  }
  await reads({ model: "ETHUSD" }, "--set pair=ETH/USD", ["ETHUSD", ETH[1]], TOPICS[0]);
  const full = `{"price":{"wat":"A","val":"1850120000000000000000","age":${T}}}`;
  await assertPrices(full, [ETH], flags("--set model=ETH/USD,time=now"));
  await assertPrices(full, [["A", "2", T]], flags("--set price=2"));
  await assertPrices("price\n1850.12\n", [ETH], flags("--set model=ETH/USD"));
  await assertPrices("Ticks,\n7,1850.12\n", [ETH], flags("--set model=ETH/USD --column price=2"));
  await assertPrices("1850.12\n", [ETH], flags("--set model=ETH/USD --column price=1"));
});

Deno.test("--set takes cells, by their exact heading first", async () => {
  await reads({ S: "BUY", s: "ETH", Q: "USD" }, "--set model={s}/{q}");
  await reads({ model: "ETH" }, "--set model={model}/USD");
  await reads({ p: "1850.12", P: "0.5" }, "--set price={p}");
  await reads({ y: 2023, m: 11, d: 14 }, "--set time={y}-{m}-{d} 22:13:20Z", [...ETH, T]);
  await reads({ s: "$&{s}" }, "--set model=X{s}", ["X$&{s}", ETH[1]]);
  const warn = await assertPrices(
    "b,q,price\nETH,USD,1850.12\n",
    [ETH],
    flags("--set model={b}/{q}"),
  );
  assert.deepEqual(warn, []);
});

Deno.test("--set makes no name of a cell that is missing, empty, an error or a total", async () => {
  const line = "--set model={base}/USD";
  await refuses({}, line, /"base".* --set/);
  for (const base of ["", null]) await refuses({ base }, line, /"base" has no value/);
  await assertNoPrice('{"base":{"a":1},"price":1}', /"base" has no value/, flags(line));
  await assertNoPrice("base,price\n#N/A,1\n", /name of a model/, flags(line));
  await assertPrices("base,price\nETH,1850.12\nTotal,1850.12\n", [ETH], flags(line));
  await assertPrices('[{"base":"Total","price":1}]', [], flags(line));
  for (const total of ["Total", "Grand Total"]) {
    const csv = `venue,price\nKraken,1850.12\n${total},1850.12\n`;
    await assertPrices(csv, [ETH], flags("--set model=ETH/USD"));
  }
});

Deno.test("--set does not alter a price that is relayed", async () => {
  const line = `{"signer":null,"price":{"wat":"A","val":"1","age":${T}}}`;
  await assertNoPrice(line, /relayed only as it came/, flags("--set time=now"));
});

Deno.test("what the user has stated is not second-guessed", async () => {
  await reads({}, "--set model=Total", ["Total", ETH[1]]);
  await reads({ expiry: "2027-03-26", at: T }, "--set time=now");
  await reads({ price: 43000 }, "--set decimals=8", ["ETH/USD", "0.00043"]);
  await reads({ price: "18501.2", multiplier: 10 }, "--set expo=-1");
  await reads({ price: "1.85012e+21", decimals: 18 }, "--column decimals=decimals");
  await reads({ price: 185012, currency: "cents" }, "--set decimals=2");
  await reads({ paid_in: "EUR" }, "--set model=ETH/USD");
  const day = { on: "2023-11-14", fetched: "09:30" };
  await reads(day, "--column time=on --time-zone UTC", [...ETH, at("2023-11-14")]);
  await assertPrices(`As of 2024-01-31\nmodel,price\n${ETH}\n`, [ETH], flags("--set time=now"));
  // A currency that is read is no guess.
  await refuses({ currency: "EUR" }, "--set model=ETH/USD", /not what "ETH\/USD" is quoted in/);
});

Deno.test("--each reports a bad item by its number, and a path that leads to no list", async () => {
  const input = JSON.stringify({
    data: { rows: [{ model: "A/B" }, 5, { model: "A/B", price: 1 }] },
  });
  for (const path of ["data.rows", ".data.rows", "Data.Rows"]) {
    const { prices, error } = await readPrices(input, TOPICS[0], ["--each", path]);
    assert.deepEqual([prices.length, error.map((text) => text.match(/item \d/)[0])], [1, [
      "item 1",
      "item 2",
    ]]);
  }
  for (const path of ["rows", "constructor", "data.rows.1"]) {
    await assertNoPrice(input, /which --each names: .*--each data.rows$/, ["--each", path]);
  }
  await assertPrices('{"data":[]}', [], flags("--each data"));
  await assertNoPrice('[["A/B",1]]', /no key "2"/, flags("--each . --column model=0,price=2"));
});

Deno.test("what stands around the items of --each may be their time, scale or currency", async () => {
  const data = [{ model: "ETH/USD", price: 185012 }];
  for (const [key, value] of [["time", T], ["decimals", 2], ["currency", "EUR"]]) {
    const cause = RegExp(RegExp.escape(`--column ${key}=$.${key} `));
    await assertNoPrice(JSON.stringify({ [key]: value, data }), cause, flags("--each data"));
  }
  const days = JSON.stringify({ "2023-11-14": data[0] });
  await assertNoPrice(days, /--column time=@key /, flags("--each ."));
});

Deno.test("--date-order reads each way to write a day", async () => {
  for (
    const [order, ...days] of [
      ["dmy", "5/1/2018", "05-01-18", "5.1.18", "05012018", "050118", "5-Jan-18", "2018-01-05"],
      ["mdy", "1/5/2018", "01-05-18", "01.05.2018", "01052018", "Jan 5, 18", "5 January 2018"],
      ["ymd", "20180105", 20180105, "18/1/5", "180105", "2018.01.05", "201801050000"],
    ]
  ) {
    const line = `--date-order ${order} --time-zone UTC`;
    for (const date of days) await reads({ date }, line, [...ETH, at("2018-01-05")]);
    await reads({ date: days[0], time: "1:30 PM" }, line, [...ETH, at("2018-01-05T13:30Z")]);
    await reads({ time: `${days[0]} 13:30+01:00` }, line, [...ETH, at("2018-01-05T12:30Z")]);
    await reads({ time: T }, line, [...ETH, T]);
  }
  await reads({ date: "12/31/99" }, "--date-order mdy --time-zone Z", [...ETH, at("1999-12-31")]);
});

Deno.test("a day that does not fit --date-order is refused, and never turned around", async () => {
  for (
    const [order, date] of [["mdy", "31/01/2024"], ["dmy", "1/31/24"], ["ymd", "01/02/2024"], [
      "dmy",
      "20240131",
    ]]
  ) {
    await refuses({ date }, `--date-order ${order} --time-zone UTC`, /does not fit --date-order/);
  }
  await refuses({ date: "30/02/2024" }, "--date-order dmy --time-zone UTC", /must be Unix/);
  for (const date of ["5/1/2018", "01-05-13", "20200131"]) {
    await refuses({ date }, "--time-zone UTC", /give --date-order dmy, mdy or ymd/);
  }
});

Deno.test("a named zone follows its clocks, and refuses an hour that came twice or never", async () => {
  for (
    const [zone, time, want] of [
      ["Europe/Berlin", "2024-10-27 01:59:59", "2024-10-26T23:59:59Z"],
      ["Europe/Berlin", "2024-10-27 03:00", "2024-10-27T02:00Z"],
      ["Europe/Berlin", "2024-10-27 02:30+01:00", "2024-10-27T01:30Z"],
      ["europe/berlin", "2024-03-31 03:00", "2024-03-31T01:00Z"],
      ["Asia/Kathmandu", "2024-01-31 12:00", "2024-01-31T06:15Z"],
      // This day had no midnight.
      ["America/Sao_Paulo", "2018-11-04", "2018-11-04T03:00Z"],
    ]
  ) await reads({ time }, `--time-zone ${zone}`, [...ETH, at(want)]);
  for (
    const [zone, time, cause] of [
      ["Europe/Berlin", "2024-10-27 02:00", /came twice in Europe\/Berlin/],
      ["Europe/Berlin", "2024-03-31 02:30", /never came/],
      ["America/New_York", "2024-11-03 1:30 AM", /came twice/],
      ["Australia/Lord_Howe", "2024-04-07 01:45", /came twice/],
    ]
  ) await refuses({ time }, `--time-zone ${zone}`, cause);
});

Deno.test("a wrong value for one of these flags is a wrong call", () => {
  for (
    const line of [
      ...["--set cost=1", "--set model", "--set model=", "--set model={a/USD", "--set model={}"],
      ...["--set model=A --set model=B", "--date-order ydm", "--time-zone Europe/Berln"],
    ]
  ) assert.throws(() => reader("", TOPICS[0], flags(line)), { name: "UsageError" }, line);
  assert.throws(() => reader("", "alerts", flags("--each data")), /--each is for prices/);
});
