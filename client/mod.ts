/**
 * For those who only read: a web page, an auditor, or a member behind NAT. It uses `fetch` and
 * noble alone, with no WebAssembly, no protobuf and no API of Node or Deno.
 *
 * ```ts
 * import { follow, jsonCodec } from "@x/webapi/client";
 *
 * async function printOrders(url: string, authors: string[]) {
 *   for await (const order of follow(url, { topic: "orders", codec: jsonCodec(), authors })) {
 *     console.log(order.message, JSON.stringify(order.proof()));
 *   }
 * }
 * ```
 *
 * @module
 */

export { type VerificationCode, VerificationError } from "../internal/verification_error.ts";
export type { Address, Hex } from "../keys/address.ts";
export { bytesCodec, type Codec, jsonCodec, textCodec } from "../webapi/codecs.ts";
export {
  type MessageMeta,
  type ProvedMessage,
  type ReceivedMessage,
  TRANSPORT_NAME,
} from "../webapi/message.ts";
export type { Proof } from "../webapi/proof.ts";
export { follow, type FollowedMessage, type FollowOptions } from "./follow.ts";
export { type VerifiedMessage, verifyProof, type VerifyProofOptions } from "./verify_proof.ts";
export type {
  FeedPrice,
  Median,
  MedianOptions,
  SignedFeedPrice,
  SignedMedian,
} from "../prices/board_types.ts";
export type { VerifyOptions } from "../prices/verifier.ts";
export { verifyMedian } from "./verify_median.ts";
export {
  type NoPrice,
  type WatchedMedian,
  watchMedian,
  type WatchMedianOptions,
} from "./watch_median.ts";
