import { show } from "../internal/show.ts";

/** Turns a topic's messages into bytes and back. */
export interface Codec<T> {
  /** The bytes that stand for `value`. Throws if there are none. */
  encode(value: T): Uint8Array;
  /** The value that `bytes` stand for. A consumer skips and counts a message that throws here. */
  decode(bytes: Uint8Array): T;
}

const ASYNC_PARSE = "The parse of jsonCodec must not be async: do such checks in the reader";

export function isCodec(value: unknown): value is Codec<unknown> {
  const { encode, decode } = Object(value);
  return typeof encode === "function" && typeof decode === "function";
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Messages that are bytes. */
export const bytesCodec: Codec<Uint8Array> = {
  encode(value) {
    if (value instanceof Uint8Array) return value;
    throw new TypeError(`Cannot send ${show(value)} as bytes: expected a Uint8Array`);
  },
  // A view would keep its whole batch in memory.
  decode: (bytes) => new Uint8Array(bytes),
};

/** Messages that are text, in UTF-8. */
export const textCodec: Codec<string> = {
  encode(value) {
    if (typeof value === "string" && value.isWellFormed()) return encoder.encode(value);
    throw new TypeError(`Cannot send ${show(value)} as text: expected well-formed Unicode`);
  },
  decode: (bytes) => decoder.decode(bytes),
};

/** A `parse` that only throws is not taken for an async one. */
export function jsonCodec<T = unknown>(parse: (value: unknown) => never): Codec<T>;
/** An async `parse` is refused, since a consumer checks a batch before it answers. */
export function jsonCodec(
  parse: (value: unknown) => PromiseLike<unknown>,
): "The parse of jsonCodec must not be async";
/**
 * Messages that are JSON. `parse` sees each received value, and throws to reject it; a schema
 * library's `parse` fits. Without it, nothing checks that a message is a `T`.
 *
 * ```ts
 * import { jsonCodec } from "@x/webapi/webapi";
 *
 * const codec = jsonCodec<{ text: string }>();
 * console.log(codec.decode(codec.encode({ text: "hello" }))); // { text: "hello" }
 * ```
 */
export function jsonCodec<T = unknown>(parse?: (value: unknown) => T): Codec<T>;
export function jsonCodec(parse?: (value: unknown) => unknown): Codec<unknown> | string {
  if (Object(parse)[Symbol.toStringTag] === "AsyncFunction") throw new TypeError(ASYNC_PARSE);
  return {
    encode(value) {
      const text: string | undefined = JSON.stringify(value);
      if (text === undefined) throw new TypeError(`Cannot send ${show(value)} as JSON`);
      return encoder.encode(text);
    },
    decode(bytes) {
      const value: unknown = JSON.parse(decoder.decode(bytes));
      const parsed = parse ? parse(value) : value;
      if (!(parsed instanceof Promise)) return parsed;
      // Left unhandled, its rejection would end the process.
      parsed.catch(() => {});
      throw new TypeError(ASYNC_PARSE);
    },
  };
}
