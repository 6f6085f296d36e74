/** From a request to its messages in the reader's hands, with no socket between. */

import assert from "node:assert/strict";
import { bytesCodec, priceV0, priceV1 } from "../mod.ts";
import { type Receive, receiver, receiverOf } from "./_ends.ts";
import { obviousReceive } from "./_obvious.ts";
import { priceMessages, roundsFor, signedRequests, signer, toRequest } from "./_traffic.ts";

const prices = await priceMessages(3000);

function consumer(authors: number): Receive {
  const others = Array.from({ length: authors - 1 }, (_, i) => String(i).padStart(40, "0"));
  return receiver({ authorAllowlist: [...others, signer.address] });
}

/** Times `receive` on a batch of `sent`, from which it must give `expected`. */
async function row<T>(
  label: { group: string; name: string; baseline?: boolean },
  receive: Receive<T>,
  sent: Uint8Array[],
  expected: T[],
) {
  const rounds = roundsFor(sent.length);
  const nextRequest = signedRequests(sent, "http://consumer.example");
  assert.deepEqual(await receive(toRequest(await nextRequest())), expected);
  Deno.bench({ ...label, n: rounds, warmup: rounds }, async (timer) => {
    // A consumer refuses a URL that it has seen, so each round signs one, off the clock.
    const request = toRequest(await nextRequest());
    timer.start();
    const received = await receive(request);
    timer.end();
    assert.equal(received.length, sent.length);
  });
}

async function race(group: string, count: number, contenders: Record<string, Receive>) {
  const messages = prices.slice(0, count);
  for (const [index, [name, receive]] of Object.entries(contenders).entries()) {
    await row({ group, name, baseline: index === 0 }, receive, messages, messages);
  }
}

// The baseline gives views of the batch, where bytesCodec copies each message.
const views = { ...bytesCodec, decode: (bytes: Uint8Array) => bytes };

for (const count of [1, 30, 300, 3000]) {
  const group = `receive ${count}`;
  const contenders = { webapi: receiver(), views: receiverOf(views), baseline: obviousReceive };
  await race(group, count, contenders);
  const decoded = prices.slice(0, count).map(priceV0.decode);
  for (const [name, codec] of Object.entries({ priceV0, priceV1 })) {
    await row({ group, name }, receiverOf(codec), decoded.map(codec.encode), decoded);
  }
}
await race("allowlist", 1, { "10 authors": consumer(10), "10,000 authors": consumer(10_000) });
