/** From a request to its messages in the reader's hands, with no socket between. */

import assert from "node:assert/strict";
import { bytesCodec } from "../mod.ts";
import { type Receive, receiver } from "./_ends.ts";
import { obviousReceive } from "./_obvious.ts";
import { priceMessages, roundsFor, signedRequests, signer, TOPIC, toRequest } from "./_traffic.ts";

const prices = await priceMessages(3000);

function consumer(authors: number): Receive {
  const others = Array.from({ length: authors - 1 }, (_, i) => String(i).padStart(40, "0"));
  return receiver({ authorAllowlist: [...others, signer.address] });
}

async function race(group: string, count: number, contenders: Record<string, Receive>) {
  const messages = prices.slice(0, count);
  const rounds = roundsFor(count);
  const nextRequest = signedRequests(messages, "http://consumer.example");
  for (const [index, [name, receive]] of Object.entries(contenders).entries()) {
    assert.deepEqual(await receive(toRequest(await nextRequest())), messages);
    Deno.bench(name, { group, baseline: index === 0, n: rounds, warmup: rounds }, async (timer) => {
      // A consumer refuses a URL that it has seen, so each round signs one, off the clock.
      const request = toRequest(await nextRequest());
      timer.start();
      const received = await receive(request);
      timer.end();
      assert.equal(received.length, count);
    });
  }
}

// The baseline gives views of the batch, where bytesCodec copies each message.
const views = { topics: { [TOPIC]: { ...bytesCodec, decode: (bytes: Uint8Array) => bytes } } };

for (const count of [1, 30, 300, 3000]) {
  const contenders = { webapi: receiver(), views: receiver(views), baseline: obviousReceive };
  await race(`receive ${count}`, count, contenders);
}
await race("allowlist", 1, { "10 authors": consumer(10), "10,000 authors": consumer(10_000) });
