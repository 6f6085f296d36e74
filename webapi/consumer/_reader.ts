import { Condition } from "../../internal/async.ts";
import type { ReceivedMessage, Subscription } from "../message.ts";

type Result = IteratorResult<ReceivedMessage<unknown>, undefined>;

/** One batch's messages on one topic. */
export interface TopicBatch {
  messages: readonly ReceivedMessage<unknown>[];
  /** Their size before decoding. */
  bytes: number;
}

/** The queue behind one `messages()` call. */
export class Reader implements Subscription<unknown> {
  /** The messages that are unread. */
  pending = 0;
  /** The size of the batches that hold them. */
  pendingBytes = 0;

  readonly #batches: TopicBatch[] = [];
  readonly #changed = new Condition();
  readonly #unsubscribe: () => void;
  /** How much of the first batch is read. */
  #position = 0;
  #ended = false;

  constructor(unsubscribe: () => void) {
    this.#unsubscribe = unsubscribe;
  }

  push(batch: TopicBatch): void {
    this.#batches.push(batch);
    this.pending += batch.messages.length;
    this.pendingBytes += batch.bytes;
    this.#changed.notify();
  }

  /** No more will come, but what is here can still be read. */
  end(): void {
    this.#ended = true;
    this.#unsubscribe();
    this.#changed.notify();
  }

  async next(): Promise<Result> {
    while (this.pending === 0) {
      if (this.#ended) return { done: true, value: undefined };
      await this.#changed.until(() => this.pending > 0 || this.#ended);
    }
    const [{ messages, bytes }] = this.#batches;
    const value = messages[this.#position++];
    this.pending--;
    if (this.#position === messages.length) {
      this.#batches.shift();
      this.#position = 0;
      this.pendingBytes -= bytes;
    }
    return { done: false, value };
  }

  return(): Promise<Result> {
    this[Symbol.dispose]();
    return this.next();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.#batches.length = this.pending = this.pendingBytes = 0;
    this.end();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }
}
