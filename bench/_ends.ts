/** The two ends of the transport, with no socket between them. */

import assert from "node:assert/strict";
import { bytesCodec, StaticAddressBook, WebAPI, type WebAPIOptions } from "../mod.ts";
import { signer, TOPIC } from "./_traffic.ts";

export type Receive = (request: Request) => Promise<Uint8Array[]>;
export type Send = (messages: Uint8Array[]) => Promise<Request>;

export const topics = { [TOPIC]: bytesCodec };

/** `Class` may be the `WebAPI` of another version. */
export function receiver(
  options: Partial<WebAPIOptions<typeof topics>> = {},
  Class = WebAPI,
): Receive {
  const api = new Class({
    topics,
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
  let last: Request;
  const api = new Class(toNowhere(consumers, (request) => last = request));
  return async (messages) => {
    for (const message of messages) api.broadcast(TOPIC, message);
    const deliveries = await api.flush();
    assert.equal(deliveries.filter(({ delivered }) => delivered).length, consumers);
    return last;
  };
}
