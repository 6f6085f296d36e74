/** For prices.ts: a board of 13 feeds and a bare server with the same bytes, each on a port. */

import { setImmediate } from "node:timers/promises";
import { DecFixedPoint, PriceBoard, priceHandler, privateKeySigner, signPrice } from "../mod.ts";

const wat = "ETH/USD";
const feeds = Array.from({ length: 13 }, (_, i) => privateKeySigner(`${i + 1}`.padStart(64, "0")));
const addresses = feeds.map(({ address }) => address);
const board = new PriceBoard({ feeds: addresses, maxAge: 3_600_000 });
const prices = await Promise.all(feeds.map((feed, i) => {
  const val = DecFixedPoint("1850.123456789012345678", 18).add(i);
  return signPrice({ wat, val, age: new Date() }, feed);
}));
for (const price of prices) board.add(price);

/** Takes the first feed's price away, or gives it back. */
function change(): void {
  const isThere = board.prices(wat).length === feeds.length;
  board.setFeeds(addresses.slice(isThere ? 1 : 0));
  if (!isThere) board.add(prices[0]);
}

const handler = priceHandler(board);
const sample = handler(new Request(`http://a/prices/${wat}`));
const [headers, text] = [Object.fromEntries(sample.headers), await sample.text()];
const event = new TextEncoder().encode(`data: ${text}\n\n`);
const bareStreams: ReadableStreamDefaultController[] = [];

function bareStream(): Response {
  const start = (stream: ReadableStreamDefaultController) => {
    bareStreams.push(stream);
    stream.enqueue(event);
  };
  return new Response(new ReadableStream({ start }), {
    headers: { "content-type": "text/event-stream" },
  });
}

async function control({ url }: Request): Promise<Response> {
  const [, command, count] = new URL(url).pathname.split("/");
  if (command === "write") { for (const stream of bareStreams) stream.enqueue(event); }
  if (command === "change") {
    for (let i = 0; i < Number(count); i++) await setImmediate(change());
  }
  if (command !== "memory") return Response.json(null);
  (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, external, rss } = Deno.memoryUsage();
  return Response.json({ held: heapUsed + external, rss });
}

const ports = [handler, () => new Response(text, { headers }), bareStream, control]
  .map((answer) => Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer).addr.port);
console.log(JSON.stringify(ports));
