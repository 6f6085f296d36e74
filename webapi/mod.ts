/**
 * The transport. Producers batch messages, sign them with an Ethereum key and post them to the
 * consumers in an address book. Consumers take only what allowed authors signed.
 *
 * ```ts
 * import { jsonCodec, privateKeySigner, WebAPI } from "@x/webapi/webapi";
 *
 * const signer = privateKeySigner(crypto.getRandomValues(new Uint8Array(32)));
 * const topics = { alerts: jsonCodec<{ text: string }>() };
 *
 * const consumer = new WebAPI({
 *   topics,
 *   listenAddr: "127.0.0.1:0",
 *   authorAllowlist: [signer.address],
 * });
 * const alerts = consumer.messages("alerts");
 * await consumer.start();
 *
 * const addressBook = { consumers: async () => [`127.0.0.1:${consumer.address?.port}`] };
 * const producer = new WebAPI({ topics, signer, addressBook });
 * producer.broadcast("alerts", { text: "hello" });
 * await producer.close();
 *
 * await consumer.close();
 * for await (const { message } of alerts) console.log(message.text); // hello
 * ```
 *
 * @module
 */

export type { ListenAddress } from "../internal/network_address.ts";
export type { Address, Hex } from "../keys/address.ts";
export type { RetainedStats } from "./archive.ts";
export { bytesCodec, type Codec, jsonCodec, textCodec } from "./codecs.ts";
export type { Delivery } from "./delivery.ts";
export { keystoreSigner } from "../keys/keystore.ts";
export { type LogFields, type Logger, LOGGER_TAG } from "./logger.ts";
export { TRANSPORT_NAME } from "./message.ts";
export type {
  MessageMeta,
  ProvedMessage,
  ReceivedMessage,
  Subscription,
  SubscriptionOptions,
} from "./message.ts";
export type {
  AddressBook,
  Limits,
  MessageOf,
  ReceivedOf,
  TopicOptions,
  Topics,
  TopicTable,
  WebAPIOptions,
} from "./options.ts";
export type { Proof } from "./proof.ts";
export { protobufCodec } from "./protobuf_codec.ts";
export { QueueFullError } from "./queue_full_error.ts";
export { type EthersSigner, privateKeySigner, type Signer } from "../keys/signer.ts";
export { REFUSAL_REASONS } from "./stats.ts";
export type {
  AuthorStats,
  BatchStats,
  ConsumerState,
  ConsumerStats,
  Incident,
  RefusalReason,
  RefusedRequest,
  Stats,
} from "./stats.ts";
export type { Store } from "./store.ts";
export { type CloseResult, type Readiness, WebAPI } from "./webapi.ts";
