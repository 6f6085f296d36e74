/** The JSON form of a data point, as `serve` prints it and `send` reads it. */

import { DecFloatPoint, type DecFloatPointNumber } from "../bn/mod.ts";
import {
  isObject,
  type JsonObject,
  mismatch,
  numeral,
  object,
  parsed,
  text,
} from "../internal/json.ts";
import type { Hex } from "../keys/address.ts";
import * as field from "./_fields.ts";
import { type DataPoint, isTick, type Point, type Tick } from "./types.ts";

/** With the six-digit years that `toISOString` writes past 9999. */
const RFC_3339 = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/;

/** A data point in its JSON form, ready for `JSON.stringify`. The form has no `appInfo`. */
export function dataPointToJson({ model, point, signature }: DataPoint): Record<string, unknown> {
  return { model, point: pointToJson(point), ecdsa_signature: signature };
}

function pointToJson({ value, time, subPoints, meta }: Point): JsonObject {
  return {
    value: isTick(value)
      ? { pair: value.pair, price: `${value.price}`, volume24h: `${value.volume24h ?? ""}` }
      : value?.toString(),
    time: time.toISOString().replace(/\.\d+Z$/, "Z"),
    sub_points: subPoints?.map(pointToJson),
    meta,
  };
}

/**
 * Reads what {@linkcode dataPointToJson} writes, as text or parsed. Give the text if it may have
 * numbers without quotes, since `JSON.parse` rounds those. A sub-point with no time gets that of its
 * point. It does not check the signature.
 */
export function dataPointFromJson(json: string | object): DataPoint {
  const { model, point, ecdsa_signature } = object(parsed(json), "message");
  return {
    model: text(model, "model"),
    point: readPoint(point, 0),
    signature: readSignature(ecdsa_signature),
  };
}

function readPoint(json: unknown, depth: number, inherited?: Date): Point {
  field.checkDepth(depth);
  const { value, time, sub_points: subPoints, meta } = object(json, "point");
  const point: Point = { time: time === undefined && inherited ? inherited : readTime(time) };
  if (isObject(value)) {
    // A sub-point's tick with no price is a source that failed.
    if (depth === 0 || isGiven(value.price)) point.value = readTick(value, depth);
  } else if (isGiven(value)) point.value = readNumber(value, "value");
  if (isGiven(subPoints)) {
    if (!Array.isArray(subPoints)) throw mismatch(subPoints, "sub_points", "an array");
    point.subPoints = subPoints.map((sub) => readPoint(sub, depth + 1, point.time));
  }
  if (isGiven(meta)) point.meta = object(meta, "meta");
  return point;
}

function readTick({ pair, price, volume24h }: JsonObject, depth: number): Tick {
  return {
    price: readNumber(price, "price"),
    pair: field.checkPair(text(pair, "pair"), depth),
    ...isGiven(volume24h) && { volume24h: readNumber(volume24h, "volume24h") },
  };
}

function readNumber(value: unknown, name: string): DecFloatPointNumber {
  return DecFloatPoint(numeral(value, name));
}

function readTime(time: unknown): Date {
  if (typeof time === "number") return field.fromUnix(time);
  const [written, day] = typeof time === "string" && time.match(RFC_3339) || [];
  // Date alone would take February 30 for a day in March.
  if (written && new Date(`${day}T00:00:00Z`).toJSON()?.startsWith(day)) {
    const date = new Date(written);
    if (!Number.isNaN(date.getTime())) return date;
  }
  throw mismatch(time, "time", 'Unix seconds, or like "2024-01-31T12:00:00Z"');
}

function readSignature(value: unknown): Hex {
  const digits = text(value ?? "", "ecdsa_signature").replace(/^0x/i, "");
  return field.signatureHex(field.signatureBytes(`0x${digits}`));
}

function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== "";
}
