import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { DEFAULT_MAX_BATCH_BYTES } from "../../webapi/options.ts";
import { relay, ROOT, run, scratch } from "../_cli.ts";
import { key } from "../_transport.ts";

const T = 1_700_000_000;
const TIME = "2023-11-14T22:13:20.000Z";
const dryRun = (args, input) => run(["send", "--dry-run", ...args], { input });

Deno.test("a dry run prints what a real run signs, and has its exit status", async () => {
  const input = `model,price,time\nA/B,1.0000000000000000005,${T}999\nC/D,-1,${T}\nE/F,1e70,${T}\n`;
  const { sender, server } = await relay(input, { send: ["--topic", "price/v1"] });
  const dry = await dryRun(["--topic", "price/v1"], input);
  const signed = server.lines().map(({ message: { price } }) => [price.wat, price.val, price.age]);
  assert.deepEqual(signed, [["A/B", "1000000000000000001", T]]);
  assert.deepEqual(dry.lines(), [{ model: "A/B", price: "1.000000000000000001", time: TIME }]);
  assert.deepEqual([dry.code, sender.code], [1, 1]);
  assert.match(dry.stderr, /2 bad lines skipped/);
  assert.equal(sender.stderr.match(/--dry-run/g).length, 1);
  assert.doesNotMatch(dry.stderr, /--dry-run/);
});

Deno.test("a dry run prints other messages as they are, and marks a relayed price", async () => {
  const lines = [
    '{"topic":"a","message":{"n":1.10}}',
    '{"topic":"b","encoding":"text","message":"x\\u001by"}',
    '{"topic":"c","encoding":"hex","message":"00ff"}',
  ];
  const price = { model: "ETHUSD", pair: "ETH/USD", price: "2", time: T };
  const relayed = JSON.stringify({ topic: "data_point/v1", signer: null, message: price });
  const { stdout, code } = await dryRun([], [...lines, relayed].join("\n"));
  const last = `{"model":"ETHUSD","price":"2","time":"${TIME}","pair":"ETH/USD","relayed":true}`;
  assert.deepEqual([stdout, code], [[...lines, last, ""].join("\n"), 0]);
});

Deno.test("a dry run refuses a message that no batch can hold", async () => {
  const input = `${"x".repeat(DEFAULT_MAX_BATCH_BYTES)}\ny\n`;
  const dry = await dryRun(["--topic", "a=text"], input);
  assert.deepEqual([dry.lines().map(({ message }) => message), dry.code], [["y"], 1]);
  assert.match(dry.stderr, /line 1: .* is too large/);
});

Deno.test("a dry run of a whole command reaches no consumer or store, and keeps its key", async () => {
  using folder = scratch();
  const store = `data/test-${crypto.randomUUID()}.db`;
  const args = ["--topic", "a=text", "--store", store];
  const { sender, server } = await relay(`hello\n${key(1)}\n`, {
    send: ["--dry-run", ...args, "--key", folder.key],
  });
  assert.deepEqual(sender.lines().map(({ message }) => message), ["hello"]);
  assert.match(sender.stderr, /line 2: this gives away the key/);
  assert.deepEqual([server.stdout, existsSync(ROOT + store)], ["", false]);
});
