/** The price history: a lookup as it grows, the room for a price, and what it adds to a batch. */

import { statSync } from "node:fs";
import {
  DecFixedPoint,
  type Price,
  PriceBoard,
  priceHandler,
  priceV1,
  privateKeySigner,
  signPrice,
  StaticAddressBook,
  WebAPI,
} from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { inTurns, median, reportRatio, timed } from "./_measure.ts";
import { denoRun, readUntil } from "./_process.ts";

const DAY = 86_400_000;
const LOOKUPS = 200;
const BATCHES = 20;

const feeds = Array.from({ length: 13 }, (_, i) => privateKeySigner(`${i + 1}`.padStart(64, "0")));
const addresses = feeds.map(({ address }) => address);
const models = Array.from({ length: 23 }, (_, i) => `T${String(i).padStart(2, "0")}/USD`);

using stack = new DisposableStack();
const folder = stack.adopt(Deno.makeTempDirSync(), (path) => {
  Deno.removeSync(path, { recursive: true });
});

/** Each feed's price for each model once a minute. A million signatures would take too long. */
function filled(count: number): { path: string; start: number; end: number } {
  const path = `${folder}/${count}.db`;
  using store = new SqliteStore(path);
  const now = () => Date.now();
  const table = store.priceTable({ history: 30 * DAY, maxAge: 0, maxBytes: Infinity, now });
  const start = Math.floor((now() - 10 * DAY) / 1000);
  const perMinute = feeds.length * models.length;
  for (let i = 0; i < count; i++) {
    table.add({
      model: models[i % models.length],
      signer: addresses[Math.floor(i / models.length) % feeds.length],
      time: start + 60 * Math.floor(i / perMinute),
      value: 1850n * 10n ** 18n + BigInt(i),
      signature: `0x${crypto.getRandomValues(new Uint8Array(65)).toHex()}`,
    });
    if (i % 10_000 === 0) table.summary();
  }
  return { path, start, end: start + 60 * Math.floor(count / perMinute) };
}

function lookupsIn(count: number): () => Promise<number> {
  const { path, start, end } = filled(count);
  const size = statSync(path).size / count;
  const store = stack.use(new SqliteStore(path));
  const board = new PriceBoard({ feeds: addresses, store, history: 30 * DAY });
  const counted = board.history()!.bytes / count;
  console.log(`${count} prices take ${size.toFixed(0)} bytes each, and count as ${counted}`);
  const handler = priceHandler(board);
  return async () =>
    await timed(() => {
      for (let i = 0; i < LOOKUPS; i++) {
        const at = start + Math.floor(Math.random() * (end - start));
        const url = `http://a/prices/${models[i % models.length]}?at=${at}`;
        if (handler(new Request(url)).status !== 200) throw new Error(`No median at ${url}`);
      }
    }) / LOOKUPS;
}

async function signedBatch(age: Date, round: number): Promise<Price[]> {
  const val = (i: number) => DecFixedPoint("1850.123456789012345678", 18).add(round + i);
  return await Promise.all(
    feeds.flatMap((feed, i) => models.map((wat) => signPrice({ wat, val: val(i), age }, feed))),
  );
}

/** Times each batch from its flush to its last line, in a `serve --median` with these flags. */
async function batchesTo(
  running: AsyncDisposableStack,
  batches: Price[][],
  flags: string[],
): Promise<() => Promise<number>> {
  const server = running.use(denoRun([
    ...["--allow-net=127.0.0.1", "--allow-read", `--allow-write=${folder}`, "--allow-env"],
    ...["cli/main.ts", "serve", "--listen", "127.0.0.1:0", "--flush-interval", "0", "--median"],
    ...["--allow", addresses.join(), "--quorum", "1", "--max-price-age", "1h", ...flags],
  ], { stdout: "piped", stderr: "piped" }));
  const [, host] = await readUntil(server.stderr, (text) => text.match(/"address":"([^"]+)"/));
  const producer = running.use(
    new WebAPI({
      topics: { "price/v1": priceV1 },
      signer: feeds[0],
      addressBook: new StaticAddressBook([host]),
      flushInterval: 0,
    }),
  );
  let round = 0;
  return () => {
    const batch = batches[round++];
    for (const price of batch) producer.broadcast("price/v1", price);
    // A model's line has the time of its oldest price, so this one comes with the batch's last.
    const time = batch[0].age.toJSON();
    const last = new RegExp(`"${models.at(-1)}"[^}]*"${time}","signers":.("\\w+",?){13}`);
    return timed(() =>
      Promise.all([
        producer.flush(),
        readUntil(server.stdout, (text) => last.test(text.slice(-999))),
      ])
    );
  };
}

const [few, many] = await inTurns(25, lookupsIn(10_000), lookupsIn(1_000_000));
reportRatio("A lookup in a million prices, against 10,000", median(many), median(few), 2);

const firstSecond = Date.now() - 600_000;
const batches: Price[][] = [];
for (let round = 0; round < BATCHES * 1.2; round++) {
  batches.push(await signedBatch(new Date(Math.floor(firstSecond / 1000 + round) * 1000), round));
}
const { path } = filled(100_000);
await using running = new AsyncDisposableStack();
const [bare, stored, kept] = (await inTurns(
  BATCHES,
  await batchesTo(running, batches, []),
  await batchesTo(running, batches, ["--store", `${folder}/plain.db`]),
  await batchesTo(running, batches, ["--store", path, "--history", "30d"]),
)).map(median);
const name = `A batch of ${batches[0].length} prices with --history`;
reportRatio(`${name}, against a store alone`, kept, stored, 1.2);
console.log(`        Against no store at all: ${(kept / bare).toFixed(2)}×`);
