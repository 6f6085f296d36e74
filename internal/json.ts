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

/** Parses JSON. A number that `keep` picks stays as written, and `stringify` writes it back so. */
export function parseJson(
  text: string,
  keep: (source: string, value: number) => boolean = wouldLoseDigits,
): unknown {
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

/** The value of JSON that may be parsed already. */
export function parsed(json: string | object): unknown {
  return typeof json === "string" ? parseJson(json) : json;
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
