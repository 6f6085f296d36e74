/** From messages to the requests that carry them, with no socket behind. */

import assert from "node:assert/strict";
import { type Send, sender } from "./_ends.ts";
import { obviousReceive, obviousSend } from "./_obvious.ts";
import { priceMessages, roundsFor } from "./_traffic.ts";

const prices = await priceMessages(3000);

async function race(group: string, count: number, contenders: Record<string, Send>) {
  const messages = prices.slice(0, count);
  const rounds = roundsFor(count);
  for (const [index, [name, send]] of Object.entries(contenders).entries()) {
    assert.deepEqual(await obviousReceive(await send(messages)), messages);
    Deno.bench(name, { group, baseline: index === 0, n: rounds, warmup: rounds }, async () => {
      await send(messages);
    });
  }
}

const baseline: Send = (messages) => obviousSend(messages, "http://consumer.example");
for (const count of [1, 30, 300, 3000]) {
  await race(`send ${count}`, count, { webapi: sender(1), baseline });
}
await race("fan-out of 3000", 3000, { "1 consumer": sender(1), "50 consumers": sender(50) });
