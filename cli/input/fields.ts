/** Matches the keys that people type to those that a price has. */

import { show } from "../../internal/show.ts";

/** A key and its value, as typed. Unlike an object, a list of them can hold a key twice. */
export type Field = [key: string, value: unknown];

export type Warn = (message: string) => void;

const TIME_KEYS = ["time", "timestamp", "ts", "date"];

/** The JSON of a long number or of a date. */
const TIME_VALUE = /^["\s]*(\d{8}|\d+[-/.]\d+[-/.]\d|.{0,40}\d:\d\d)/;

/** A key without its letter case, its spacing and what cannot be seen. */
export function plainKey(key: string): string {
  return key.toLowerCase().replace(/[\s_\p{Cf}-]/gu, "");
}

/** Takes the fields of one price, level by level, and remembers its times from all of them. */
export class Fields {
  /** Those of the level taken last come first. */
  readonly times: Field[] = [];
  /** The unknown fields that may be the time under another name. */
  readonly possibleTimes: Field[] = [];
  readonly #warn: Warn;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  /** The values of the `known` keys. Throws if one is given twice, with different values. */
  take<K extends string>(fields: Field[], known: readonly K[]): Partial<Record<K, unknown>> {
    const plain = known.map(plainKey);
    const values: Partial<Record<K, unknown>> = {};
    const times: Field[] = [];
    for (const [key, value] of fields) {
      const typed = plainKey(key);
      const name = known[plain.indexOf(typed)];
      if (TIME_KEYS.includes(typed)) times.push([key, value]);
      else if (name === undefined) this.#ignore([key, value], known);
      else if (name in values && !isSame(values[name], value)) throw givenTwice(name);
      else values[name] = value;
    }
    this.times.unshift(...times);
    return values;
  }

  #ignore([key, value]: Field, known: readonly string[]): void {
    const typed = plainKey(key).slice(0, 40);
    const mayBeTime = suggestsTime(typed) && TIME_VALUE.test(JSON.stringify(value));
    if (mayBeTime) this.possibleTimes.push([key, value]);
    const advice = mayBeTime ? "time" : nearest(typed, [...known, ...TIME_KEYS]);
    this.#warn(`the unknown key ${show(key)} is ignored: the nearest known one is "${advice}"`);
  }
}

/** A key and the plain value after it, any other string, or a brace. */
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(?:\s*(:)\s*(?=("[^"\\]*"|[\w.+-]+)?))?|[{}]/g;

/**
 * Throws if valid JSON gives a key two values, of which `JSON.parse` would keep the last. The
 * free-form `trace` and `meta` are not signed, and are let be.
 */
export function checkRepeatedKeys(json: string): void {
  const open: (Map<string, string | undefined> | undefined)[] = [new Map()];
  let key = "";
  for (const [token, quoted, colon, value] of json.matchAll(TOKEN)) {
    const seen = open.at(-1);
    if (token === "{") {
      open.push(seen && !/^(trace|meta)$/i.test(key) ? new Map() : undefined);
    } else if (token === "}") {
      open.pop();
      if (seen) key = "";
    } else if (colon && seen) {
      key = JSON.parse(quoted);
      if (seen.has(key) && (!value || seen.get(key) !== value)) throw givenTwice(key);
      seen.set(key, value);
    }
  }
}

function isSame(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

function givenTwice(key: string): Error {
  return new RangeError(`${show(key)} is given twice, with different values: keep one`);
}

/** Whether a key is a word for a time, or one slip away from a key for it. */
function suggestsTime(key: string): boolean {
  const letters = (word: string) => [...word].sort().join("");
  return /time|date|stamp|epoch|unix|created|edat$|asof/.test(key) ||
    [...TIME_KEYS, "age"].some((name) =>
      distance(key, name) <= 1 || letters(key) === letters(name)
    );
}

function nearest(key: string, names: string[]): string {
  const distances = names.map((name) => distance(key, plainKey(name)));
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
