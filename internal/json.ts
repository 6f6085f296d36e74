/** JSON that loses no digit, and checks for the shape of what was parsed. */

import { show } from "./show.ts";

// Deno has JSON's source text access, and TypeScript has no types for it yet.
const json = JSON as unknown as {
  parse(
    text: string,
    reviver: (key: string, value: unknown, context: { source: string }) => unknown,
  ): unknown;
  rawJSON(text: string): unknown;
  isRawJSON(value: unknown): value is { rawJSON: string };
};

export type JsonObject = Record<string, unknown>;

const encoder = new TextEncoder();
// As in Go, a byte that is not UTF-8 reads as U+FFFD.
const decoder = new TextDecoder();

const BARE_NUMBER = /^\s*[-\d]/;
/** In an object or an array, a number of over 15 characters or with an exponent of three digits. */
const LONG_NUMBER = /[:,[]\s*[-\d](?:[-+.\deE]{15}|[.\d]*[eE][+-]?\d{3})/;

const OPENING_BRACE = 0x7b;
const SAFE_DEPTH = 1000;
const MANY_BRACKETS = new RegExp(`^(?:[^[{]*[[{]){${SAFE_DEPTH}}`);

/** Parses JSON. A number that `keep` picks stays as written, and `stringify` writes it back so. */
export function parseJson(
  text: string,
  keep: (source: string, value: number) => boolean = wouldLoseDigits,
): unknown {
  // A reviver makes parsing several times as slow, so it runs only where it can matter.
  if (keep === wouldLoseDigits && !mayLoseDigits(text) && !mayBeDeep(text)) return JSON.parse(text);
  return json.parse(
    text,
    (_, value, { source }) =>
      typeof value === "number" && keep(source, value) ? json.rawJSON(source) : value,
  );
}

/** A double holds any 15 digits, if the exponent is modest. */
function wouldLoseDigits(source: string, value: number): boolean {
  return String(value) !== source && (source.length > 15 || /e[+-]?\d{3}/i.test(source));
}

/** True wherever `wouldLoseDigits` is true of some number, and at times for text in a string. */
function mayLoseDigits(text: string): boolean {
  return BARE_NUMBER.test(text) || LONG_NUMBER.test(text);
}

/**
 * `JSON.parse` alone takes any depth, and `stringify` would then overflow the stack on the result.
 * With a reviver, it is the parsing that fails.
 */
function mayBeDeep(text: string): boolean {
  return text.length > 2 * SAFE_DEPTH && MANY_BRACKETS.test(text);
}

/** The value of JSON that may be parsed already. */
export function parsed(json: string | object): unknown {
  return typeof json === "string" ? parseJson(json) : json;
}

/** Tells most binary data from JSON, at a small part of the cost of a parse that throws. */
export function cannotBeJson(bytes: Uint8Array): boolean {
  return bytes[0] !== OPENING_BRACE && bytes.some(isForbiddenControl);
}

/** JSON has no control character but tab, line feed and carriage return, even in a string. */
function isForbiddenControl(byte: number): boolean {
  return byte < 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d;
}

export function decodeJson(bytes: Uint8Array): unknown {
  return parseJson(decoder.decode(bytes));
}

export function encodeJson(value: unknown): Uint8Array {
  return encoder.encode(JSON.stringify(value ?? null));
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !json.isRawJSON(value);
}

export function object(value: unknown, name: string): JsonObject {
  if (isObject(value)) return value;
  throw mismatch(value, name, "an object");
}

export function text(value: unknown, name: string): string {
  if (typeof value === "string") return value;
  throw mismatch(value, name, "a string");
}

/** The digits of a number, whether it was written with quotes or without. */
export function numeral(value: unknown, name: string): string {
  if (typeof value === "string" || typeof value === "number") return String(value);
  if (json.isRawJSON(value)) return value.rawJSON;
  throw mismatch(value, name, "a number");
}

export function mismatch(value: unknown, name: string, wanted: string): TypeError {
  const found = json.isRawJSON(value) ? "a number" : show(value);
  return new TypeError(
    value === undefined ? `"${name}" is missing` : `"${name}" must be ${wanted}, not ${found}`,
  );
}
