/** Paths into JSON, such as `data.0.price`, and the records that `--each` finds at one. */

import { isObject, numeral } from "../../internal/json.ts";
import { plain } from "./names.ts";

/** A value, with the path that leads to it. */
export type Entry = [path: string, value: unknown];

/** One record of a JSON document. */
export interface Item {
  value: unknown;
  /** What else a flag may name: a member's `@key`, and the document around it, under `$`. */
  around: readonly Entry[];
  /** Its place in its list, from 1. */
  number?: number;
}

/** How far `leaves` looks into a value: how deep, and at how many of an array's elements. */
const MAX_DEPTH = 8;
const MAX_ELEMENTS = 16;

export function isNested(value: unknown): value is object {
  return isObject(value) || Array.isArray(value);
}

/** The text of a string or a number, and an empty one for anything else. */
export function textOf(value: unknown): string {
  const hasNone = isNested(value) || typeof value === "boolean" || (value ?? null) === null;
  return hasNone ? "" : numeral(value, "").trim();
}

/** The entries, with each that one of the paths leads into replaced by what it holds. */
export function opened(entries: readonly Entry[], paths: readonly string[]): Entry[] {
  return entries.flatMap(([path, value]) =>
    isNested(value) && paths.some((wanted) => plain(wanted).startsWith(`${plain(path)}.`))
      ? opened(inner(path, value), paths)
      : [[path, value]]
  );
}

/** The plain values in the entries. A list of records stays whole if `keepsLists` is set. */
export function leaves(entries: readonly Entry[], keepsLists = false, depth = 0): Entry[] {
  const found: Entry[] = [];
  for (const entry of entries) {
    const [path, value] = entry;
    if (isNested(value) && depth < MAX_DEPTH && !(keepsLists && isList(value))) {
      const parts = inner(path, Array.isArray(value) ? value.slice(0, MAX_ELEMENTS) : value);
      for (const leaf of leaves(parts, keepsLists, depth + 1)) found.push(leaf);
    } else found.push(entry);
  }
  return found;
}

/** Whether a value holds records: it is an array of them, or its members begin alike. */
export function isList(value: unknown): boolean {
  if (Array.isArray(value)) return isNested(value[0]);
  const members = isObject(value) ? Object.values(value) : [];
  return members.length > 1 && members.every(isObject) &&
    Object.keys(members[0])[0] === Object.keys(members[1])[0];
}

/** The elements or members at a path, if there are such. The empty path is the top. */
export function itemsAt(json: unknown, path: string): Item[] | undefined {
  const wanted = path ? `$.${path}` : "$";
  const entries = opened([["$", json]], [wanted]);
  const found = entries.find(([path]) => path === wanted) ??
    entries.find(([path]) => plain(path) === plain(wanted));
  const list = found?.[1];
  if (!isNested(list)) return undefined;
  const outside = entries.filter((entry) => entry !== found);
  const members = Object.entries(list);
  // Beside an array of plain values, one of the same length is another column of the same table.
  const isColumn = (other: unknown): other is unknown[] =>
    Array.isArray(other) && other.length === members.length && !isNested(members[0][1]);
  return members.map(([key, value], i) => ({
    value,
    around: Array.isArray(list)
      ? outside.map(([path, other]) => [path, isColumn(other) ? other[i] : other])
      : [["@key", key], ...outside],
    number: i + 1,
  }));
}

/**
 * The array that a path takes only one record of, if the other entries hold its siblings. Plain
 * values are records if their times stand in an array of their own.
 */
export function listCutBy(path: string, others: readonly Entry[], time = ""): string | undefined {
  for (const [other, value] of others) {
    const list = arrayOf(other);
    const isRecord = isNested(value) || (arrayOf(time) ?? list) !== list;
    if (list && isRecord && path.startsWith(`${list}.`)) return list;
  }
}

function arrayOf(path: string): string | undefined {
  return path.match(/^(.+)\.\d+$/)?.[1];
}

function inner(path: string, value: object): Entry[] {
  return Object.entries(value).map(([key, value]) => [`${path}.${key}`, value]);
}
