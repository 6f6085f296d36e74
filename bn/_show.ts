/** Values as error messages quote them: short, and safe to write to a terminal or a log. */

import { abs, log10 } from "./_bigint.ts";

const KEPT_AT_EACH_END = 24;

export function show(value: unknown): string {
  switch (typeof value) {
    case "string":
      return shorten(value, quote);
    case "bigint": {
      const log = log10(abs(value));
      return log > 1000 ? approximate(value < 0n, log) : shorten(String(value));
    }
    case "number":
    case "boolean":
    case "undefined":
      return String(value);
    case "object":
      return value === null ? "null" : Array.isArray(value) ? "an array" : "an object";
    default:
      return `a ${typeof value}`;
  }
}

export function shorten(text: string, wrap: (text: string) => string = String): string {
  if (text.length <= 3 * KEPT_AT_EACH_END) return wrap(text);
  const ends = `${text.slice(0, KEPT_AT_EACH_END)}…${text.slice(-KEPT_AT_EACH_END)}`;
  return `${wrap(ends)} (${text.length} characters)`;
}

/** A value known by its base 10 logarithm, since its digits would take too long to find. */
export function approximate(negative: boolean, log: number): string {
  const whole = Math.floor(log);
  const [digits, carry] = (10 ** (log - whole)).toExponential(3).split("e");
  return `about ${negative ? "-" : ""}${digits}e${whole + Number(carry)}`;
}

function quote(text: string): string {
  // JSON leaves DEL, the C1 controls, line separators and direction marks as they are.
  return JSON.stringify(text).replace(/(?! )[\p{C}\p{Z}]/gu, (character) => {
    const hex = character.codePointAt(0)!.toString(16);
    return hex.length > 4 ? `\\u{${hex}}` : `\\u${hex.padStart(4, "0")}`;
  });
}
