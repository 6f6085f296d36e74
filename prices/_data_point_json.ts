/** The JSON form of a data point, which the command line prints and reads. */

import { DecFloatPoint, type DecFloatPointNumber } from "../bn/mod.ts";
import type { Hex } from "../webapi/address.ts";
import * as field from "./_fields.ts";
import { isObject, type JsonObject, mismatch, numeral, object, text } from "./_json.ts";
import type { DataPoint, Point, Tick } from "./types.ts";

export function dataPointToJson({ model, point, signature }: DataPoint): JsonObject {
  return { model, point: pointToJson(point), ecdsa_signature: signature };
}

function pointToJson({ value, time, subPoints, meta }: Point): JsonObject {
  return {
    value: field.isTick(value)
      ? { pair: value.pair, price: value.price, volume24h: value.volume24h ?? "" }
      : value,
    time: time.toISOString().replace(/\.\d+Z$/, "Z"),
    sub_points: subPoints?.map(pointToJson),
    meta,
  };
}

/**
 * Reads the full form, or the short one: `{"model":"ETH/USD","price":"1850.12"}`. A point that
 * has no signature and no time is from `now`.
 */
export function dataPointFromJson(json: unknown, now?: Date): DataPoint {
  const { model, point, ecdsa_signature, time, ...tick } = object(json, "message");
  const signature = readSignature(ecdsa_signature);
  const full = point ?? { time, value: { pair: model, ...tick } };
  return {
    model: text(model, "model"),
    point: readPoint(full, signature === "0x" ? now : undefined, 0),
    signature,
  };
}

function readPoint(json: unknown, now: Date | undefined, depth: number): Point {
  field.checkDepth(depth);
  const { value, time, sub_points: subPoints, meta } = object(json, "point");
  const point: Point = { time: time === undefined && now ? now : readTime(time) };
  if (isObject(value)) point.value = readTick(value);
  else if (isGiven(value)) point.value = readNumber(value, "value");
  if (isGiven(subPoints)) {
    if (!Array.isArray(subPoints)) throw mismatch(subPoints, "sub_points", "an array");
    point.subPoints = subPoints.map((sub) => readPoint(sub, now ?? point.time, depth + 1));
  }
  if (isGiven(meta)) point.meta = object(meta, "meta");
  return point;
}

function readTick({ pair, price, volume24h }: JsonObject): Tick {
  return {
    price: readNumber(price, "price"),
    pair: field.checkPair(text(pair, "pair")),
    ...isGiven(volume24h) && { volume24h: readNumber(volume24h, "volume24h") },
  };
}

function readNumber(value: unknown, name: string): DecFloatPointNumber {
  return DecFloatPoint(numeral(value, name));
}

function readTime(time: unknown): Date {
  if (typeof time === "number") return field.fromUnix(time);
  try {
    // Unlike Date, this refuses a time with no zone, and February 30.
    return new Date(Temporal.Instant.from(time as string).epochMilliseconds);
  } catch {
    throw mismatch(time, "time", 'Unix seconds, or like "2024-01-31T12:00:00Z"');
  }
}

function readSignature(value: unknown): Hex {
  const digits = text(value ?? "", "ecdsa_signature").replace(/^0x/i, "");
  return field.signatureHex(field.signatureBytes(`0x${digits}`));
}

function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== "";
}
