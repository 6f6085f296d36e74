import type { Address } from "../keys/address.ts";

/** The `transport` in every message's `meta`. */
export const TRANSPORT_NAME = "webapi";

/** How a message came. */
export interface MessageMeta {
  /** Always `"webapi"`. */
  readonly transport: typeof TRANSPORT_NAME;
  /** The topic's name. */
  readonly topic: string;
  /** When the producer sent the batch, by its own clock, to the second. */
  readonly timestamp: Date;
}

/** A message from a verified batch. */
export interface ReceivedMessage<T> {
  /** The decoded value. The readers of a topic share it. */
  readonly message: T;
  /** Who signed the batch, in lower case. */
  readonly author: Address;
  /** How it came. */
  readonly meta: MessageMeta;
}

/** A topic's messages, in order. Leaving the loop over it, or disposing of it, unsubscribes. */
export interface Subscription<T>
  extends AsyncIterableIterator<ReceivedMessage<T>, undefined>, Disposable, AsyncDisposable {
  /** Unsubscribes, and discards what is unread. */
  return(): Promise<IteratorResult<ReceivedMessage<T>, undefined>>;
}
