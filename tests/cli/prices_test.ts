import assert from "node:assert/strict";
import { relay } from "../_cli.ts";
import { alice } from "../_transport.ts";
import { jsonLines, recorded, testRecorded, vectors } from "../_vectors.ts";

const rows = vectors("prices.jsonl");
const good = rows.filter(({ error }) => !error);
const lines = (values) => values.map((value) => JSON.stringify(value)).join("\n");
const onTheWire = lines(rows.map(({ topic, hex }) => ({ topic, encoding: "hex", message: hex })));

const plain = ({ topic, json, signer }) => ({
  topic,
  author: alice.address,
  message: json,
  ...signer && { signer },
});

/** Order holds within a topic. */
const byTopic = (lines) => Object.groupBy(lines, (line) => line.topic ?? line.meta.topic);

Deno.test("serve prints each price with its signer, and skips the malformed ones", async () => {
  const { sender, server } = await relay(onTheWire);
  assert.deepEqual(byTopic(server.lines()), byTopic(good.map(plain)));
  assert.match(sender.stderr, /"ignored":4/);
});

Deno.test("--format spire prints the lines of spire stream", async () => {
  const { server } = await relay(onTheWire, { serve: ["--format", "spire"] });
  assert.deepEqual(byTopic(server.lines()), byTopic(good.map((row) => row.spire ?? plain(row))));
});

Deno.test("send takes the JSON forms that serve prints", async () => {
  const { server } = await relay(lines(good.map(plain)));
  assert.deepEqual(byTopic(server.lines()), byTopic(good.map(plain)));
});

testRecorded("the recorded prices come out with their signers", "prices.jsonl", async (text) => {
  const { server } = await relay(text, { send: ["--topic", "price/v0"] });
  const signers = recorded("price_signers.txt").trim().toLowerCase().split("\n");
  assert.deepEqual(server.lines().map(({ signer }) => signer), signers);
  assert.deepEqual(server.lines().map(({ message }) => message), jsonLines(text));
});

Deno.test("send signs what has no signature, as of now if it has no time", async () => {
  const start = Date.now() - 1000;
  const { server } = await relay([
    '{"topic":"price/v1","message":{"price":{"wat":"ETHUSD","val":1850120000000000000001}}}',
    '{"topic":"data_point/v1","message":{"model":"ETH/USD","price":1850.120000000000000001}}',
  ].join("\n"));
  const { "price/v1": [price], "data_point/v1": [tick] } = byTopic(server.lines());
  assert.deepEqual([price.signer, tick.signer], [alice.address, alice.address]);
  assert.equal(price.message.price.val, "1850120000000000000001");
  const { time, value } = tick.message.point;
  assert.deepEqual(value, { pair: "ETH/USD", price: "1850.120000000000000001", volume24h: "" });
  assert.ok(price.message.price.age * 1000 >= start && Date.parse(time) >= start);
});

Deno.test("a price whose signature does not recover has a null signer", async () => {
  const message = { price: { ...good[0].json.price, r: "0".repeat(64) } };
  const { server } = await relay(lines([{ topic: "price/v0", message }]));
  assert.equal(server.lines()[0].signer, null);
});

Deno.test("a wrong price is reported with its line and its cause", async () => {
  const wrong = [
    ['{"model":"ETH/USD","price":"1850,12"}', /use a point for decimals/],
    ['{"model":"ETH/USD","price":1850,12}', /use a point for decimals/],
    ['{"model":"ETH/USD","price":"-1"}', /negative price/],
    ['{"model":"ETHUSD","price":"1"}', /expected BASE\/QUOTE/],
    ['{"model":"ETH/USD"}', /"price" is missing/],
    ['{"model":"ETH/USD","price":"1","time":"2024-01-31 12:00"}', /"time" must be/],
  ];
  const input = wrong.map(([line]) => line).join("\n");
  const { sender, server } = await relay(input, { send: ["--topic", "data_point/v1"] });
  const errors = jsonLines(sender.stderr).filter(({ level }) => level === "error");
  for (const [i, [, cause]] of wrong.entries()) {
    assert.match(errors[i].message, new RegExp(`line ${i + 1}: .*${cause.source}`));
  }
  assert.deepEqual([sender.code, server.stdout], [1, ""]);
});

Deno.test("a relay neither signs nor dates a price whose signer is null", async () => {
  const price = { wat: "ETHUSD", val: "1", age: 1700000000, v: "", r: "", s: "" };
  const value = { pair: "ETH/USD", price: "1", volume24h: "" };
  const point = { value, time: "2023-11-14T22:13:20Z" };
  const line = (topic, message) => ({ topic, author: alice.address, signer: null, message });
  const dated = [
    line("price/v0", { price, trace: null }),
    line("price/v1", { price, trace: null }),
    line("data_point/v1", { model: "ETH/USD", point, ecdsa_signature: "0x" }),
  ];
  const { sender, server } = await relay(lines([
    ...dated,
    line("price/v1", { price: { wat: "ETHUSD", val: "1" } }),
    line("data_point/v1", { model: "ETH/USD", price: "1" }),
  ]));
  assert.deepEqual(byTopic(server.lines()), byTopic(dated));
  assert.match(sender.stderr, /line 4: .*age.* is missing.*\n.*line 5: .*time.* is missing/);
});
