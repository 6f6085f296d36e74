/** How soon messages arrive over loopback sockets. Exits 1 on a missed target. */

import assert from "node:assert/strict";
import { recover } from "../keys/signature.ts";
import { signWith } from "../keys/signer.ts";
import { StaticAddressBook, WebAPI } from "../mod.ts";
import { topics } from "./_ends.ts";
import { inTurns, median, ms, quantile, report, reportRatio, timed } from "./_measure.ts";
import { priceMessages, signer, TOPIC } from "./_traffic.ts";

const LOAD_TIME = 5000;
const LOOPBACK = { hostname: "127.0.0.1", port: 0, onListen() {} };

const prices = await priceMessages(1000);
const [message] = prices as Uint8Array<ArrayBuffer>[];

/** A batch has two signatures, and each is made and checked once. */
async function signAndVerify(): Promise<void> {
  for (const bytes of [message.subarray(0, 42), message]) {
    assert.equal(recover([bytes], await signWith(signer, bytes)), signer.address);
  }
}

async function perSecond(step: () => Promise<number>): Promise<string> {
  let count = 0;
  const time = await timed(async () => {
    for (const end = performance.now() + LOAD_TIME; performance.now() < end;) count += await step();
  });
  return `${Math.round(count / time * 1000)} a second`;
}

async function realTime(): Promise<void> {
  const shared = { topics, flushInterval: 0 };
  const authorAllowlist = [signer.address];
  await using consumer = new WebAPI({ ...shared, listenAddr: "127.0.0.1:0", authorAllowlist });
  const reader = consumer.messages(TOPIC);
  await consumer.start();
  const addressBook = new StaticAddressBook([`127.0.0.1:${consumer.address!.port}`]);
  await using producer = new WebAPI({ ...shared, signer, addressBook, linger: 0 });
  await producer.start();
  async function publish(messages: Uint8Array[]): Promise<number> {
    for (const bytes of messages) producer.broadcast(TOPIC, bytes);
    for (const _ of messages) await reader.next();
    return messages.length;
  }

  await using server = Deno.serve(LOOPBACK, async (request) => {
    return Response.json((await request.bytes()).length);
  });
  async function roundTrip(): Promise<number> {
    const url = `http://127.0.0.1:${server.addr.port}`;
    assert.equal(
      await (await fetch(url, { method: "POST", body: message })).json(),
      message.length,
    );
    return 1;
  }

  const [ours, bare, signatures] = await inTurns(2000, async () => {
    const time = await timed(() => publish([message]));
    // The answer is still on its way, and must not be counted against the next measurement.
    await producer.flush();
    return time;
  }, ...[roundTrip, signAndVerify].map((work) => () => timed(work)));
  const spread = (times: number[]) =>
    `median ${ms(median(times))}, 99th ${ms(quantile(times, 0.99))}`;
  report(true, `From broadcast to the reader: ${spread(ours)}`);
  report(true, `A bare fetch: ${spread(bare)}`);
  report(true, `Signing and verifying: ${spread(signatures)}`);
  reportRatio(
    "The median, against their sum",
    median(ours),
    median(bare) + median(signatures),
    1.5,
  );

  report(true, `Messages one at a time: ${await perSecond(() => publish([message]))}`);
  report(true, `Messages ${prices.length} at a time: ${await perSecond(() => publish(prices))}`);
  report(true, `Bare fetches one at a time: ${await perSecond(roundTrip)}`);
}

/** The time until 900 consumers have a batch. Among them are `hanging` more, which never answer. */
async function fanOut(hanging: number): Promise<number> {
  const [done, over] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  let left = 900;
  await using server = Deno.serve(LOOPBACK, async (request) => {
    await request.bytes();
    if (request.url.includes("/hangs")) await over.promise;
    else if (--left === 0) done.resolve();
    return new Response();
  });
  const addresses = Array.from({ length: 1000 }, (_, i) => `${i % 10 ? "takes" : "hangs"}${i}`)
    .filter((name, i) => name.startsWith("takes") || i < 10 * hanging)
    .map((name) => `http://127.0.0.1:${server.addr.port}/${name}`);
  await using producer = new WebAPI({
    topics,
    signer,
    addressBook: new StaticAddressBook(addresses),
  });

  producer.broadcast(TOPIC, message);
  const time = await timed(() => (producer.flush(), done.promise));
  over.resolve();
  return time;
}

await realTime();
const [beside, alone] = (await inTurns(5, () => fanOut(100), () => fanOut(0))).map(median);
reportRatio("900 consumers beside 100 that hang, against alone", beside, alone, 2);
