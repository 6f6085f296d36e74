/** The flags that settle what the input of `send` leaves open. */

import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { isPriceTopic, parseTopic } from "../shell/topic.ts";
import { oneOf } from "../shell/values.ts";
import { parseZone } from "./date.ts";
import { parseChoices } from "./names.ts";
import type { Reading } from "./reader.ts";

export const PRICE_FLAGS: Record<string, Flag> = {
  "column": {
    value: "KEY=HEADING",
    help: "Read that column or JSON key as model, price, time, …, or ignore it",
    repeats: true,
  },
  "decimal-mark": {
    value: "point|comma",
    help: "Whether 1.234 or 1,234 has decimals",
  },
  "time-zone": {
    value: "OFFSET",
    help: "The zone of times that name none, such as UTC or +01:00",
  },
};

export function readingFlags(flags: Flags): Omit<Reading, "signer"> {
  const topic = flags.one("topic", parseTopic);
  const given = Object.keys(PRICE_FLAGS).find((name) => flags.has(name));
  if (given && topic && !isPriceTopic(topic.format)) {
    throw new UsageError(
      `--${given} is for prices, and --topic names no price topic`,
    );
  }
  return {
    topic,
    secrets: flags.secrets,
    choices: flags.each("column", parseChoices).flat(),
    mark: flags.one("decimal-mark", oneOf("point", "comma")),
    zone: flags.one("time-zone", parseZone),
  };
}
