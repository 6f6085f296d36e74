/** Parses the JSON of the input. No error here quotes it, since it may be a key. */

import { parseJson } from "../../internal/json.ts";
import { messageOf, show } from "../../internal/show.ts";
import type { Line } from "../files/text.ts";

/** A key and the plain value after it, any other string, or a brace. */
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(?:\s*(:)\s*(?=("[^"\\]*"|[\w.+-]+)?))?|[{}]/g;
const STRING_OR_SPACE = /("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g;

export function startsJson(text: string): boolean {
  return /^\s*[{[]/.test(text);
}

/** `keep` picks the numbers that stay as they are written. */
export function parse({ number, text }: Line, keep?: () => boolean): unknown {
  try {
    return parseJson(text, keep);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw new RangeError("the JSON is nested too deep");
    const [, line, column] = messageOf(error).match(/\(line (\d+) column (\d+)\)$/) ?? [];
    const [what, where] = text.includes("\n")
      ? ["document", line && ` in line ${number + Number(line) - 1}`]
      : ["line", column && ` at column ${column}`];
    const hint = /:\s*-?\d+,\d/.test(text) ? ": use a point for decimals, not a comma" : "";
    throw new SyntaxError(`the ${what} is not valid JSON${where ?? ""}${hint}`);
  }
}

/** Valid JSON without the spaces between its tokens. */
export function compact(json: string): string {
  return json.replace(STRING_OR_SPACE, "$1");
}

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
      if (seen.has(key) && (!value || seen.get(key) !== value)) {
        throw new RangeError(`${show(key)} is given twice, with different values: keep one`);
      }
      seen.set(key, value);
    }
  }
}
