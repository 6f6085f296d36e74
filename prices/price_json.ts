/** The JSON form of a price: what `price/v0` carries and the command line prints. */

import { bytesToHex } from "@noble/hashes/utils.js";
import { DecFixedPointFromRawBigInt } from "../bn/mod.ts";
import { type JsonObject, mismatch, numeral, object, parsed, text } from "../internal/json.ts";
import { show } from "../internal/show.ts";
import type { Hex } from "../keys/address.ts";
import { fromUnix, PRICE_PREC, scaled, signatureBytes, toUnix } from "./_fields.ts";
import type { Price } from "./types.ts";

/**
 * A price in its JSON form, ready for `JSON.stringify`.
 *
 * ```ts
 * import { priceFromJson, priceToJson } from "@x/webapi/prices";
 *
 * const price = priceFromJson('{"price":{"wat":"ETHUSD","val":"1500000000000000000","age":1}}');
 * console.log(`${price.val}`, priceToJson(price).trace); // 1.5 null
 * ```
 */
export function priceToJson(price: Price): Record<string, unknown> {
  const { wat, val, age, signature, trace, version } = price;
  const hex = bytesToHex(signatureBytes(signature));
  return {
    price: {
      wat: text(wat, "wat"),
      val: checkVal(String(scaled(val))),
      age: toUnix(age),
      v: hex.slice(128),
      r: hex.slice(0, 64),
      s: hex.slice(64, 128),
    },
    trace: trace ?? null,
    version,
  };
}

/**
 * Reads what {@linkcode priceToJson} writes, as text or parsed. Give the text if it may have numbers
 * without quotes, since `JSON.parse` rounds those. It does not check the signature.
 */
export function priceFromJson(json: string | object): Price {
  const { price, trace, version } = object(parsed(json), "message");
  const fields = object(price, "price");
  const { wat, val, age } = fields;
  return withExtras(
    {
      wat: text(wat, "wat"),
      val: DecFixedPointFromRawBigInt(BigInt(checkVal(numeral(val, "val"))), PRICE_PREC),
      age: readAge(age),
      signature: readSignature(fields),
    },
    trace,
    text(version ?? "", "version"),
  );
}

/** Adds the unsigned fields that have a value. */
export function withExtras(price: Price, trace: unknown, version: string): Price {
  if (trace !== undefined && trace !== null) price.trace = trace;
  if (version) price.version = version;
  return price;
}

function checkVal(val: string): string {
  if (/^-?\d{1,2400}$/.test(val)) return val;
  const fix = val.includes(",") ? "no comma" : "no point or exponent";
  throw new RangeError(
    `"val" is ${show(val)}: expected the price times 10^18 as up to 2400 digits, with ${fix}`,
  );
}

function readAge(age: unknown): Date {
  if (typeof age !== "number") throw mismatch(age, "age", "whole Unix seconds");
  return fromUnix(age);
}

function readSignature({ v, r, s }: JsonObject): Hex {
  if ([v, r, s].every((part) => (part ?? "") === "")) return "0x";
  return `0x${hexDigits(r, "r", 64)}${hexDigits(s, "s", 64)}${hexDigits(v, "v", 2)}`;
}

function hexDigits(value: unknown, name: string, length: number): string {
  const digits = text(value, name).replace(/^0x/i, "").toLowerCase();
  if (digits.length === length && /^[0-9a-f]+$/.test(digits)) return digits;
  throw mismatch(value, name, `${length} hex digits`);
}
