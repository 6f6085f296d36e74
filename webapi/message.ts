import type { Address } from "../keys/address.ts";
import type { Proof } from "./proof.ts";

/** The `transport` in every message's `meta`. */
export const TRANSPORT_NAME = "webapi";

/** How a message came. */
export interface MessageMeta {
  /** Always `"webapi"`. */
  readonly transport: typeof TRANSPORT_NAME;
  /** The topic's name. */
  readonly topic: string;
  /** When the producer sent the batch, by its own clock, to the second. With proofs, their time. */
  readonly timestamp: Date;
}

/** A message from a verified batch. */
export interface ReceivedMessage<T> {
  /**
   * Unique among the author's messages, and the same if the message comes again after a crash. A
   * numbered message has the same one at every consumer.
   */
  readonly id: string;
  /** The decoded value. The readers of a topic share it. */
  readonly message: T;
  /** Who signed the batch, in lower case. */
  readonly author: Address;
  /** How it came. */
  readonly meta: MessageMeta;
  /** Its proof, on a topic that has `proofs`. */
  proof?(): Proof;
}

/** A message on a topic that has `proofs`. */
export interface ProvedMessage<T> extends ReceivedMessage<T> {
  /** Its proof, which `verifyProof` or a contract can check. */
  proof(): Proof;
}

/** The options of `messages()`. */
export interface SubscriptionOptions {
  /** An abort unsubscribes. The message in hand still counts as handled if the loop goes on. */
  signal?: AbortSignal;
  /**
   * When a store counts a message as handled by this reader: when it asks for the next one, or only
   * at a call of {@linkcode Subscription.ack}.
   *
   * @default {"auto"}
   */
  ack?: "auto" | "manual";
}

/** A topic's messages, in order. Leaving the loop over it, or disposing of it, unsubscribes. */
export interface Subscription<T, Message extends ReceivedMessage<T> = ReceivedMessage<T>>
  extends AsyncIterableIterator<Message, undefined>, Disposable, AsyncDisposable {
  /**
   * The next message. To wait for a limited time, give a `signal`: an abort rejects, and takes no
   * message. A call that merely loses a `Promise.race` goes on waiting, and takes one.
   */
  next(options?: { signal?: AbortSignal }): Promise<IteratorResult<Message, undefined>>;
  /** With `ack: "manual"`, counts a message and all before it as handled. */
  ack(received: ReceivedMessage<T>): void;
  /** Unsubscribes. What is unread stays in the store, or without one is discarded. */
  return(): Promise<IteratorResult<Message, undefined>>;
}
