/** The flags with which the user says what the input of `send` means. */

import { show } from "../../internal/show.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { isPriceTopic, parseTopic } from "../shell/topic.ts";
import { oneOf } from "../shell/values.ts";
import { type Choice, FLAG_KEYS, plain, type Template } from "./names.ts";
import type { Reading } from "./reader.ts";
import { parseZone } from "./zone.ts";

export const PRICE_FLAGS: Record<string, Flag> = {
  "column": {
    value: "KEY=HEADING",
    help: "Read that column or JSON path as model, price, time, …, or ignore it",
    repeats: true,
  },
  "set": {
    value: "KEY=VALUE",
    help: "Give every price that value, as in model={symbol}/USD or time=now",
    repeats: true,
  },
  "each": {
    value: "PATH",
    help: "Read each element or member at that JSON path (. is the top)",
  },
  "decimal-mark": {
    value: "point|comma",
    help: "Whether 1.234 or 1,234 has decimals",
  },
  "date-order": {
    value: "dmy|mdy|ymd",
    help: "How to read dates such as 5/1/2018, 01-05-13 and 20200131",
  },
  "time-zone": {
    value: "ZONE",
    help: "The zone of times that name none: UTC, +01:00, Europe/Berlin, …",
  },
};

export function readingFlags(flags: Flags): Omit<Reading, "signer"> {
  const topic = flags.one("topic", parseTopic);
  const given = Object.keys(PRICE_FLAGS).find((name) => flags.has(name));
  if (given && topic && !isPriceTopic(topic.format)) {
    throw new UsageError(`--${given} is for prices, and --topic names no price topic`);
  }
  const templates = flags.each("set", parseTemplates).flat();
  const setKeys: string[] = templates.map(({ key }) => key);
  const twice = setKeys.find((key, i) => setKeys.indexOf(key) < i);
  if (twice) throw new UsageError(`--set gives ${show(twice)} twice`);
  const picked = flags.each("column", parseChoices).flat();
  return {
    topic,
    secrets: flags.secrets,
    choices: [
      ...picked.filter(({ key }) => !setKeys.includes(key)),
      ...templates.flatMap(choicesOf),
    ],
    templates: templates.filter((template) => !isOneCell(template)),
    each: flags.one("each", (path) => path.trim().replace(/^\$?\.|^\$$/, "")),
    mark: flags.one("decimal-mark", oneOf("point", "comma")),
    order: flags.one("date-order", oneOf("dmy", "mdy", "ymd")),
    zone: flags.one("time-zone", parseZone),
  };
}

function parseChoices(text: string): Choice[] {
  return assignments(text, [...FLAG_KEYS, "ignore"], "HEADING")
    .map(([key, heading]) => ({ key, heading }));
}

function parseTemplates(text: string): Template[] {
  return assignments(text, FLAG_KEYS, "VALUE").map(([key, value]) => {
    if (value === "") throw new SyntaxError(`${show(key)} has no value`);
    const parts = value.split(/\{([^{}]+)\}/);
    const texts = parts.filter((_, i) => i % 2 === 0);
    const headings = parts.filter((_, i) => i % 2 === 1).map((heading) => heading.trim());
    if (!/[{}]/.test(texts.join(""))) return { key, texts, headings };
    throw new SyntaxError(`${show(value)} has a stray brace: take a cell as in {symbol}/USD`);
  });
}

/** The items of a comma-separated list of `KEY=…`. What follows a key may have commas too. */
function assignments<K extends string>(
  text: string,
  keys: readonly K[],
  what: string,
): [K, string][] {
  return text.split(new RegExp(`, *(?=(?:${keys.join("|")})=)`)).map((item) => {
    const [, typed = "", value] = item.match(/^([^=]*)=(.*)$/s) ?? [];
    const key = keys.find((key) => key === plain(typed));
    if (key) return [key, value.trim()];
    throw new SyntaxError(`${show(item)} is not KEY=${what} with one of ${keys.join(", ")}`);
  });
}

/** `--set price={p}` says the same as `--column price=p`. */
function isOneCell({ texts, headings }: Template): boolean {
  return headings.length === 1 && texts.join("") === "";
}

function choicesOf(template: Template): Choice[] {
  const key = isOneCell(template) ? template.key : "quoted";
  return template.headings.map((heading) => ({ key, heading }));
}
