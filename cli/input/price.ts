/** From a price as it was typed to its strict JSON form, and on to its signed bytes. */

import { DecFixedPoint, DecFloatPoint } from "../../bn/mod.ts";
import { isObject, type JsonObject, numeral, object, text } from "../../internal/json.ts";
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
import { type Field, Fields, plainKey, type Warn } from "./fields.ts";
import { readTime } from "./time.ts";

/** A price in any of its forms. */
export interface TypedPrice {
  fields: Field[];
  /** The fields of the line around it, if that is one of `serve`'s. */
  envelope?: Field[];
}

interface Context {
  signer: Signer;
  /** In milliseconds. */
  now: number;
  warn: Warn;
}

const PLACES = 18;
const MAX_SECONDS_AHEAD = 24 * 60 * 60;
/** September 2001, when Unix time got its tenth digit. */
const LONG_AGO = 1e9;

const INVISIBLE = /[\p{Cc}\p{Default_Ignorable_Code_Point}\ufffd]|[^\S ]/u;
const VISIBLE_PART = /[^\s\p{Cf}](?:.*[^\s\p{Cf}])?/su;

const ENVELOPE = ["topic", "message", "encoding", "author", "signer"] as const;
const TICK = ["price", "pair", "volume24h"] as const;

/** Signs a price, unless it has a signature or says that its signer is null. */
export async function encodePrice(
  topic: PriceTopic,
  typed: TypedPrice,
  context: Context,
): Promise<Uint8Array> {
  const reader = new PriceReader(typed, context);
  if (topic === "data_point/v1") {
    const data = dataPointFromJson(reader.dataPoint());
    return dataPointV1.encode(reader.signs ? await signDataPoint(data, context.signer) : data);
  }
  const price = priceFromJson(reader.price());
  const codec = topic === "price/v0" ? priceV0 : priceV1;
  return codec.encode(reader.signs ? await signPrice(price, context.signer) : price);
}

/** Reads one price. It tidies and checks the user's own, and leaves a relayed one as it came. */
class PriceReader {
  readonly #typed: Field[];
  readonly #context: Context;
  readonly #fields: Fields;
  #isRelayed = false;
  #hasPrice = true;

  constructor({ fields, envelope = [] }: TypedPrice, context: Context) {
    this.#typed = fields;
    this.#context = context;
    this.#fields = new Fields(context.warn);
    this.#take(envelope, ENVELOPE);
    // The time of a line may be when it was passed on, and so does not date its price.
    this.#fields.possibleTimes.push(...this.#fields.times.splice(0));
  }

  /** Whether what was read is for this producer to sign. */
  get signs(): boolean {
    return this.#hasPrice && !this.#isRelayed;
  }

  price(): JsonObject {
    if (!isObject(this.#peek("price"))) return this.#shortPrice();
    const { price, trace, version } = this.#take(this.#typed, ["price", "trace", "version"]);
    const known = ["wat", "val", "age", "v", "r", "s"] as const;
    const { wat, val, age, v, r, s } = this.#take(entries(price, "price"), known);
    if (age !== undefined) this.#fields.times.unshift(["age", age]);
    this.#noteSignature(v, r, s);
    const checked = { wat: this.#name(wat, "wat"), val, age: this.#time(), v, r, s };
    return { price: checked, trace, version };
  }

  dataPoint(): JsonObject {
    const isFull = (this.#peek("point") ?? null) !== null;
    if (isFull && this.#peek("price") !== undefined) {
      throw new TypeError('it has both a "point" and a "price": keep one');
    }
    const { model, point, ecdsa_signature, ...tick } = this.#take(
      this.#typed,
      ["model", "ecdsa_signature", ...isFull ? ["point" as const] : TICK],
    );
    this.#noteSignature(ecdsa_signature);
    const name = this.#name(model, "model");
    const { value, sub_points, meta } = isFull
      ? this.#take(entries(point, "point"), ["value", "sub_points", "meta"])
      : { value: { ...tick, pair: tick.pair || name }, sub_points: undefined, meta: undefined };
    this.#hasPrice = isObject(value);
    const full = {
      value: isObject(value) ? this.#tick(value, name) : value,
      time: this.#time(),
      sub_points: this.#subPoints(sub_points),
      meta,
    };
    return { model: name, point: full, ecdsa_signature };
  }

  #shortPrice(): JsonObject {
    const { model, price, trace, version } = this.#take(
      this.#typed,
      ["model", "price", "trace", "version"],
    );
    if (this.#peek("ecdsasignature")) {
      throw new TypeError("a price that has a signature needs the full form on this topic");
    }
    const wat = this.#name(model, "model");
    this.#checkPair(this.#peek("pair"), wat);
    const val = String(this.#scaled(price));
    return { price: { wat, val, age: this.#time() }, trace, version };
  }

  #tick(value: JsonObject, model: string): JsonObject {
    const { price, pair, volume24h } = this.#take(Object.entries(value), TICK);
    if (this.#isRelayed) return { price, pair, volume24h };
    this.#scaled(price);
    this.#checkPair(pair, model);
    return { price, pair: this.#name(pair, "pair"), volume24h };
  }

  /** No signature covers them, so only their times need reading. */
  #subPoints(points: unknown): unknown {
    if (!Array.isArray(points)) return points;
    return points.map((point) => {
      const fields = new Fields(this.#context.warn);
      const sub = fields.take(entries(point, "point"), ["value", "sub_points", "meta"]);
      const time = fields.times.length > 0 ? this.#seconds(fields.times[0]) : undefined;
      return { ...sub, time, sub_points: this.#subPoints(sub.sub_points) };
    });
  }

  #take<K extends string>(fields: Field[], known: readonly K[]): Partial<Record<K, unknown>> {
    const { signer, ...values } = this.#fields.take<string>(fields, [...known, "signer"]);
    if (signer === null) this.#isRelayed = true;
    return values as Partial<Record<K, unknown>>;
  }

  #peek(name: string): unknown {
    return this.#typed.find(([key]) => plainKey(key) === name)?.[1];
  }

  #noteSignature(...parts: unknown[]): void {
    if (parts.some((part) => !/^(0x)?$/i.test(String(part ?? "")))) this.#isRelayed = true;
  }

  #name(value: unknown, key: string): string {
    if (this.#isRelayed) return text(value, key);
    const name = text(value, key).match(VISIBLE_PART)?.[0];
    if (name === undefined) throw new RangeError(`"${key}" is empty`);
    const hidden = name.match(INVISIBLE)?.[0].codePointAt(0)?.toString(16).toUpperCase();
    if (hidden) {
      const character = `U+${hidden.padStart(4, "0")}`;
      throw new RangeError(`"${key}" has the invisible character ${character}: type it again`);
    }
    const { warn } = this.#context;
    if (/[^ -~]/.test(name)) warn(`${show(name)} is not all ASCII: check it for look-alikes`);
    if (key !== "pair" && new TextEncoder().encode(name).length > SIGNED_NAME_BYTES) {
      warn(`${show(name)} is long: the signature covers only ${SIGNED_NAME_BYTES} bytes of it`);
    }
    return name;
  }

  /** A model may have any name, but one that is a pair must be the pair of its price. */
  #checkPair(pair: unknown, model: string): void {
    if (typeof pair !== "string" || !/^[a-z\d]+\/[a-z\d]+$/i.test(model)) return;
    if (!pair.includes("/") || plainKey(pair) === plainKey(model)) return;
    throw new RangeError(
      `the pair ${show(pair)} is not the model ${show(model)}, which is what gets signed`,
    );
  }

  /** The price as its signature has it. */
  #scaled(value: unknown): bigint {
    const digits = numeral(value, "price");
    const exact = DecFloatPoint(digits);
    const rounded = DecFixedPoint(exact, PLACES);
    if (exact.cmp(rounded) === 0) return rounded.raw;
    if (rounded.raw === 0n) {
      throw new RangeError(
        `the price ${show(digits)} is 0 at the ${PLACES} places that are signed`,
      );
    }
    this.#context.warn(`a price is signed rounded to ${PLACES} places, and this one has more`);
    return rounded.raw;
  }

  #time(): number | undefined {
    const { times, possibleTimes: [possible] } = this.#fields;
    if (this.#isRelayed) return times.length > 0 ? this.#seconds(times[0]) : undefined;

    const now = Math.floor(this.#context.now / 1000);
    const [time, ...others] = times.map(([key, value]) => readTime(value, key));
    if (!time && possible) {
      throw new RangeError(
        `${show(possible[0])} may be the time of this price: give it a "time", or drop that key`,
      );
    }
    if (!time) return now;
    const other = others.find(({ seconds }) => seconds !== time.seconds);
    if (other) throw new RangeError(`it has two times: ${time.reading}, and ${other.reading}`);
    if (this.signs && time.seconds > now + MAX_SECONDS_AHEAD) {
      throw new RangeError(`${time.reading}, which is more than a day ahead of this clock`);
    }
    if (time.seconds < LONG_AGO) this.#context.warn(time.reading);
    return time.seconds;
  }

  /** In a relayed price a number is seconds, as on the wire. */
  #seconds([key, value]: Field): number {
    return this.#isRelayed && typeof value === "number" ? value : readTime(value, key).seconds;
  }
}

export function entries(json: unknown, name: string): Field[] {
  return Object.entries(object(json, name));
}
