/** A feed's price on its way back from a result to a board. */

import { DecFixedPoint, type DecFixedPointNumber } from "../bn/mod.ts";
import { mismatch, numeral, object, text } from "../internal/json.ts";
import { type Hex, parseAddress } from "../keys/address.ts";
import { PRICE_PREC } from "./_fields.ts";
import type { SignedFeedPrice } from "./board_types.ts";
import type { Price } from "./types.ts";

/** Reads one of the `prices` in a result's JSON form. It does not check the signature. */
export function feedPriceFromJson(json: unknown): SignedFeedPrice {
  const { signer, price, time, signature } = object(json, "prices");
  return {
    signer: parseAddress(text(signer, "signer")),
    price: readValue(price, "price"),
    time: readTime(time),
    signature: text(signature, "signature") as Hex,
  };
}

/** A message that has the same signature as the one that the price came in. */
export function messageOfPrice(model: string, { price, time, signature }: SignedFeedPrice): Price {
  return { wat: model, val: price, age: time, signature };
}

/** It refuses places that no signature covers. */
export function readValue(json: unknown, name: string): DecFixedPointNumber {
  const digits = numeral(json, name);
  if (/^\d{1,60}(\.\d{1,18})?$/.test(digits)) return DecFixedPoint(digits, PRICE_PREC);
  throw mismatch(json, name, `a decimal of up to ${PRICE_PREC} places`);
}

/** It refuses a fraction of a second, which no signature covers either. */
export function readTime(json: unknown): Date {
  const time = new Date(text(json, "time"));
  if (time.getTime() % 1000 === 0) return time;
  throw mismatch(json, "time", 'a whole second, like "2024-01-31T12:00:00.000Z"');
}
