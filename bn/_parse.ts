/** Text to numbers, exactly. */

import { fromInteger } from "./_bigint.ts";
import type { Exact } from "./_exact.ts";
import { MAX_DIGITS, tooManyDigits } from "./_limits.ts";
import type { Scaled } from "./_scaled.ts";
import { show } from "./_show.ts";

// Each pattern is anchored, and no two neighbouring parts match the same character, so a long text
// that fails does so in linear time.
const DECIMAL = { bits: 0, pattern: /^([\d_]*)(?:\.([\d_]*))?(?:([ep])([+-]?[\d_]+))?/i };
const PREFIXED = new Map([
  ["0b", { bits: 1, pattern: /^([01_]*)(?:\.([01_]*))?(?:(p)([+-]?[\d_]+))?/i }],
  ["0o", { bits: 3, pattern: /^([0-7_]*)(?:\.([0-7_]*))?(?:(p)([+-]?[\d_]+))?/i }],
  ["0x", { bits: 4, pattern: /^([\da-f_]*)(?:\.([\da-f_]*))?(?:(p)([+-]?[\d_]+))?/i }],
]);

// Far past any exponent that a type can hold, yet small enough for exact sums in a double.
const MAX_WRITTEN_EXPONENT = 1e12;

/** Reads every notation, and multiplies out no exponent. */
export function parse(text: string): Exact {
  const signed = text.trim();
  const negative = signed.startsWith("-");
  const unsigned = negative || signed.startsWith("+") ? signed.slice(1) : signed;
  if (/^inf(inity)?$/i.test(unsigned)) return { negative, magnitude: 1n, tens: 0, twos: Infinity };

  const notation = PREFIXED.get(unsigned.slice(0, 2).toLowerCase()) ?? DECIMAL;
  const prefix = notation === DECIMAL ? "" : unsigned.slice(0, 2);
  const body = unsigned.slice(prefix.length);
  const [read, before, after = "", marker = "", power = "0"] = notation.pattern.exec(body)!;
  if (read !== body || before + after === "") throw unreadable(text, body.slice(read.length));

  const [whole, fraction, exponent] = [before, after, power].map((part) => ungroup(part, text));
  if (whole.length + fraction.length > MAX_DIGITS) throw tooManyDigits(`read ${show(text)}`);
  const magnitude = BigInt(prefix + whole + fraction);
  if (magnitude === 0n) return { negative, magnitude, tens: 0, twos: 0 };

  const written = Number(exponent);
  if (Math.abs(written) > MAX_WRITTEN_EXPONENT) throw tooManyDigits(`read ${show(text)}`);
  const binary = marker === "p" || marker === "P";
  return {
    negative,
    magnitude,
    tens: (binary ? 0 : written) - (notation === DECIMAL ? fraction.length : 0),
    twos: (binary ? written : 0) - notation.bits * fraction.length,
  };
}

function ungroup(digits: string, text: string): string {
  if (!digits.includes("_")) return digits;
  if (/^[+-]?_|__|_$/.test(digits)) throw refusal(text, `"_" may only stand between digits`);
  return digits.replaceAll("_", "");
}

/** Explains the text by `rest`, the part at which reading stopped. */
function unreadable(text: string, rest: string): SyntaxError {
  return refusal(text, causeOf(text.trim(), rest));
}

function causeOf(text: string, rest: string): string {
  if (text === "") return "it is empty";
  if (/^[+-]?nan$/i.test(text)) return "no type holds NaN";
  if (rest.includes(",")) {
    return "found a comma; use a point for decimals and no thousands separator";
  }
  if (!/\d/.test(text) || rest === "") return "it has no digits";
  if (/^e[+-]?$|^p[+-]?$/i.test(rest)) return "its exponent has no digits";
  const [, space, unit] = /^(\s*)([\p{L}\p{Sc}%‰°]{0,32})/u.exec(rest)!;
  if (unit && !/^[ep]$/i.test(unit)) {
    return `remove the ${space && "space and the "}unit or symbol ${show(unit)}`;
  }
  if (space) return "remove the space inside it";
  return `unexpected ${show(String.fromCodePoint(rest.codePointAt(0)!))}`;
}

function refusal(text: string, cause: string): SyntaxError {
  return new SyntaxError(`Cannot read ${show(text)} as a number: ${cause}`);
}

const [MINUS, POINT, ZERO, NINE] = Array.from("-.09", (character) => character.charCodeAt(0));

/** Any decimal of this many digits survives the trip through a double. */
export const SAFE_DIGITS = 15;

/** The fast path for a text like `-1850.25`. Any other is left to `parse`. */
export function parsePlain(text: string): Scaled | undefined {
  if (text.length > MAX_DIGITS) return undefined;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let point = -1;
  let short = 0;
  for (let i = start; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= NINE) short = short * 10 + (code - ZERO);
    else if (code === POINT && point < 0) point = i;
    else return undefined;
  }
  const count = text.length - start - (point < 0 ? 0 : 1);
  if (count === 0) return undefined;
  const raw = count <= SAFE_DIGITS
    ? fromInteger(start === 0 ? short : 0 - short)
    : BigInt(point < 0 ? text : text.slice(0, point) + text.slice(point + 1));
  return { raw, prec: point < 0 ? 0 : text.length - point - 1 };
}
