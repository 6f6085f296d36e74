/** Made-up prices, and signed requests that carry them. */

import { DecFixedPoint, priceV0, privateKeySigner, signPrice } from "../mod.ts";
import { resolveSettings } from "../webapi/_settings.ts";
import { Batch, packBody, type SignedRequest, signRequest } from "../webapi/producer/_packer.ts";
import { CONTENT_ENCODING, CONTENT_TYPE } from "../webapi/wire/_stamp.ts";
import { randomDigits } from "./_random.ts";

export const TOPIC = "price/v0";
export const KEY = `0x${"1".padStart(64, "0")}` as const;
export const HEADERS = { "content-type": CONTENT_TYPE, "content-encoding": CONTENT_ENCODING };
export const signer = privateKeySigner(KEY);

const VENUES = 15;

/** A signed `price/v0` message of about 640 bytes, most of them its trace, as feeds send it. */
async function priceMessage(): Promise<Uint8Array> {
  const dollars = randomDigits(4);
  const quote = () => `${dollars}.${randomDigits(2)}`;
  const sources = Array.from({ length: VENUES }, (_, i) => [`ETH/USD@venue${i}`, quote()]);
  const val = DecFixedPoint(quote() + randomDigits(16), 18);
  const price = { wat: "ETHUSD", val, age: new Date(), trace: Object.fromEntries(sources) };
  return priceV0.encode(await signPrice(price, signer));
}

/** All differ, so that a batch shrinks only to a quarter in gzip. */
export function priceMessages(count: number): Promise<Uint8Array[]> {
  return Array.fromAsync({ length: count }, priceMessage);
}

/** The lines of a file of `price/v0` messages, repeated as needed, or else made-up prices. */
export async function pricesFrom(file: string | undefined, count: number): Promise<Uint8Array[]> {
  if (file === undefined) return await priceMessages(count);
  const lines = Deno.readTextFileSync(file).trim().split(/\s*\n\s*/);
  return Array.from({ length: count }, (_, i) => new TextEncoder().encode(lines[i % lines.length]));
}

/** Code that runs once for each batch takes thousands of batches to be compiled fully. */
export function roundsFor(messages: number): number {
  return messages === 1 ? 2000 : messages <= 300 ? 300 : 50;
}

/** Each call of the result signs a new request. Sealed ones number the messages anew. */
export function signedRequests(
  messages: Uint8Array[],
  origin: string,
  { seal = true, by = signer } = {},
): () => Promise<SignedRequest> {
  const settings = { ...resolveSettings({ topics: {}, seal }), signer: by };
  const stream = crypto.getRandomValues(new Uint8Array(16)).toHex();
  let number = 0;
  return async () => {
    const batch = new Batch();
    for (const bytes of messages) {
      batch.offer({ topic: TOPIC, bytes, queuedAt: 0, stream, number: number++ });
    }
    return await signRequest(
      await packBody(batch, settings),
      new URL(origin),
      Date.now(),
      settings,
    );
  };
}

export function toRequest({ url, body }: Omit<SignedRequest, "time">): Request {
  return new Request(url, { method: "POST", headers: HEADERS, body });
}
