/** `send --dry-run`: makes each message as a real run does, and prints what its bytes hold. */

import { messageOf } from "../../internal/show.ts";
import { type DataPoint, dataPointToJson, isTick } from "../../prices/mod.ts";
import { signedFields } from "../../prices/signed_fields.ts";
import { type Signer, WebAPI } from "../../webapi/mod.ts";
import { DEFAULT_MAX_BATCH_BYTES } from "../../webapi/options.ts";
import type { Outgoing } from "../input/reader.ts";
import { LINE_FORMS, priceOf } from "../shell/lines.ts";
import { Output } from "../shell/output.ts";
import { printable } from "../shell/printable.ts";
import { type Input, type Outcome, readAll } from "./read_all.ts";
import type { Source } from "./source.ts";

const NO_SIGNATURE = `0x${"ff".repeat(64)}1b` as const;

/** Takes the place of the key, so that a dry run signs nothing. */
export const STAND_IN: Signer = {
  address: `0x${"00".repeat(20)}`,
  signMessage: () => Promise.resolve(NO_SIGNATURE),
};

export async function dryRun(source: Source, input: Input): Promise<Outcome & { printed: number }> {
  const output = new Output<never>(() => {}, () => {});
  const reading = { ...input.reading, signer: STAND_IN };
  let printed = 0;
  const outcome = await readAll(source, { ...input, reading }, async (group, report) => {
    const lines: string[] = [];
    for (const message of group) {
      try {
        checkSendable(message);
        lines.push(printable(lineOf(message)));
      } catch (error) {
        report.error(message.place, messageOf(error));
      }
    }
    await output.write(lines);
    await output.flush();
    if (output.failure) throw new Error(`the output failed: ${messageOf(output.failure)}`);
    printed += lines.length;
  });
  return { ...outcome, printed };
}

/** Offers an unusual message to a producer that is never started, and throws what that throws. */
function checkSendable({ topic, bytes }: Outgoing): void {
  if (topic.isWellFormed() && topic.length + bytes.length < DEFAULT_MAX_BATCH_BYTES / 4) return;
  const addressBook = { consumers: () => Promise.resolve([]) };
  new WebAPI({ topics: {}, signer: STAND_IN, addressBook }).broadcast(topic, bytes);
}

function lineOf({ topic, format, bytes }: Outgoing): string {
  if (format === "hex") return JSON.stringify({ topic, encoding: format, message: bytes.toHex() });
  const message = LINE_FORMS[format].codec.decode(bytes);
  if (format === "text") return JSON.stringify({ topic, encoding: format, message });
  // JSON stays text, since parsing it would round its numbers.
  if (format === "json") return `{"topic":${JSON.stringify(topic)},"message":${message}}`;

  const price = priceOf(message, format);
  if (!price) return JSON.stringify({ topic, message: dataPointToJson(message as DataPoint) });
  const { wat, val, age } = signedFields(price);
  const tick = "point" in price && isTick(price.point.value) ? price.point.value : undefined;
  return JSON.stringify({
    model: wat,
    price: String(val),
    time: age.toISOString(),
    pair: tick?.pair === wat ? undefined : tick?.pair,
    volume24h: tick?.volume24h?.toString(),
    relayed: price.signature !== NO_SIGNATURE || undefined,
  });
}
