import { Condition, onAbort } from "../../internal/async.ts";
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

  readonly #changed = new Condition();
  readonly #unsubscribe: (reader: Reader) => void;
  /** With manual acknowledgement, the position after each message that was yielded. */
  readonly #positions?: WeakMap<Received, number>;
  readonly #abortLink?: Disposable;
  #pushes = 0;
  #state: "open" | "ending" | "closed" = "open";

  constructor(
    source: Source,
    { ack, signal }: SubscriptionOptions,
    unsubscribe: (reader: Reader) => void,
  ) {
    this.source = source;
    this.#positions = ack === "manual" ? new WeakMap() : undefined;
    this.#unsubscribe = unsubscribe;
    this.#abortLink = onAbort(signal, () => this[Symbol.dispose]());
  }

  push(decoded: Decoded, end: number): void {
    this.source.push(decoded, end);
    this.#pushes++;
    this.#changed.notify();
  }

  /** No more will come, but what is there can still be read. */
  end(): void {
    if (this.#state === "open") this.#state = "ending";
    this.#unsubscribe(this);
    this.#changed.notify();
  }

  async next(): Promise<Result> {
    const { source } = this;
    while (this.#state !== "closed") {
      if (!this.#positions) source.handled(source.position, false);
      const value = source.take();
      if (value) {
        this.steps++;
        this.#positions?.set(value, source.position);
        return { done: false, value };
      }
      if (!this.#positions) source.handled(source.position, true);
      if (this.#state === "ending") break;
      const pushes = this.#pushes;
      await this.#changed.until(() => this.#pushes > pushes || this.#state !== "open");
    }
    this.#abortLink?.[Symbol.dispose]();
    return { done: true, value: undefined };
  }

  ack(received: Received): void {
    if (!this.#positions) throw new TypeError('Cannot ack: subscribe with { ack: "manual" }');
    const position = this.#positions.get(received);
    if (position === undefined) throw new TypeError("Cannot ack what this reader did not yield");
    this.steps++;
    this.source.handled(position, true);
  }

  return(): Promise<Result> {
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

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }
}
