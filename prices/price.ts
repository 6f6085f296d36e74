import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { fromBytes, toBytes } from "../bn/bytes.ts";
import { DecFixedPointFromRawBigInt } from "../bn/mod.ts";
import { cannotBeJson, decodeJson, encodeJson, object, text } from "../internal/json.ts";
import { messageOf } from "../internal/show.ts";
import { PriceSchema } from "../proto/prices_pb.ts";
import type { Codec } from "../webapi/codecs.ts";
import * as field from "./_fields.ts";
import { priceFromJson, priceToJson, withExtras } from "./price_json.ts";
import type { Price } from "./types.ts";

/** The codec of `price/v0`. It writes JSON, and reads JSON or protobuf. */
export const priceV0: Codec<Price> = {
  encode: (price) => field.checkSize(encodeJson(priceToJson(price))),
  decode,
};

/** The codec of `price/v1`. It writes protobuf, and reads protobuf or JSON. */
export const priceV1: Codec<Price> = {
  encode({ wat, val, age, signature, trace, version }) {
    const message = create(PriceSchema, {
      wat: text(wat, "wat"),
      val: field.checkNumberSize(bigEndian(field.scaled(val))),
      age: BigInt(field.toUnix(age)),
      signature: field.encodeSignature(signature),
      trace: encodeJson(trace),
      version,
    });
    return field.checkSize(toBinary(PriceSchema, message));
  },
  decode,
};

function decode(bytes: Uint8Array): Price {
  field.checkSize(bytes);
  if (cannotBeJson(bytes)) return decodeProtobuf(bytes);
  let json: unknown;
  try {
    json = decodeJson(bytes);
  } catch {
    return decodeProtobuf(bytes);
  }
  return priceFromJson(object(json, "message"));
}

function decodeProtobuf(bytes: Uint8Array): Price {
  try {
    const { wat, val, age, signature, trace, version } = fromBinary(PriceSchema, bytes);
    if (!wat && val.length === 0) throw new RangeError("it has no name and no value");
    const price = {
      wat,
      val: DecFixedPointFromRawBigInt(fromBytes(field.checkNumberSize(val)), field.PRICE_PREC),
      age: field.fromUnix(age),
      signature: field.decodeSignature(signature),
    };
    return withExtras(
      price,
      trace.length > 0 ? field.ifReadable(() => decodeJson(trace)) : null,
      version,
    );
  } catch (error) {
    throw new SyntaxError(`The price is not JSON, and as protobuf: ${messageOf(error)}`);
  }
}

function bigEndian(value: bigint): Uint8Array {
  if (value < 0n) throw new RangeError("price/v1 has no sign, so it cannot hold a negative value");
  return toBytes(value);
}
