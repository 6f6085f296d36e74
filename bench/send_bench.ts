/** From messages to the requests that carry them, with no socket behind. */

import assert from "node:assert/strict";
import { bytesCodec, StaticAddressBook, WebAPI } from "../mod.ts";
import { obviousReceive, obviousSend } from "./_obvious.ts";
import { priceMessages, signer, TOPIC } from "./_traffic.ts";

type Send = (messages: Uint8Array[]) => Promise<Request>;

const prices = await priceMessages(3000);

function producer(consumers: number): Send {
  let last: Request;
  const api = new WebAPI({
    topics: { [TOPIC]: bytesCodec },
    signer,
    addressBook: new StaticAddressBook(
      Array.from({ length: consumers }, (_, i) => `c${i}.example`),
    ),
    fetch(request) {
      last = request;
      return Promise.resolve(new Response());
    },
  });
  return async (messages) => {
    for (const message of messages) api.broadcast(TOPIC, message);
    const deliveries = await api.flush();
    assert.equal(deliveries.filter(({ delivered }) => delivered).length, consumers);
    return last;
  };
}

async function race(group: string, count: number, contenders: Record<string, Send>) {
  const messages = prices.slice(0, count);
  for (const [index, [name, send]] of Object.entries(contenders).entries()) {
    assert.deepEqual(await obviousReceive(await send(messages)), messages);
    Deno.bench(name, { group, baseline: index === 0, n: 50, warmup: 50 }, async () => {
      await send(messages);
    });
  }
}

const baseline: Send = (messages) => obviousSend(messages, "http://consumer.example");
for (const count of [1, 30, 300, 3000]) {
  await race(`send ${count}`, count, { webapi: producer(1), baseline });
}
await race("fan-out of 3000", 3000, { "1 consumer": producer(1), "50 consumers": producer(50) });
