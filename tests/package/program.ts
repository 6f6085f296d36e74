// What a user writes. The package test type-checks and runs it far from the checkout.

import { StaticAddressBook } from "@x/webapi/address_book";
import { archiveHandler } from "@x/webapi/archive";
import { DecFixedPoint } from "@x/webapi/bn";
import { follow } from "@x/webapi/client";
import { priceV1, recoverSigner, signPrice } from "@x/webapi/prices";
import { jsonCodec, privateKeySigner, WebAPI } from "@x/webapi/webapi";

const signer = privateKeySigner("1".padStart(64, "0"));
const topics = { "price/v1": priceV1, "alerts": jsonCodec<{ text: string }>() };

await using consumer = new WebAPI({
  topics,
  listenAddr: "127.0.0.1:0",
  authorAllowlist: [signer.address],
});
const prices = consumer.messages("price/v1");
await consumer.start();

const addressBook = new StaticAddressBook([`127.0.0.1:${consumer.address?.port}`]);
await using producer = new WebAPI({ topics, signer, addressBook });
const val = DecFixedPoint("1850.12", 18);
producer.broadcast("price/v1", await signPrice({ wat: "ETHUSD", val, age: new Date() }, signer));
await producer.flush();

for await (const { message, author } of prices) {
  console.log(`${message.val.mul(2)} ${author} ${recoverSigner(message)}`);
  break;
}

export const archive = (): (request: Request) => Promise<Response> => archiveHandler(consumer);

export async function doesNotCompile() {
  const options = { topic: "alerts", codec: topics.alerts, authors: [signer.address] };
  for await (const { message } of follow("http://archive.example", options)) {
    // @ts-expect-error: the codec gives the message its type
    console.log(message.title);
  }
  // @ts-expect-error: the topic is not listed
  consumer.messages("alert");
  // @ts-expect-error: the message has another type
  producer.broadcast("alerts", { text: 1 });
  // @ts-expect-error: an unlisted topic takes only bytes
  producer.broadcast("other", "text");
}
