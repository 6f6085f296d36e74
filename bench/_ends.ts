/** The two ends of the transport, with no socket between them. */

import assert from "node:assert/strict";
import { bytesCodec, type Codec, StaticAddressBook, WebAPI, type WebAPIOptions } from "../mod.ts";
import { signer, TOPIC } from "./_traffic.ts";

export type Receive<T = Uint8Array> = (request: Request) => Promise<T[]>;
export type Send<T = Uint8Array> = (messages: T[]) => Promise<Request>;

export const topics = { [TOPIC]: bytesCodec };

/** `Class` may be the `WebAPI` of another version. */
export function receiver(
  options: Partial<WebAPIOptions<typeof topics>> = {},
  Class = WebAPI,
): Receive {
  return receiverOf(bytesCodec, options, Class);
}

export function receiverOf<T>(
  codec: Codec<T>,
  options: Partial<WebAPIOptions<{ [TOPIC]: Codec<T> }>> = {},
  Class = WebAPI,
): Receive<T> {
  const api = new Class({
    topics: { [TOPIC]: codec },
    authorAllowlist: [signer.address],
    flushInterval: 0,
    ...options,
  });
  const reader = api.messages(TOPIC);
  return async (request) => {
    const { delivered } = await (await api.handler(request)).json();
    const messages = [];
    while (messages.length < delivered) messages.push((await reader.next()).value!.message);
    return messages;
  };
}

/** The options of a producer whose consumers take everything. `onRequest` sees each request. */
export function toNowhere(
  consumers: number,
  onRequest: (request: Request) => void = () => {},
): WebAPIOptions<typeof topics> {
  const addresses = Array.from({ length: consumers }, (_, i) => `c${i}.example`);
  const fetch = (request: Request) => (onRequest(request), Promise.resolve(new Response()));
  return { topics, signer, addressBook: new StaticAddressBook(addresses), fetch };
}

export function sender(consumers: number, Class = WebAPI): Send {
  return senderOf(bytesCodec, consumers, Class);
}

export function senderOf<T>(codec: Codec<T>, consumers: number, Class = WebAPI): Send<T> {
  let last: Request;
  const options = toNowhere(consumers, (request) => last = request);
  const api = new Class({ ...options, topics: { [TOPIC]: codec } });
  return async (messages) => {
    for (const message of messages) api.broadcast(TOPIC, message);
    const deliveries = await api.flush();
    assert.equal(deliveries.filter(({ delivered }) => delivered).length, consumers);
    return last;
  };
}
