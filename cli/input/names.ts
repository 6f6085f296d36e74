/** The one table of names: which heading or JSON key holds which part of a price. */

/** The keys that `--column` and `--set` take. */
export const FLAG_KEYS = [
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
  | typeof FLAG_KEYS[number]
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

/** A heading that a flag names, and what for. A `quoted` one stands in braces in a `--set`. */
export interface Choice {
  key: Key | "ignore" | "quoted";
  heading: string;
}

/** One `--set`: the cell under each of its headings goes between two of its texts. */
export interface Template {
  key: Key;
  texts: string[];
  headings: string[];
}

/** What the user has said about where the keys are. */
export interface Naming {
  choices: readonly Choice[];
  templates: readonly Template[];
}

/** What the values under one heading are. */
export interface Column {
  /** Counted from 0. */
  index: number;
  /** As typed. It may be empty. */
  heading: string;
  /** What its end says that the values are in. */
  unit?: string;
  /** What it is read as. Without a key, it is ignored. */
  key?: Key | "quoted";
  /** The flag that gave it its key, if its name did not. */
  choice?: Choice;
  /** What it would be read as, if no column had a better name. */
  spare?: Key;
}

/** A name without its letter case, its spacing, what cannot be seen, and the marks of `<CLOSE>`. */
export function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_\p{Cf}<>-]/gu, "");
}

/** What a flag calls a column: its heading, or else its number. */
export function nameOf({ heading, index }: Column): string {
  return heading || `${index + 1}`;
}

/**
 * Gives each heading one of `keys`, or none. Those that the user ignores are left out. If the
 * headings are `numbered`, a flag may also name one by its place, from 1.
 */
export function columnsOf(
  headings: readonly string[],
  keys: readonly Key[],
  choices: readonly Choice[],
  { numbered }: { numbered: boolean },
): Column[] {
  const all = headings.map((heading, index) => {
    const start = heading.slice(0, 200);
    const [, name = heading, unit] = UNITS.map((form) => start.match(form)).find(Boolean) ?? [];
    const column: Column = { index, heading, unit: unit?.trim() };
    return { name: plain(name), column };
  });
  const free = new Set(all);
  const columns: Column[] = [];

  for (const choice of choices) {
    const { key, heading } = choice;
    if (key !== "ignore" && key !== "quoted" && !keys.includes(key)) continue;
    // The exact spelling comes first, since Binance has both a "p" and a "P".
    const found = [
      all.filter(({ column }) => column.heading === heading),
      all.filter(({ column }) => plain(column.heading) === plain(heading)),
      all.filter(({ name }) => name === plain(heading)),
      all.filter(({ column }) => numbered && `${column.index + 1}` === heading),
      all.filter(({ column }) => key === "ignore" && column.heading.startsWith(`${heading}.`)),
    ].find(({ length }) => length > 0) ?? [];
    for (const entry of found) {
      if (key !== "quoted") free.delete(entry);
      if (key !== "ignore") columns.push({ ...entry.column, key, choice });
    }
  }

  // Beside `price`, a `Price` is something else.
  const exact = new Set([...free].map(({ column }) => column.heading));
  const isOutdone = ({ heading }: Column) =>
    heading !== heading.toLowerCase() && exact.has(heading.toLowerCase());

  for (const key of keys.filter((key) => !columns.some((column) => column.key === key))) {
    const ranked = [...free]
      .map((entry) => ({ entry, rank: rankOf(entry.name, entry.column, key) }))
      .filter(({ entry, rank }) => rank >= 0 && !isOutdone(entry.column));
    const best = ranked.reduce((best, { rank }) => Math.min(best, rank), Infinity);
    for (const { entry, rank } of ranked) {
      if (rank === best) {
        free.delete(entry);
        columns.push({ ...entry.column, key });
      } else entry.column.spare = key;
    }
  }

  const quoted = new Set(columns.map(({ index }) => index));
  const ignored = [...free].map(({ column }) => column).filter(({ index }) => !quoted.has(index));
  return [...columns, ...ignored];
}

/** The first heading that a flag names and these columns lack. One heading for a key is enough. */
export function missedChoice(
  columns: readonly Column[],
  keys: readonly Key[],
  choices: readonly Choice[],
): Choice | undefined {
  return choices.find((choice) =>
    choice.key === "quoted"
      ? !columns.some((column) => column.choice === choice)
      : choice.key !== "ignore" && keys.includes(choice.key) &&
        !columns.some((column) => column.choice?.key === choice.key)
  );
}

/** 0 for the best name, and -1 for none. A name with a unit ranks just below the bare one. */
function rankOf(name: string, { unit }: Column, key: Key): number {
  const ranks = NAMES[key];
  if (!ranks) return !unit && name === plain(key) ? 0 : -1;
  const rank = ranks.findIndex((names) => names.includes(name));
  return rank < 0 ? -1 : 2 * rank + (unit ? 1 : 0);
}
