/** From messages to the requests that carry them, with no socket behind. */

import assert from "node:assert/strict";
import { priceV0, priceV1 } from "../mod.ts";
import { type Send, sender, senderOf } from "./_ends.ts";
import { obviousReceive, obviousSend } from "./_obvious.ts";
import { priceMessages, roundsFor } from "./_traffic.ts";

const prices = await priceMessages(3000);

/** Times `send` on `messages`, whose request must carry `expected`. */
async function row<T>(
  label: { group: string; name: string; baseline?: boolean },
  send: Send<T>,
  messages: T[],
  expected: Uint8Array[],
) {
  const rounds = roundsFor(messages.length);
  assert.deepEqual(await obviousReceive(await send(messages)), expected);
  Deno.bench({ ...label, n: rounds, warmup: rounds }, async () => {
    await send(messages);
  });
}

async function race(group: string, count: number, contenders: Record<string, Send>) {
  const messages = prices.slice(0, count);
  for (const [index, [name, send]] of Object.entries(contenders).entries()) {
    await row({ group, name, baseline: index === 0 }, send, messages, messages);
  }
}

const baseline: Send = (messages) => obviousSend(messages, "http://consumer.example");
for (const count of [1, 30, 300, 3000]) {
  const group = `send ${count}`;
  await race(group, count, { webapi: sender(1), baseline });
  const decoded = prices.slice(0, count).map(priceV0.decode);
  for (const [name, codec] of Object.entries({ priceV0, priceV1 })) {
    await row({ group, name }, senderOf(codec, 1), decoded, decoded.map(codec.encode));
  }
}
await race("fan-out of 3000", 3000, { "1 consumer": sender(1), "50 consumers": sender(50) });
