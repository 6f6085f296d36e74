/** Reading a CSV of prices streams, so ten times the rows should take ten times as long. */

import assert from "node:assert/strict";
import { lines } from "../cli/files/text.ts";
import { InputReader } from "../cli/input/reader.ts";
import { Report } from "../cli/input/report.ts";
import { Secrets } from "../cli/shell/secrets.ts";
import { parseTopic } from "../cli/shell/topic.ts";
import type { Signer } from "../mod.ts";
import { randomDigits } from "./_random.ts";
import { signer } from "./_traffic.ts";

const ROWS_PER_CHUNK = 1000;

/** Signing takes far longer than reading, and would hide how the reading grows. */
const signature = await signer.signMessage({ message: { raw: new Uint8Array(32) } });
const presigned: Signer = {
  address: signer.address,
  signMessage: () => Promise.resolve(signature),
};

const secrets = new Secrets();
secrets.addKey(crypto.getRandomValues(new Uint8Array(32)));
const topic = parseTopic("price/v1");
const reading = { topic, signer: presigned, secrets, choices: [], templates: [] };

const encoder = new TextEncoder();
const row = (): string => `ETH/USD,1${randomDigits(3)}.${randomDigits(2)},16${randomDigits(8)}\n`;
const chunk = encoder.encode(Array.from({ length: ROWS_PER_CHUNK }, row).join(""));

async function* csv(rows: number): AsyncGenerator<Uint8Array> {
  yield encoder.encode("model,price,time\n");
  for (let done = 0; done < rows; done += ROWS_PER_CHUNK) yield chunk;
}

for (const rows of [10_000, 100_000]) {
  const options = { group: "a CSV of prices", baseline: rows === 10_000, n: 3, warmup: 1 };
  Deno.bench(`read ${rows} rows`, options, async () => {
    const reader = new InputReader(reading, new Report("CSV", console));
    let count = 0;
    for await (const group of reader.messages(lines(csv(rows), "CSV", Infinity))) {
      count += group.length;
    }
    assert.equal(count, rows);
  });
}
