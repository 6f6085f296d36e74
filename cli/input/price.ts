/** From the fields of a price to its strict JSON form, and on to its signed bytes. */

import { isObject, type JsonObject, parseJson, text } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import {
  dataPointFromJson,
  dataPointV1,
  priceFromJson,
  priceV0,
  priceV1,
  signDataPoint,
  signPrice,
} from "../../prices/mod.ts";
import type { Signer } from "../../webapi/mod.ts";
import type { PriceTopic } from "../shell/topic.ts";
import { missing, SET_MODEL } from "./advice.ts";
import { readAmount, rounded } from "./amount.ts";
import type { Fields } from "./fields.ts";
import { FLAG_KEYS } from "./names.ts";
import { readNumber } from "./number.ts";
import { type Entry, isNested } from "./paths.ts";
import { givenPair, pairOf, readSigned, type Surroundings, tidyName } from "./signed.ts";
import { readTime, timeOf } from "./time.ts";

export interface Context extends Surroundings {
  signer: Signer;
  subPoint(json: unknown): Fields;
}

/** Checks and signs the user's own price, and leaves a relayed one as it came. */
export async function encodePrice(
  topic: PriceTopic,
  fields: Fields,
  context: Context,
): Promise<Uint8Array> {
  const isOwn = !isRelayed(fields);
  if (!isOwn && FLAG_KEYS.some((key) => fields.isSet(key))) {
    throw new TypeError("this price is another's, and is relayed only as it came: leave out --set");
  }
  if (!fields.isFull) checkComplete(fields);
  context.ignored.announce(fields.ignored, context.warn);
  if (topic === "data_point/v1") {
    const data = dataPointFromJson(dataPoint(fields, isOwn, context));
    const signs = isOwn && hasTick(fields);
    return dataPointV1.encode(signs ? await signDataPoint(data, context.signer) : data);
  }
  const price = priceFromJson({
    price: isOwn ? ownPrice(fields, context) : relayedPrice(fields, context),
    trace: fields.value("trace"),
    version: fields.value("version"),
  });
  const codec = topic === "price/v0" ? priceV0 : priceV1;
  return codec.encode(isOwn ? await signPrice(price, context.signer) : price);
}

/** A price is another's if it has a signature, or says that its signer is null. */
export function isRelayed(fields: Fields): boolean {
  return fields.all("signer").some(({ value }) => value === null) ||
    (["ecdsa_signature", "v", "r", "s"] as const).some((key) =>
      !/^(0x)?$/i.test(String(fields.value(key) ?? ""))
    );
}

/** Throws one error for all that a short form lacks. */
function checkComplete(fields: Fields): void {
  const lacking = (["model", "price"] as const).filter((key) => {
    const value = fields.value(key);
    return value === undefined || isNested(value);
  });
  if (lacking.length === 0) return;
  const nested = lacking.flatMap((key) => fields.all(key))
    .map(({ heading, value }): Entry => [heading, value]);
  throw missing(lacking, [...nested, ...fields.ignored]);
}

function ownPrice(fields: Fields, context: Context): JsonObject {
  const { model, val, seconds } = readSigned(fields, context);
  return { wat: model, val, age: seconds };
}

function relayedPrice(fields: Fields, context: Context): JsonObject {
  const age = nearestTime(fields, false, context);
  if (fields.isFull) {
    const keys = ["wat", "val", "v", "r", "s"] as const;
    return { ...Object.fromEntries(keys.map((key) => [key, fields.value(key)])), age };
  }
  if (fields.value("ecdsa_signature")) {
    throw new TypeError("a price that has a signature needs the full form on this topic");
  }
  const wat = text(fields.value("model"), "model");
  const { amount } = readAmount(fields, pairOf(fields, wat), context.style, context.warn);
  return { wat, val: String(rounded(amount).raw), age };
}

function dataPoint(fields: Fields, isOwn: boolean, context: Context): JsonObject {
  const { model, value, time } = isOwn && hasTick(fields)
    ? ownTick(fields, context)
    : unsignedPoint(fields, isOwn, context);
  return {
    model,
    point: { value, time, sub_points: subPoints(fields, isOwn, context), meta: meta(fields) },
    ecdsa_signature: fields.value("ecdsa_signature"),
  };
}

function hasTick(fields: Fields): boolean {
  return !fields.isFull || isObject(fields.value("value"));
}

function ownTick(fields: Fields, context: Context): JsonObject {
  const { style, warn } = context;
  const { model, amount, seconds } = readSigned(fields, context);
  const given = givenPair(fields, model);
  const pair = tidyName(given || model, "pair", warn);
  if (!given && !pair.includes("/")) {
    throw new RangeError(
      `the model ${show(model)} is no pair (expected BASE/QUOTE): give it a "pair" such as ` +
        `"ETH/USD", send it on price/v1, which needs none, or give, ${SET_MODEL}`,
    );
  }
  const volume = fields.value("volume24h");
  const volume24h = volume && readNumber(volume, "volume24h", style, warn);
  return { model, value: { price: amount, pair, volume24h }, time: seconds };
}

/** A point that is relayed, or that holds no price. */
function unsignedPoint(fields: Fields, isOwn: boolean, context: Context): JsonObject {
  const { style, now, warn } = context;
  if (isOwn) {
    const time = timeOf(fields, style, now)?.seconds;
    const gaps = { name: "", amount: "", lacksTime: time === undefined };
    context.ignored.check(fields.ignored, gaps, now);
    const model = tidyName(fields.value("model"), "model", warn);
    return { model, value: fields.value("value"), time: time ?? now };
  }
  const model = fields.value("model");
  const tick = {
    price: fields.value("price"),
    pair: fields.isFull ? fields.value("pair") : fields.value("pair") || model,
    volume24h: fields.value("volume24h"),
  };
  const time = nearestTime(fields, isOwn, context);
  return { model, value: hasTick(fields) ? tick : fields.value("value"), time };
}

/** No signature covers them, so only their times need reading. */
function subPoints(fields: Fields, isOwn: boolean, context: Context): unknown {
  const points = fields.value("sub_points");
  if (!Array.isArray(points)) return points;
  return points.map(context.subPoint).map((sub) => {
    context.ignored.announce(sub.ignored, context.warn);
    return {
      value: sub.value("value"),
      time: nearestTime(sub, isOwn, context),
      sub_points: subPoints(sub, isOwn, context),
      meta: meta(sub),
    };
  });
}

/** A Go consumer drops a point whose `meta` has a number past a double, and says nothing. */
function meta(fields: Fields): unknown {
  const meta = fields.value("meta");
  parseJson(JSON.stringify(meta ?? null), (source, value) => {
    if (Number.isFinite(value)) return false;
    throw new RangeError(
      `"meta" has the number ${show(source)}, which is too large for a Go consumer: quote it`,
    );
  });
  return meta;
}

/** The time that stands nearest to a value. In a relayed price a number is seconds, as on the wire. */
function nearestTime(fields: Fields, isOwn: boolean, { style }: Context): number | undefined {
  const field = fields.all("age").at(0) ?? fields.all("time").at(0);
  if (!isOwn && typeof field?.value === "number") return field.value;
  return field && readTime(field, style).seconds;
}
