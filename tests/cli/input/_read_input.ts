import { lines } from "../../../cli/files/text.ts";
import { InputReader } from "../../../cli/input/reader.ts";
import { Report } from "../../../cli/input/report.ts";
import { parseTopic } from "../../../cli/shell/topic.ts";
import { dataPointV1, priceV1, recoverSigner } from "../../../prices/mod.ts";
import { alice, utf8 } from "../../_transport.ts";

/** What `send` makes of a text or a stream, and what it logs, without a process. */
export async function readInput(input, topic) {
  const logged = { debug: [], warn: [], error: [] };
  const log = Object.fromEntries(
    Object.keys(logged).map((level) => [level, (message) => logged[level].push(message)]),
  );
  const source = typeof input === "string" ? ReadableStream.from([utf8(input)]) : input;
  const report = new Report("input", log);
  const reader = new InputReader(topic ? parseTopic(topic) : undefined, alice, report);
  const sent = await Array.fromAsync(reader.messages(lines(source, "input", 2 ** 20)));
  report.summarize();
  return { sent, ...logged };
}

/** As `readInput`, with each price as `[name, value, seconds, signer]`. */
export async function readPrices(input, topic = "data_point/v1") {
  const { sent, ...logged } = await readInput(input, topic);
  const prices = sent.map(({ topic, bytes }) => {
    const message = (topic === "data_point/v1" ? dataPointV1 : priceV1).decode(bytes);
    const { wat, val, age, model, point } = message;
    const seconds = (age ?? point.time).getTime() / 1000;
    return [wat ?? model, String(val ?? point.value.price), seconds, recoverSigner(message)];
  });
  return { prices, ...logged };
}
