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

/** The plain values in a value. A list of records stays whole if `keepsLists` is set. */
export function leaves([path, value]: Entry, keepsLists = false, depth = 0): Entry[] {
  if (!isNested(value) || depth === MAX_DEPTH || keepsLists && isList(value)) {
    return [[path, value]];
  }
  return inner(path, Array.isArray(value) ? value.slice(0, MAX_ELEMENTS) : value)
    .flatMap((entry) => leaves(entry, keepsLists, depth + 1));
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
  return Object.entries(list).map(([key, value], i) => ({
    value,
    around: Array.isArray(list) ? outside : [["@key", key], ...outside],
    number: i + 1,
  }));
}

/** The list of records that a path takes only one of, if the other entries hold its siblings. */
export function listCutBy(path: string, others: readonly Entry[]): string | undefined {
  for (const [other, value] of others) {
    const list = other.match(/^(.+)\.\d+$/)?.[1];
    if (list && isNested(value) && path.startsWith(`${list}.`)) return list;
  }
}

function inner(path: string, value: object): Entry[] {
  return Object.entries(value).map(([key, value]) => [`${path}.${key}`, value]);
}
