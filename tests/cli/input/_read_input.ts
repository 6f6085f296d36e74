import assert from "node:assert/strict";
import { lines } from "../../../cli/files/text.ts";
import { readingFlags } from "../../../cli/input/flags.ts";
import { InputReader } from "../../../cli/input/reader.ts";
import { Report } from "../../../cli/input/report.ts";
import { command } from "../../../cli/send/command.ts";
import { Flags } from "../../../cli/shell/flags.ts";
import { dataPointV1, priceV1, recoverSigner } from "../../../prices/mod.ts";
import { alice, utf8 } from "../../_transport.ts";

export const T = 1_700_000_000;
export const TOPICS = ["data_point/v1", "price/v0", "price/v1"];

/** The groups of messages that `send` makes of a text or a stream, and what it logs. */
export function reader(input, topic, args = [], { signer = alice, secrets } = {}) {
  const logged = { debug: [], warn: [], error: [] };
  const given = new Flags(command, [...topic ? ["--topic", topic] : [], ...args], secrets);
  const log = Object.fromEntries(
    Object.keys(logged).map((level) => [
      level,
      (message) => logged[level].push(given.secrets.withoutAny(message)),
    ]),
  );
  const source = typeof input === "string" ? ReadableStream.from([utf8(input)]) : input;
  const report = new Report("input", log);
  const groups = new InputReader({ ...readingFlags(given), signer }, report)
    .messages(lines(source, "input", 2 ** 20));
  return { groups, report, logged };
}

/** What `send` makes of a whole input, without a process. */
export async function readInput(...args) {
  const { groups, report, logged } = reader(...args);
  const sent = (await Array.fromAsync(groups)).flat();
  report.summarize();
  return { sent, ...logged };
}

/** As `readInput`, with each price as `[name, value, seconds, signer]`. */
export async function readPrices(input, topic = "data_point/v1", args = []) {
  const { sent, ...logged } = await readInput(input, topic, args);
  const prices = sent.map(({ topic, bytes }) => {
    const message = (topic === "data_point/v1" ? dataPointV1 : priceV1).decode(bytes);
    const { wat, val, age, model, point } = message;
    const seconds = (age ?? point.time).getTime() / 1000;
    return [wat ?? model, String(val ?? point.value.price), seconds, recoverSigner(message)];
  });
  return { prices, ...logged };
}

/** Asserts that the input gives just these `[name, value, seconds]`. Without seconds, it is now. */
export async function assertPrices(input, want, args = [], topic = "price/v1") {
  const start = Math.floor(Date.now() / 1000);
  const { prices, error, warn } = await readPrices(input, topic, args);
  const got = prices.map(([name, value, time]) =>
    time < start ? [name, value, time] : [name, value]
  );
  assert.deepEqual({ input, got, error }, { input, got: want, error: [] });
  return warn;
}

export async function assertNoPrice(input, cause, args = [], topic = "price/v1") {
  const { prices, error } = await readPrices(input, topic, args);
  assert.deepEqual({ input, prices }, { input, prices: [] });
  assert.match(error.join("\n"), cause);
}

/** One price of ETH/USD with more fields, as a line of JSON and as a table. */
export function bothForms(fields) {
  const all = { model: "ETH/USD", price: "1850.12", ...fields };
  const row = (cells) => `${cells.map((cell) => `"${cell ?? ""}"`).join(",")}\n`;
  return [JSON.stringify(all), row(Object.keys(all)) + row(Object.values(all))];
}

/** The arguments of a command line whose values need no quotes, even for spaces. */
export const flags = (line) =>
  line.split(/ (?=--)/).filter(Boolean).flatMap((flag) => flag.match(/^(\S+) (.*)$/).slice(1));
