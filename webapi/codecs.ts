import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import type { DescMessage, MessageShape } from "@bufbuild/protobuf";
import { show } from "../internal/show.ts";

/** Turns a topic's messages into bytes and back. */
export interface Codec<T> {
  /** The bytes that stand for `value`. Throws if there are none. */
  encode(value: T): Uint8Array;
  /** The value that `bytes` stand for. A consumer skips and counts a message that throws here. */
  decode(bytes: Uint8Array): T;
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
export function jsonCodec<T = unknown>(parse?: (value: unknown) => T): Codec<T> {
  return {
    encode(value) {
      const text: string | undefined = JSON.stringify(value);
      if (text === undefined) throw new TypeError(`Cannot send ${show(value)} as JSON`);
      return encoder.encode(text);
    },
    decode(bytes) {
      const value: unknown = JSON.parse(decoder.decode(bytes));
      return parse ? parse(value) : value as T;
    },
  };
}

// `deno doc` cannot see into npm packages, and takes their types for private ones.
/** @internal */
type ProtobufSchema = DescMessage;
/** @internal */
type ProtobufMessage<Schema extends ProtobufSchema> = MessageShape<Schema>;

/** Messages of a type that `@bufbuild/protobuf` generated. */
export function protobufCodec<Schema extends ProtobufSchema>(
  schema: Schema,
): Codec<ProtobufMessage<Schema>> {
  return {
    encode: (value) => toBinary(schema, create(schema, value)),
    // Fields of bytes are views of the input, so it is copied out of its batch.
    decode: (bytes) => fromBinary(schema, new Uint8Array(bytes)),
  };
}
