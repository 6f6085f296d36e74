/** The flags that an error offers. It offers every candidate, since the first may be the wrong one. */

import { show } from "../../internal/show.ts";
import type { Choice } from "./names.ts";
import { mayBeRaw } from "./number.ts";
import { type Entry, isList, leaves, textOf } from "./paths.ts";

const MAX_LISTED = 20;

/** `--set model=` would sign the prices of several assets under one name. */
export const SET_MODEL = "if all prices are of one asset, --set model=BASE/QUOTE";

/** The flag that reads a heading as `key`, ready to paste. */
export function columnFlag(key: Choice["key"], heading: string): string {
  return `--column ${key}=${shellWord(heading)}`;
}

/** Joins items as a sentence does: `a, b or c`. */
export function listed(items: readonly string[], word: "and" | "or"): string {
  const shown = items.length > MAX_LISTED
    ? [...items.slice(0, MAX_LISTED), `${items.length - MAX_LISTED} more`]
    : items;
  return shown.length < 2
    ? shown.join("")
    : `${shown.slice(0, -1).join(", ")} ${word} ${shown.at(-1)}`;
}

/** How to read each of the lists among these entries, if there is any. */
export function eachAdvice(entries: readonly Entry[]): string | undefined {
  const lists = isList(Object.fromEntries(entries)) ? ["."] : leaves(entries, true)
    .filter(([path, value]) => isList(value) && !path.startsWith("$."))
    .map(([path]) => path);
  if (lists.length === 0) return undefined;
  return `to read each item of a list, give ${listed(lists.map(eachFlag), "or")}`;
}

export function eachFlag(path: string): string {
  return `--each ${shellWord(path)}`;
}

/** The error for a record that lacks these keys, with the entries that may hold them. */
export function missing(keys: readonly ("model" | "price")[], entries: readonly Entry[]): Error {
  const values = leaves(isList(Object.fromEntries(entries)) ? [] : entries, true)
    .map(([path, value]) => ({ path, text: textOf(value) }));
  const numbers = values.filter(({ text }) => /^\D?\d[\d.,]*(e\+?\d+)?$|^0x[\da-f]+$/i.test(text));
  const words = values.filter(({ text }) => /\p{L}/u.test(text));
  const advice = [eachAdvice(entries)];
  if (keys.includes("model") && (words.length > 0 || !advice[0])) {
    const paths = listed(words.map(({ path }) => show(path)), "or");
    advice.push(paths ? `give --column model=KEY with ${paths}, or, ${SET_MODEL}` : SET_MODEL);
  }
  if (keys.includes("price") && numbers.length > 0) {
    const flags = listed(numbers.map(({ path }) => columnFlag("price", path)), "or");
    const isRaw = numbers.some(({ text }) => mayBeRaw(text));
    // The members of one record are items too, and most of its numbers are no prices.
    const caution = numbers.some(({ path }) => path === "@value")
      ? " if every item is a price"
      : "";
    const scale = isRaw ? ", and --set decimals=N if it lacks its point" : "";
    advice.push(`give ${flags}${caution}${scale}`);
  }
  const cause = `${listed(keys.map(show), "and")} ${keys.length > 1 ? "are" : "is"} missing`;
  return new TypeError([cause, advice.filter(Boolean).join("; ")].filter(Boolean).join(": "));
}

function shellWord(text: string): string {
  return /^(\$\.)?[\w@./-]{1,80}$/.test(text) ? text : show(text);
}
