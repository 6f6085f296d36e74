import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import type { DescMessage, MessageShape } from "@bufbuild/protobuf";
import type { Codec } from "./codecs.ts";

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
