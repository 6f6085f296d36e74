import { utils } from "@noble/secp256k1";
import { archiveHandler } from "../../archive/mod.ts";
import {
  DecFixedPoint,
  type Delivery,
  follow,
  PriceBoard,
  priceV1,
  privateKeySigner,
  type Signer,
  signPrice,
  StaticAddressBook,
  verifyProof,
  WebAPI,
} from "../../mod.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import type { Command, Flags } from "../shell/flags.ts";
import { Permissions } from "../shell/permissions.ts";
import { bypassForLoopback } from "../shell/proxy_variables.ts";
import { LIVE_FEEDS, runLive } from "./live.ts";

const TOPIC = "price/v1";
const MODEL = "ETHUSD";
const topics = { [TOPIC]: { codec: priceV1, proofs: true, retain: 3_600_000 } };

const FEED_PRICES = ["1850.120000000000000001", "1849.97", "1851.304512345678901234"];
const STRANGER_PRICE = "9999";

export const command: Command = {
  name: "demo",
  summary: "Watch three feeds send signed prices to a consumer, over loopback.",
  flags: { "live": { help: "Keep the feeds running, and serve a status page and the prices" } },
  notes: `
The keys are thrown away and the prices are made up.

Example:
  deno task demo`,
  run: demo,
};

async function demo(flags: Flags): Promise<number> {
  new Permissions(flags, {}).require("net", ["127.0.0.1"]);
  bypassForLoopback();
  if (flags.has("live")) await runLive(Array.from({ length: LIVE_FEEDS }, throwawaySigner));
  else await runOnce();
  return 0;
}

async function runOnce(): Promise<void> {
  const feeds = FEED_PRICES.map(throwawaySigner);
  const allowed = feeds.map(({ address }) => address);

  // The help of all commands loads this file, and need not load SQLite.
  const { SqliteStore } = await import("../../store/mod.ts");
  using store = new SqliteStore(":memory:");
  await using consumer = new WebAPI({
    topics,
    store,
    listenAddr: "127.0.0.1:0",
    authorAllowlist: allowed,
  });
  const received = consumer.messages(TOPIC);
  await consumer.start();
  const address = `127.0.0.1:${consumer.address?.port}`;
  console.log(`A consumer on ${address} allows three feeds. The prices are made up.\n`);

  for (const [i, feed] of feeds.entries()) {
    report(`Feed ${i + 1}`, feed, await publish(feed, FEED_PRICES[i], address));
  }
  const stranger = throwawaySigner();
  report("Stranger", stranger, await publish(stranger, STRANGER_PRICE, address));
  await consumer.close();

  // The batch proves who sent a price. The board checks who observed it, and when.
  const board = new PriceBoard({ feeds: allowed, quorum: feeds.length });
  const rule = "-".repeat(67);
  console.log(["", row("Verified signer", "ETH/USD"), rule].join("\n"));
  for await (const { message } of received) {
    const { accepted, signer } = board.add(message);
    if (accepted) console.log(row(signer, message.val.toFixed(18)));
  }
  const median = board.median(MODEL);
  if (!median) throw new Error(`Only ${board.prices(MODEL).length} of 3 prices arrived`);
  console.log([rule, row("Exact median", median.price.toFixed(18))].join("\n"));

  const archive = new Listener({ hostname: "127.0.0.1", port: 0 }, archiveHandler(consumer));
  await catchUp(`http://127.0.0.1:${archive.address.port}`, allowed).finally(() => archive.close());
}

async function catchUp(url: string, authors: string[]): Promise<void> {
  const options = { topic: TOPIC, codec: priceV1, authors };
  const messages = await Array.fromAsync(follow(url, { ...options, live: false }));
  console.log(
    `\nA latecomer catches up on ${messages.length} messages from the consumer's archive.`,
  );

  const proof = messages[0].proof();
  const { author, message } = verifyProof(proof, options);
  const size = JSON.stringify(proof).length;
  const feed = authors.indexOf(author) + 1;
  console.log(`A proof of ${size} bytes shows anyone that feed ${feed} sent ${message.val}.`);
  try {
    verifyProof({ ...proof, message: messages[1].proof().message }, options);
  } catch (error) {
    console.log(`With another price in it, the proof is refused (${Object(error).code}).`);
  }
}

function throwawaySigner(): Signer {
  return privateKeySigner(utils.randomSecretKey());
}

async function publish(signer: Signer, price: string, consumer: string): Promise<Delivery> {
  const producer = new WebAPI({ topics, signer, addressBook: new StaticAddressBook([consumer]) });
  const unsigned = { wat: MODEL, val: DecFixedPoint(price, 18), age: new Date() };
  producer.broadcast(TOPIC, await signPrice(unsigned, signer));
  const [delivery] = await producer.flush();
  await producer.close(AbortSignal.abort());
  return delivery;
}

function report(name: string, { address }: Signer, delivery: Delivery): void {
  const { delivered, status, reason, error } = delivery;
  if (error) throw error;
  const outcome = delivered ? "accepted" : `refused (${status} ${reason})`;
  console.log(`${name.padEnd(10)}${address}  ${outcome}`);
}

function row(label: string, value: string): string {
  return label.padEnd(44) + value.padStart(23);
}
