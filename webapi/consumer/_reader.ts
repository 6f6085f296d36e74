import { eventLoopTurn, mustRest, onAbort, rest } from "../../internal/async.ts";
import type { ReceivedMessage, Subscription, SubscriptionOptions } from "../message.ts";

export type Received = ReceivedMessage<unknown>;

type Result = IteratorResult<Received, undefined>;

/** A segment's messages, decoded. One that the codec rejected leaves a hole. */
export interface Decoded {
  readonly messages: readonly (Received | undefined)[];
  /** The messages without the holes, and their size before decoding. */
  readonly count: number;
  readonly bytes: number;
}

/** Where one reader's messages wait: in memory, or in the store. */
export interface Source {
  /** The position after the last message that was taken. */
  readonly position: number;
  /** Hears of a segment that has just come, and that in a store ends at the position `end`. */
  push(decoded: Decoded, end: number): void;
  take(): Received | undefined;
  /** Hears that the reader is done with all before `position`. */
  handled(position: number, atOnce: boolean): void;
  /** Whether it is this reader that keeps the consumer from making room. */
  holdsUp(): boolean;
  /** Lets go of what is unread. */
  close(): void;
}

/** What one `messages()` call returns. */
export class Reader implements Subscription<unknown> {
  readonly source: Source;
  /** How often it has taken or acknowledged a message. */
  steps = 0;

  /** The calls of `next` that wait, oldest first. */
  readonly #calls = new Set<PromiseWithResolvers<Result>>();
  readonly #unsubscribe: (reader: Reader) => void;
  /** With manual acknowledgement, the position after each message that was yielded. */
  readonly #positions?: WeakMap<Received, number>;
  readonly #abortLink?: Disposable;
  /** Whether a call of `next` says that the reader is done with what it has been given. */
  #nextAcks: boolean;
  /** The position up to which such calls have said so. */
  #acked = 0;
  #state: "open" | "ending" | "closed" = "open";

  constructor(
    source: Source,
    { ack, signal }: SubscriptionOptions,
    unsubscribe: (reader: Reader) => void,
  ) {
    this.source = source;
    this.#positions = ack === "manual" ? new WeakMap() : undefined;
    this.#nextAcks = ack !== "manual";
    this.#unsubscribe = unsubscribe;
    this.#abortLink = onAbort(signal, () => this[Symbol.dispose]());
  }

  push(decoded: Decoded, end: number): void {
    this.source.push(decoded, end);
    // Not at once, so that the batch's answer leaves before the work on it starts.
    if (this.#calls.size > 0) eventLoopTurn().then(() => this.#answer());
  }

  /** No more will come, but what is there can still be read. */
  end(): void {
    if (this.#state === "open") this.#state = "ending";
    this.#unsubscribe(this);
    this.#answer();
  }

  async next(options?: { signal?: AbortSignal }): Promise<Result> {
    // Not what an earlier call is given while this one waits: nobody may have seen that.
    if (this.#nextAcks) this.#acked = this.source.position;
    this.source.handled(this.#acked, false);
    options?.signal?.throwIfAborted();
    if (this.#calls.size === 0) {
      const isOver = this.#state !== "closed" && mustRest();
      const result = isOver ? undefined : this.#poll();
      if (result) return result;
      if (isOver) rest().then(() => this.#answer());
    }
    return await this.#wait(options?.signal);
  }

  ack(received: Received): void {
    if (!this.#positions) throw new TypeError('Cannot ack: subscribe with { ack: "manual" }');
    const position = this.#positions.get(received);
    if (position === undefined) throw new TypeError("Cannot ack what this reader did not yield");
    this.steps++;
    this.source.handled(position, true);
  }

  return(): Promise<Result> {
    // An exception leaves a loop this way too, so the last message may not be done with.
    this.#nextAcks = false;
    this[Symbol.dispose]();
    return this.next();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.#state = "closed";
    this.#abortLink?.[Symbol.dispose]();
    this.source.close();
    this.end();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
    return Promise.resolve();
  }

  async #wait(signal: AbortSignal | undefined): Promise<Result> {
    const call = Promise.withResolvers<Result>();
    this.#calls.add(call);
    using _ = onAbort(signal, () => {
      this.#calls.delete(call);
      call.reject(signal?.reason);
    });
    return await call.promise;
  }

  #answer(): void {
    for (const call of this.#calls) {
      try {
        const result = this.#poll();
        if (!result) return;
        call.resolve(result);
      } catch (error) {
        call.reject(error);
      }
      this.#calls.delete(call);
    }
  }

  /** The next result, unless a message has yet to come. */
  #poll(): Result | undefined {
    const { source } = this;
    const isAllAcked = this.#nextAcks && this.#acked === source.position;
    const value = source.take();
    if (value) {
      this.steps++;
      this.#positions?.set(value, source.position);
      return { done: false, value };
    }
    // If it has passed over anything, those are messages that the codec rejected.
    if (isAllAcked) this.#acked = source.position;
    source.handled(this.#acked, true);
    if (this.#state === "open") return undefined;
    this.#abortLink?.[Symbol.dispose]();
    return { done: true, value: undefined };
  }
}
