import type { Limits } from "../options.ts";
import type { Decoded, Received, Source } from "./_reader.ts";

/** What the readers that were given a segment know of it together. */
interface Share {
  readonly decoded: Decoded;
  /** Those of them that have not left with some of it unread. */
  readers: number;
  /** The most messages that one of them has taken. */
  taken: number;
}

/** A topic in a consumer that has no store. A message is lost if no reader takes it. */
export class MemoryTopic {
  readonly #limits: Required<Limits>;
  readonly #onLost: (messages: number) => void;
  readonly #shares = new WeakMap<Decoded, Share>();

  constructor(limits: Required<Limits>, onLost: (messages: number) => void) {
    this.#limits = limits;
    this.#onLost = onLost;
  }

  /** A new reader's source, which starts with the next batch. */
  open(): Source {
    return new MemorySource(this, this.#limits);
  }

  /** Counts one more reader of a segment. */
  share(decoded: Decoded): Share {
    const share = this.#shares.get(decoded) ?? { decoded, readers: 0, taken: 0 };
    this.#shares.set(decoded, share);
    share.readers++;
    return share;
  }

  /** Hears that a reader has left without finishing these segments. */
  abandon(shares: readonly Share[]): void {
    let lost = 0;
    for (const share of shares) {
      if (--share.readers === 0) lost += share.decoded.count - share.taken;
    }
    if (lost > 0) this.#onLost(lost);
  }
}

/** The unread messages of one reader. */
export class MemorySource implements Source {
  readonly position = 0;
  /** The messages that are unread. */
  pending = 0;

  readonly #topic: MemoryTopic;
  readonly #limits: Required<Limits>;
  readonly #segments: Share[] = [];
  /** The size of those segments. */
  #bytes = 0;
  /** The place in the first segment, and the messages before it that are not holes. */
  #index = 0;
  #taken = 0;

  constructor(topic: MemoryTopic, limits: Required<Limits>) {
    this.#topic = topic;
    this.#limits = limits;
  }

  push(decoded: Decoded): void {
    this.#segments.push(this.#topic.share(decoded));
    this.pending += decoded.count;
    this.#bytes += decoded.bytes;
  }

  take(): Received | undefined {
    if (this.pending === 0) return undefined;
    const share = this.#segments[0];
    const { messages, count, bytes } = share.decoded;
    while (!messages[this.#index]) this.#index++;
    const message = messages[this.#index++];
    this.pending--;
    share.taken = Math.max(share.taken, ++this.#taken);
    if (this.#taken === count) {
      this.#segments.shift();
      this.#index = this.#taken = 0;
      this.#bytes -= bytes;
    }
    return message;
  }

  handled(): void {}

  holdsUp(): boolean {
    const { maxPending, maxBatchBytes } = this.#limits;
    return this.pending >= maxPending || this.#bytes >= 4 * maxBatchBytes;
  }

  close(): void {
    this.pending = this.#bytes = 0;
    this.#topic.abandon(this.#segments.splice(0));
  }
}
