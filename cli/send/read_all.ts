import { messageOf } from "../../internal/show.ts";
import type { Logger } from "../../webapi/mod.ts";
import { DEFAULT_MAX_BATCH_BYTES } from "../../webapi/options.ts";
import { lines } from "../files/text.ts";
import { InputReader, type Outgoing, type Reading } from "../input/reader.ts";
import { Report } from "../input/report.ts";
import type { Source } from "./source.ts";

/** The largest message, written in hex, and room for its topic. */
const MAX_LINE_BYTES = 2 * DEFAULT_MAX_BATCH_BYTES + 1024;

export interface Input {
  /** What messages call it. */
  name: string;
  reading: Reading;
  log: Logger;
  /** Where its errors go, if the caller wants to look at them. */
  report?: Report;
}

export interface Outcome {
  badLines: number;
  /** Whether the input was read to its end. */
  complete: boolean;
}

/** Hands each group of messages to `take`, and logs what goes wrong. It never rejects. */
export async function readAll(
  source: Source,
  { name, reading, log, report = new Report(name, log) }: Input,
  take: (group: Outgoing[], report: Report) => Promise<void>,
): Promise<Outcome> {
  const input = lines(source.chunks(), name, MAX_LINE_BYTES);
  let complete = true;
  try {
    for await (const group of new InputReader(reading, report).messages(input)) {
      await take(group, report);
    }
  } catch (error) {
    if (error !== source.stop.reason) log.error(`Cannot read on: ${messageOf(error)}`, {});
    complete = false;
  }
  report.summarize();
  return { badLines: report.badLines, complete };
}
