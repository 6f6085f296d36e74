import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { DecFloatPoint, DecFloatPointNumber } from "../bn/mod.ts";
import { decodeJson, encodeJson, text } from "../internal/json.ts";
import * as wire from "../proto/prices_pb.ts";
import type { Codec } from "../webapi/codecs.ts";
import * as field from "./_fields.ts";
import { type DataPoint, isTick, type Point, type Tick } from "./types.ts";

/** The codec of `data_point/v1`, which is protobuf. */
export const dataPointV1: Codec<DataPoint> = {
  encode({ model, point, signature, appInfo }) {
    const message = create(wire.DataPointSchema, {
      model: text(model, "model"),
      point: encodePoint(point, 0),
      signature: field.encodeSignature(signature),
      // A Go consumer panics if the field is missing.
      appInfo: appInfo ?? {},
    });
    return field.checkSize(toBinary(wire.DataPointSchema, message));
  },

  decode(bytes) {
    const message = fromBinary(wire.DataPointSchema, field.checkSize(bytes));
    const { model, point, signature, appInfo: { name = "", version = "" } = {} } = message;
    if (!point) throw new RangeError("The data point has no point");
    return {
      model,
      point: decodePoint(point, 0),
      signature: field.decodeSignature(signature),
      ...(name || version) && { appInfo: { name, version } },
    };
  },
};

function encodePoint({ value, time, subPoints = [], meta = {} }: Point, depth: number): wire.Point {
  field.checkDepth(depth);
  return create(wire.PointSchema, {
    // A Go consumer drops a point that lacks the field, and takes one where it is empty.
    value: value ? encodeValue(value, depth) : {},
    time: BigInt(field.toUnix(time)),
    subPoints: subPoints.map((point) => encodePoint(point, depth + 1)),
    meta: Object.entries(meta).map(([key, value]) => ({ key, json: encodeJson(value) })),
  });
}

function decodePoint(encoded: wire.Point, depth: number, parent?: Point): Point {
  field.checkDepth(depth);
  const { subPoints, meta } = encoded;
  const readTime = () => field.fromUnix(encoded.time);
  const readValue = () => decodeValue(encoded.value, depth);
  const point: Point = { time: parent ? field.ifReadable(readTime) ?? parent.time : readTime() };
  // Go keeps an exchange that failed as a sub-point whose tick has no price.
  const value = parent ? field.ifReadable(readValue) : readValue();
  if (value) point.value = value;
  if (subPoints.length > 0) {
    point.subPoints = subPoints.map((sub) => decodePoint(sub, depth + 1, point));
  }
  const entries = meta.map(({ key, json }) => [key, field.ifReadable(() => decodeJson(json))])
    .filter(([, value]) => value !== undefined);
  if (entries.length > 0) point.meta = Object.fromEntries(entries);
  return point;
}

function encodeValue(value: Tick | DecFloatPointNumber, depth: number): wire.Value {
  if (!isTick(value)) {
    return create(wire.ValueSchema, { kind: { case: "number", value: encodeNumber(value) } });
  }
  const tick = {
    pair: field.checkPair(value.pair, depth),
    price: encodeNumber(value.price),
    volume24h: value.volume24h && encodeNumber(value.volume24h),
  };
  return create(wire.ValueSchema, { kind: { case: "tick", value: tick } });
}

function decodeValue(value: wire.Value | undefined, depth: number): Point["value"] {
  if (value?.kind.case === "number") return decodeNumber(value.kind.value);
  if (value?.kind.case !== "tick") return undefined;
  const { pair, price, volume24h } = value.kind.value;
  return {
    pair: field.checkPair(pair, depth),
    price: decodeNumber(price),
    ...volume24h.length > 0 && { volume24h: decodeNumber(volume24h) },
  };
}

function encodeNumber(number: DecFloatPointNumber): Uint8Array {
  return field.checkNumberSize(DecFloatPoint(number).marshalBinary());
}

function decodeNumber(bytes: Uint8Array): DecFloatPointNumber {
  return DecFloatPointNumber.unmarshalBinary(field.checkNumberSize(bytes));
}
