/** From the fields of a price to its strict JSON form, and on to its signed bytes. */

import { isObject, type JsonObject, numeral, parseJson, text } from "../../internal/json.ts";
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
import { SIGNED_NAME_BYTES } from "../../prices/signature.ts";
import type { Signer } from "../../webapi/mod.ts";
import type { PriceTopic } from "../shell/topic.ts";
import {
  checkVal,
  type Habits,
  readAmount,
  readNumber,
  rounded,
  signedValue,
  wayOut,
} from "./amount.ts";
import { isCurrency } from "./currency.ts";
import type { Field, Fields } from "./fields.ts";
import { plain } from "./names.ts";
import type { Warn } from "./report.ts";
import { reading, readTime, timeFields, timeOf, type TimeStyle } from "./time.ts";
import { checkUnreadTime, hasDate } from "./unread.ts";

export interface Context {
  signer: Signer;
  /** In seconds. */
  now: number;
  style: Habits & TimeStyle;
  /** Why the price must have a time of its own, if there is a reason outside its fields. */
  needsTime?: string;
  subPoint(json: unknown): Fields;
  warn: Warn;
}

const MAX_SECONDS_AHEAD = 24 * 60 * 60;
/** September 2001, when Unix time got its tenth digit. */
const LONG_AGO = 1e9;

const INVISIBLE = /[\p{Cc}\p{Default_Ignorable_Code_Point}\ufffd]|[^\S ]/u;
const VISIBLE_PART = /[^\s\p{Cf}](?:.*[^\s\p{Cf}])?/su;

/** Checks and signs the user's own price, and leaves a relayed one as it came. */
export async function encodePrice(
  topic: PriceTopic,
  fields: Fields,
  context: Context,
): Promise<Uint8Array> {
  warnOfUnread(fields, context.warn);
  const isOwn = !isRelayed(fields);
  if (topic === "data_point/v1") {
    const signs = isOwn && hasTick(fields);
    const data = dataPointFromJson(dataPoint(fields, isOwn, context));
    return dataPointV1.encode(signs ? await signDataPoint(data, context.signer) : data);
  }
  const read = fields.isFull ? fullPrice : shortPrice;
  const price = priceFromJson({
    price: {
      ...read(fields, isOwn, context),
      age: time(fields, isOwn, context),
    },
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

function shortPrice(fields: Fields, isOwn: boolean, { style, warn }: Context): JsonObject {
  if (fields.value("ecdsa_signature")) {
    throw new TypeError("a price that has a signature needs the full form on this topic");
  }
  const wat = model(fields, isOwn, warn);
  const amount = readAmount(fields, pairOf(fields, wat), style, warn);
  return {
    wat,
    val: String(isOwn ? signedValue(amount, warn) : rounded(amount).raw),
  };
}

function fullPrice(fields: Fields, isOwn: boolean, { warn }: Context): JsonObject {
  const [wat, val, v, r, s] = (["wat", "val", "v", "r", "s"] as const).map((key) =>
    fields.value(key)
  );
  if (!isOwn) return { wat, val, v, r, s };
  const name = tidyName(wat, "wat", warn);
  checkVal(fields, name, warn);
  if (/^-?0+$/.test(numeral(val, "val"))) signedValue("0", warn);
  return { wat: name, val };
}

function dataPoint(fields: Fields, isOwn: boolean, context: Context): JsonObject {
  const name = model(fields, isOwn, context.warn);
  const point = {
    value: hasTick(fields) ? tick(fields, name, isOwn, context) : fields.value("value"),
    time: time(fields, isOwn, context),
    sub_points: subPoints(fields, isOwn, context),
    meta: meta(fields),
  };
  return {
    model: name,
    point,
    ecdsa_signature: fields.value("ecdsa_signature"),
  };
}

function hasTick(fields: Fields): boolean {
  return !fields.isFull || isObject(fields.value("value"));
}

function tick(fields: Fields, model: string, isOwn: boolean, { style, warn }: Context): JsonObject {
  const [given, volume] = [fields.value("pair"), fields.value("volume24h")];
  const typed = fields.isFull ? given : given || model;
  if (!isOwn) return { price: fields.value("price"), pair: typed, volume24h: volume };

  const pair = tidyName(typed, "pair", warn);
  const price = readAmount(fields, pairOf(fields, model), style, warn);
  signedValue(price, warn);
  if (!given && !pair.includes("/")) {
    throw new RangeError(
      `the model ${show(model)} is no pair (expected BASE/QUOTE): ` +
        'give it a "pair" such as "ETH/USD", or send it on price/v1, which needs none',
    );
  }
  return {
    price,
    pair,
    volume24h: volume && readNumber(volume, "volume24h", style, warn),
  };
}

/** No signature covers them, so only their times need reading. */
function subPoints(fields: Fields, isOwn: boolean, context: Context): unknown {
  const points = fields.value("sub_points");
  if (!Array.isArray(points)) return points;
  return points.map(context.subPoint).map((sub) => {
    warnOfUnread(sub, context.warn);
    return {
      value: sub.value("value"),
      time: seconds(sub.all("time")[0], isOwn, context),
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

function model(fields: Fields, isOwn: boolean, warn: Warn): string {
  const value = fields.value("model");
  if (value === undefined) throw new TypeError(`"model" is missing${wayOut("model", fields)}`);
  return isOwn ? tidyName(value, "model", warn) : text(value, "model");
}

function tidyName(value: unknown, key: string, warn: Warn): string {
  const name = text(value, key).match(VISIBLE_PART)?.[0];
  if (name === undefined) throw new RangeError(`"${key}" is empty`);
  const isAscii = !/[^ -~]/.test(name);
  const hidden = !isAscii && name.match(INVISIBLE)?.[0].codePointAt(0)?.toString(16).toUpperCase();
  if (hidden) {
    const character = `U+${hidden.padStart(4, "0")}`;
    throw new RangeError(`"${key}" has the invisible character ${character}: type it again`);
  }
  if (!isAscii) {
    warn(`${show(name)} is not all ASCII: check it for look-alikes`);
  }
  const { length } = isAscii ? name : new TextEncoder().encode(name);
  if (key !== "pair" && length > SIGNED_NAME_BYTES) {
    warn(`${show(name)} is long: the signature covers only ${SIGNED_NAME_BYTES} bytes of it`);
  }
  return name;
}

/** The name that says best what a price is quoted in. A model that is a pair must be its pair. */
function pairOf(fields: Fields, model: string): string {
  const pair = fields.value("pair");
  if (typeof pair !== "string" || !pair.includes("/")) return model;
  const [name, [base, quote]] = [plain(model), plain(pair).split("/")];
  const rest = name.startsWith(base) ? name.slice(base.length) : "";
  // ETHUSDT is often sent as ETH/USD.
  const isOther = /^[a-z\d]+\/[a-z\d]+$/i.test(model)
    ? plain(pair) !== name
    : isCurrency(rest) && !rest.includes(quote) && !quote.includes(rest);
  if (!isOther) return pair;
  throw new RangeError(
    `the pair ${show(pair)} is not the model ${show(model)}, which is what gets signed`,
  );
}

function time(fields: Fields, isOwn: boolean, context: Context): number | undefined {
  if (!isOwn) return seconds(timeFields(fields)[0], isOwn, context);
  const { now, style, needsTime, warn } = context;
  const time = timeOf(fields, style);
  if (!time) {
    checkUnreadTime(fields.unread, now);
    const { heading = "", isChosen } = fields.one("price")?.column ?? {};
    if (isChosen && hasDate(heading)) {
      throw new RangeError(`${show(heading)} may be the time of this price: give it a "time"`);
    }
    if (needsTime) throw new RangeError(needsTime);
    return now;
  }
  const isSigned = !fields.one("point") || hasTick(fields);
  if (isSigned && time.seconds > now + MAX_SECONDS_AHEAD) {
    throw new RangeError(`${reading(time)}, which is more than a day ahead of this clock`);
  }
  if (time.seconds < LONG_AGO) warn(reading(time));
  return time.seconds;
}

/** In a relayed price a number is seconds, as on the wire. */
function seconds(field: Field | undefined, isOwn: boolean, { style }: Context): number | undefined {
  if (!isOwn && typeof field?.value === "number") return field.value;
  return field && readTime(field, style).seconds;
}

function warnOfUnread({ unread }: Fields, warn: Warn): void {
  for (const { column: { warning } } of unread) if (warning) warn(warning);
}
