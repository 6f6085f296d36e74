/** The one table of names: which heading or JSON key holds which part of a price. */

import { show } from "../../internal/show.ts";

/** The keys that `--column` can point at a heading. */
export const COLUMN_KEYS = [
  "model",
  "price",
  "time",
  "pair",
  "currency",
  "expo",
  "decimals",
  "volume24h",
  "trace",
  "version",
] as const;

export type Key =
  | typeof COLUMN_KEYS[number]
  | ("wat" | "val" | "age" | "v" | "r" | "s")
  | ("point" | "value" | "sub_points" | "meta" | "ecdsa_signature")
  | ("message" | "signer");

/**
 * A key's names, from the best rank down. A rank counts only where no better one is there. These
 * keys may have a unit in brackets. Any other has just its own name.
 */
const NAMES: Partial<Record<Key, string[][]>> = {
  model: [["model"], ["symbol", "ticker"], ["pair", "currencypair", "tradingpair"]],
  price: [["price"], ["close", "closeprice", "closingprice", "last", "lastprice", "close/last"]],
  time: [["time", "timestamp", "ts", "date"]],
};

/** A name and its unit. The commonest units need no brackets. */
const UNITS = [
  /^(.+)[([（](.+)[)\]）]\s*$/,
  /^(.+?)[ _](?:in[ _])?(USD[TC]?|EUR|GBP|JPY|CHF|UTC|GMT)$/i,
];

/** The rest of what `serve` prints, around a message or in a median. It earns no warning. */
const PRINTED = /^(topic|author|encoding|id|sentat|signers|low|high|prices|fresh|quorum)$/;

/** One `--column KEY=HEADING`. */
export interface Choice {
  key: Key | "ignore";
  heading: string;
}

/** What the values under one heading are. */
export interface Column {
  /** Counted from 0. */
  index: number;
  /** As typed, or else the column's number. */
  heading: string;
  /** What its end says that the values are in. */
  unit?: string;
  /** What it is read as. Without a key, it is unread. */
  key?: Key;
  /** Whether `--column` gave it its key. */
  isChosen?: boolean;
  /** What it would be read as, if no column had a better name. */
  spare?: Key;
  warning?: string;
}

/** Reads one `--column`, which may be a comma-separated list. A heading may have commas too. */
export function parseChoices(text: string): Choice[] {
  const keys = [...COLUMN_KEYS, "ignore"] as const;
  return text.split(new RegExp(`, *(?=(?:${keys.join("|")})=)`)).map((item) => {
    const [, typed = "", heading] = item.match(/^([^=]*)=(.*)$/s) ?? [];
    const key = keys.find((key) => key === plain(typed));
    if (key) return { key, heading: heading.trim() };
    throw new SyntaxError(`${show(item)} is not KEY=HEADING with one of ${keys.join(", ")}`);
  });
}

/** The flag that reads a heading as `key`, ready to paste. */
export function columnFlag(key: Choice["key"], heading: string): string {
  return `--column ${key}=${/^[\w.-]{1,80}$/.test(heading) ? heading : show(heading)}`;
}

/** A name without its letter case, its spacing and what cannot be seen. */
export function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_\p{Cf}-]/gu, "");
}

/** Gives each heading one of `keys`, or none. Those that the user ignores are left out. */
export function columnsOf(
  headings: readonly string[],
  keys: readonly Key[],
  choices: readonly Choice[],
): Column[] {
  const all = headings.map((typed, index) => {
    const [, name = typed, unit] = UNITS.map((form) =>
      typed.slice(0, 200).match(form)
    ).find(Boolean) ?? [];
    const column: Column = { index, heading: typed || `${index + 1}`, unit: unit?.trim() };
    return { typed, name: plain(name), column };
  });
  const free = new Set(all);
  const columns: Column[] = [];

  for (const { key, heading } of choices) {
    if (key !== "ignore" && !keys.includes(key)) continue;
    // The exact spelling comes first, since Binance has both a "p" and a "P".
    const found = [
      all.filter(({ typed }) => typed === heading),
      all.filter(({ typed }) => plain(typed) === plain(heading)),
      all.filter(({ name }) => name === plain(heading)),
      all.filter(({ column }) => `${column.index + 1}` === heading),
    ].find(({ length }) => length > 0) ?? [];
    for (const entry of found) {
      free.delete(entry);
      if (key !== "ignore") columns.push({ ...entry.column, key, isChosen: true });
    }
  }

  for (const key of keys) {
    const isChosen = columns.some((column) => column.key === key);
    const ranked = [...free].map((entry) => ({
      entry,
      rank: rankOf(entry.name, entry.column, key),
    }))
      .filter(({ rank }) => rank >= 0);
    const best = ranked.reduce((best, { rank }) => Math.min(best, rank), Infinity);
    for (const { entry, rank } of ranked) {
      if (isChosen ? rank === 0 : rank === best) free.delete(entry);
      if (isChosen) continue;
      if (rank === best) columns.push({ ...entry.column, key });
      else entry.column.spare = key;
    }
  }

  for (const { typed, name, column } of free) {
    if (typed !== "" && !PRINTED.test(name)) {
      column.warning = `the unknown key ${show(typed)} is ignored: ` +
        `the nearest known one is "${nearest(name.slice(0, 40), keys)}"`;
    }
    columns.push(column);
  }
  return columns;
}

/** 0 for the best name, and -1 for none. A name with a unit ranks just below the bare one. */
function rankOf(name: string, { unit }: Column, key: Key): number {
  const ranks = NAMES[key];
  if (!ranks) return !unit && name === plain(key) ? 0 : -1;
  const rank = ranks.findIndex((names) => names.includes(name));
  return rank < 0 ? -1 : 2 * rank + (unit ? 1 : 0);
}

function nearest(name: string, keys: readonly Key[]): string {
  const names = keys.flatMap((key) => NAMES[key]?.[0] ?? key);
  const distances = names.map((known) => distance(name, plain(known)));
  return names[distances.indexOf(Math.min(...distances))];
}

/** The count of edits between two words. A word is one edit from any that it begins. */
function distance(a: string, b: string): number {
  if (Math.min(a.length, b.length) > 3 && (a.startsWith(b) || b.startsWith(a))) return 1;
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}
