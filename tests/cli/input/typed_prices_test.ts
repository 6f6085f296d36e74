import assert from "node:assert/strict";
import { dataPointFromJson } from "../../../prices/data_point_json.ts";
import { dataPointV1 } from "../../../prices/mod.ts";
import { alice, key, range } from "../../_transport.ts";
import { readInput, readPrices, TOPICS } from "./_read_input.ts";

const TIME = 1_700_000_000;
const ETH = ["ETH/USD", "1850.12", TIME, alice.address];
const short = (fields) => JSON.stringify({ model: "ETH/USD", price: "1850.12", ...fields });
const tick = { pair: "ETH/USD", price: "1850.12" };
const val = "1850120000000000000000";

async function assertReads(line, topic) {
  const { prices, error, warn } = await readPrices(line, topic);
  assert.deepEqual({ prices, error, warn }, { prices: [ETH], error: [], warn: [] }, line);
}

async function assertRefused(line, cause, topic) {
  const { prices, error } = await readPrices(line, topic);
  assert.deepEqual(prices, [], line);
  assert.match(error.join("\n"), cause);
}

Deno.test("a time is read in each unit and spelling, on each price topic", async () => {
  const times = [
    ...[TIME, TIME + 0.75, TIME * 1e3 + 999, TIME * 1e6, `${TIME}`, ` ${TIME}000 `],
    ...["2023-11-14T22:13:20Z", "2023-11-14 22:13:20.999z", "20231114T221320Z"],
    ...["2023-11-14T23:13:20+01", "2023-11-14 16:43:20 -0530", "2023-11-14 22:13:20 UTC"],
    ...["2023-11-15T07:13:20+09:00[Asia/Tokyo]", "2023-11-14 22:13:20 +0000 UTC"],
  ];
  for (const topic of TOPICS) {
    for (const time of times) await assertReads(short({ time }), topic);
    await assertReads(`{"model":"ETH/USD","price":1850.12,"time":${TIME}999999999}`, topic);
  }
});

Deno.test("a time that may mean something else is refused", async () => {
  for (const time of [20240131, "20240131", 45322, 240131, 20240131120000, "170000000", "12"]) {
    await assertRefused(short({ time }), /no Unix time of 10, 13, 16 or 19 digits/);
  }
  const dates = ["2024-01-31", "2024-01-31 12:00", "01/02/2024", "2023-02-30T00:00:00Z", "", null];
  for (const time of dates) await assertRefused(short({ time }), /a date with its time zone/);
  await assertRefused(short({ time: "1.7E+12" }), /has lost digits/);
});

Deno.test("a time more than a day ahead is refused, with how it was read", async () => {
  const now = Math.floor(Date.now() / 1000);
  assert.equal((await readPrices(short({ time: now + 86_000 }))).prices.length, 1);
  await assertRefused(short({ time: now + 87_000 }), /read as Unix seconds: .*more than a day/);
  await assertRefused(short({ ts: 9e12 }), /"ts" .* Unix milliseconds: 2255-03-14T16:00:00Z/);
});

Deno.test("a time of long ago is signed with a warning", async () => {
  const { prices, warn } = await readPrices(short({ time: 1 }));
  assert.equal(prices[0][2], 1);
  assert.match(warn[0], /1970-01-01T00:00:01Z/);
});

Deno.test("keys match in any case, and each name for the time counts at each level", async () => {
  await assertReads(`{"MODEL":"ETH/USD"," Price":"1850.12","Time":${TIME}}`);
  for (const name of ["time", "Timestamp", "ts", "DATE"]) {
    const time = { [name]: TIME * 1000 };
    await assertReads(short(time));
    for (
      const [topic, message] of [
        ["data_point/v1", { model: "ETH/USD", point: { value: tick, ...time } }],
        ["data_point/v1", { model: "ETH/USD", point: { value: { ...tick, ...time } } }],
        ["data_point/v1", { model: "ETH/USD", point: { value: tick }, ...time }],
        ["price/v0", { price: { wat: "ETH/USD", val, ...time } }],
        ["price/v1", { Price: { WAT: "ETH/USD", val }, ...time }],
      ]
    ) await assertReads(JSON.stringify(message), topic);
  }
});

Deno.test("a key that is given twice must agree with itself", async () => {
  await assertReads(short({ time: TIME, ts: TIME * 1000 }));
  await assertReads(`{"model":"ETH/USD","price":"1850.12","time":${TIME},"time":${TIME}}`);
  const trace = '"trace":{"a":1,"a":2,"b":{"c":1,"c":2}}';
  await assertReads(
    `{${trace},"price":{"wat":"ETH/USD","val":"${val}","age":${TIME}}}`,
    "price/v0",
  );
  await assertRefused(short({ time: TIME, ts: TIME + 1 }), /two times: "time" .* and "ts"/);
  await assertRefused('{"model":"A/B","Price":1,"PRICE":2}', /"price" is given twice/);
  await assertRefused('{"model":"A/B","price":"1","pr\\u0069ce":"2"}', /"price" is given twice/);
  await assertRefused('{"price":{"wat":"A","val":1,"val":2}}', /"val" is given twice/, "price/v0");
  await assertRefused(short({ point: { value: tick } }), /both a "point" and a "price"/);
});

Deno.test("the keys that are ignored are named in one line, and each once", async () => {
  const line = short({ time: TIME, volume: TIME, piar: "x" });
  const later = short({ time: TIME, volume: TIME, bid: 1 });
  const { prices, warn } = await readPrices(`${line}\n${line}\n${later}`);
  assert.deepEqual(prices, [ETH, ETH, ETH]);
  assert.deepEqual(warn, [
    'input, line 1: the unknown keys "volume" and "piar" are ignored',
    'input, line 3: the unknown key "bid" is ignored',
  ]);
});

Deno.test("a price is not dated now while an unknown key may hold its time", async () => {
  for (const name of ["tiem", "timestmp", "updated_at", "dateTime", "age"]) {
    await assertRefused(short({ [name]: TIME }), new RegExp(`"${name}" may be the time`));
    assert.deepEqual((await readPrices(short({ [name]: 1e9, time: TIME }))).prices, [ETH]);
  }
  const full = JSON.stringify({ price: { wat: "A", val, aeg: TIME } });
  await assertRefused(full, /"aeg" may be the time/, "price/v1");
  const line = `{"topic":"price/v1","time":${TIME},"message":${short()}}`;
  await assertRefused(line, /"time" may be the time/, "");
  const { prices } = await readPrices(short({ timeout: 30, age: 5, id: TIME, volume: TIME }));
  assert.ok(Math.abs(prices[0][2] - Date.now() / 1000) < 60);
});

Deno.test("a name is trimmed, and may hide no character", async () => {
  for (const topic of TOPICS) {
    await assertReads(short({ model: " \u200bETH/USD\u00a0", time: TIME }), topic);
    await assertRefused(short({ model: "ETH\u200b/USD" }), /invisible character U\+200B/, topic);
    await assertRefused(short({ model: " " }), /"model" is empty/, topic);
  }
  assert.match((await readPrices(short({ model: "\u0415TH/USD" }))).warn[0], /look-alikes/);
});

Deno.test("a name of more than 32 bytes is sent with a warning", async () => {
  const model = `${"A".repeat(29)}/USD`;
  const { prices, warn } = await readPrices(short({ model }));
  assert.equal(prices[0][0], model);
  assert.match(warn[0], /the signature covers only 32 bytes/);
  assert.deepEqual((await readPrices(short({ model: model.slice(1) }))).warn, []);
});

Deno.test("a model that is a pair must be the pair of its price", async () => {
  for (const topic of TOPICS) {
    await assertRefused(short({ pair: "BTC/USD" }), /"BTC\/USD" is not the model/, topic);
  }
  const full = JSON.stringify({ model: "USD/ETH", point: { value: tick } });
  await assertRefused(full, /"ETH\/USD" is not the model/);
  assert.equal((await readPrices(short({ model: "ETHUSD", pair: "ETH/USD" }))).prices.length, 1);
});

Deno.test("a price with more than 18 places earns a warning, and may not round to 0", async () => {
  const { prices, warn } = await readPrices(short({ price: "1.0000000000000000005" }), "price/v1");
  assert.equal(prices[0][1], "1.000000000000000001");
  assert.match(warn[0], /rounded to 18 places/);
  await assertRefused(short({ price: "1e-19" }), /is 0 at the 18 places/);
});

Deno.test("a relayed price keeps its spaces and its time", async () => {
  const price = { wat: " A ", val, age: TIME * 1000 };
  const signature = { v: "1b", r: "0".repeat(64), s: "0".repeat(64) };
  for (
    const line of [
      { topic: "price/v1", signer: null, message: { price } },
      { topic: "price/v1", message: { price, signer: null } },
      { topic: "price/v1", message: { price: { ...price, ...signature } } },
    ]
  ) {
    const { prices } = await readPrices(JSON.stringify(line), "");
    assert.deepEqual(prices, [[" A ", "1850.12", TIME * 1000, null]]);
  }
});

Deno.test("the times of sub-points are read like that of their point", async () => {
  const point = { value: tick, time: TIME, sub_points: [{ ts: (TIME - 1) * 1000 }, {}] };
  const { sent } = await readInput(JSON.stringify({ model: "ETH/USD", point }), "data_point/v1");
  const { subPoints } = dataPointV1.decode(sent[0].bytes).point;
  assert.deepEqual(subPoints.map(({ time }) => time / 1000), [TIME - 1, TIME]);
});

Deno.test("the library's form takes only Unix seconds or RFC 3339", () => {
  const read = (time) => dataPointFromJson({ model: "A", point: { time } }).point.time / 1000;
  assert.deepEqual([TIME, "2023-11-14T23:13:20+01:00"].map(read), [TIME, TIME]);
  assert.equal(read(new Date(TIME * 1e6).toISOString()), TIME * 1000);
  for (const time of [undefined, `${TIME}`, "2023-02-30T00:00:00Z", "2023-11-14T22:13:20"]) {
    assert.throws(() => read(time), /"time" (is missing|must be)/);
  }
});

Deno.test("an array on a price topic is its prices, and on another one message", async () => {
  const line = `[${short({ time: TIME })},{"model":"A/B"},${short({ time: TIME })}]`;
  const { prices, error } = await readPrices(line);
  assert.deepEqual(prices, [ETH, ETH]);
  assert.deepEqual(error, ['input, line 1, item 2: "price" is missing']);
  assert.equal((await readInput(line, "a")).sent.length, 1);
});

Deno.test("an error that repeats is printed three times, and then counted", async () => {
  const input = [...range(50, (i) => short({ price: `${i},5` })), "{"].join("\n");
  const { error, debug } = await readPrices(input);
  assert.deepEqual(error.slice(0, 4).map((text) => text.match(/\d+/)[0]), ["1", "2", "3", "51"]);
  assert.match(error[4], /47 more with the same error as line 1/);
  assert.deepEqual([error.length, debug.length], [5, 47]);
});

Deno.test("a secret that is given as input is not logged", async () => {
  const secret = key(0xc0ffee);
  const inputs = [secret, `KEY=${secret}`, "c0ffee", short({ price: secret }), `{"${secret}":1}`];
  for (const topic of ["", "a", ...TOPICS]) {
    const { sent: _, ...logged } = await readInput(inputs.join("\n"), topic);
    assert.ok(logged.error.length >= 3);
    assert.doesNotMatch(JSON.stringify(logged), /c0ffee/);
  }
});
