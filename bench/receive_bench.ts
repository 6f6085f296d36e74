/** From a request to its messages in the reader's hands, with no socket between. */

import assert from "node:assert/strict";
import { type Receive, receiver } from "./_ends.ts";
import { obviousReceive } from "./_obvious.ts";
import { priceMessages, signedRequests, signer, toRequest } from "./_traffic.ts";

const prices = await priceMessages(3000);

function consumer(authors: number): Receive {
  const others = Array.from({ length: authors - 1 }, (_, i) => String(i).padStart(40, "0"));
  return receiver({ authorAllowlist: [...others, signer.address] });
}

async function race(group: string, count: number, contenders: Record<string, Receive>) {
  const messages = prices.slice(0, count);
  const nextRequest = signedRequests(messages, "http://consumer.example");
  for (const [index, [name, receive]] of Object.entries(contenders).entries()) {
    assert.deepEqual(await receive(toRequest(await nextRequest())), messages);
    Deno.bench(name, { group, baseline: index === 0, n: 50, warmup: 50 }, async (timer) => {
      // A consumer refuses a URL that it has seen, so each round signs one, off the clock.
      const request = toRequest(await nextRequest());
      timer.start();
      const received = await receive(request);
      timer.end();
      assert.equal(received.length, count);
    });
  }
}

for (const count of [1, 30, 300, 3000]) {
  await race(`receive ${count}`, count, { webapi: consumer(1), baseline: obviousReceive });
}
await race("allowlist", 1, { "10 authors": consumer(10), "10,000 authors": consumer(10_000) });
