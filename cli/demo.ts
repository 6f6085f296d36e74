import { utils } from "@noble/secp256k1";
import {
  type Address,
  DecFixedPoint,
  type DecFixedPointNumber,
  type Delivery,
  priceV1,
  privateKeySigner,
  recoverSigner,
  type Signer,
  signPrice,
  StaticAddressBook,
  WebAPI,
} from "../mod.ts";
import type { Command, Flags } from "./_flags.ts";
import { Permissions } from "./_permissions.ts";
import { bypassForLoopback } from "./_proxy_variables.ts";

const TOPIC = "price/v1";
const topics = { [TOPIC]: priceV1 };

const FEED_PRICES = ["1850.120000000000000001", "1849.97", "1851.304512345678901234"];
const STRANGER_PRICE = "9999";

export const command: Command = {
  name: "demo",
  summary: "Watch three feeds send signed prices to a consumer, over loopback.",
  flags: {},
  notes: `
The keys are thrown away and the prices are made up.

Example:
  deno task demo`,
  run: demo,
};

async function demo(flags: Flags): Promise<number> {
  new Permissions(flags, {}).require("net", ["127.0.0.1"]);
  bypassForLoopback();
  const feeds = FEED_PRICES.map(throwawaySigner);
  const allowed = feeds.map(({ address }) => address);

  await using consumer = new WebAPI({
    topics,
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

  const prices = new Map<Address, DecFixedPointNumber>();
  for await (const { message } of received) {
    // The batch proves who sent a price, and its own signature who observed it.
    const signer = recoverSigner(message);
    if (signer && allowed.includes(signer)) prices.set(signer, message.val);
  }
  if (prices.size !== feeds.length) throw new Error(`Only ${prices.size} of 3 prices arrived`);

  const median = [...prices.values()].sort((a, b) => a.cmp(b))[1];
  const rule = "-".repeat(67);
  console.log(["", row("Verified signer", "ETH/USD"), rule].join("\n"));
  for (const [signer, price] of prices) console.log(row(signer, price.toFixed(18)));
  console.log([rule, row("Exact median", median.toFixed(18))].join("\n"));
  return 0;
}

function throwawaySigner(): Signer {
  return privateKeySigner(utils.randomSecretKey());
}

async function publish(signer: Signer, price: string, consumer: string): Promise<Delivery> {
  const producer = new WebAPI({ topics, signer, addressBook: new StaticAddressBook([consumer]) });
  const unsigned = { wat: "ETHUSD", val: DecFixedPoint(price, 18), age: new Date() };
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
