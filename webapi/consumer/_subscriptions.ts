import { messageOf, show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { ThrottledLog } from "../logger.ts";
import { type SubscriptionOptions, TRANSPORT_NAME } from "../message.ts";
import { Prover } from "../prover.ts";
import type { Counters } from "../stats.ts";
import type { Inbox, Segment } from "../store.ts";
import { MemorySource, MemoryTopic } from "./_memory_source.ts";
import { Progress } from "./_progress.ts";
import { type Decoded, Reader, type Received } from "./_reader.ts";
import { StoredTopic } from "./_stored_source.ts";

export const STORE_FULL = "The store is full of messages that are not handled: read them faster";
const LEFT_UNREAD = "Lost messages that a reader left unread: a store would keep them";
const NO_READER = "Lost messages of a topic that has no reader: a store would keep them";

/** A decoded segment, and the same segment without the messages that the codec rejected. */
export interface Arrival extends Decoded {
  readonly segment: Segment;
}

interface Topic {
  readonly readers: Set<Reader>;
  /** Where its messages wait for them. */
  readonly backlog: MemoryTopic | StoredTopic;
}

/** Decodes verified messages and hands them to the readers of their topics. */
export class Subscriptions {
  readonly #settings: Settings;
  readonly #inbox?: Inbox;
  readonly #topics = new Map<string, Topic>();
  readonly #rejections: ThrottledLog<string>;
  readonly #unread: ThrottledLog<string>;
  readonly #progress = new Progress();
  #closed = false;

  constructor(settings: Settings, stats: Counters, inbox: Inbox | undefined) {
    this.#settings = settings;
    this.#inbox = inbox;
    this.#rejections = new ThrottledLog(settings.logger, settings.now);
    this.#unread = new ThrottledLog(settings.logger, settings.now);
    // The codec took these when they came, but it may be another one since a restart.
    const decodeStored = (segment: Segment) => {
      const decoded = this.#decode(segment);
      stats.messagesIgnored += segment.items.filter(Boolean).length - decoded.count;
      return decoded;
    };
    for (const name of settings.topics.keys()) {
      const onLost = (messages: number) => {
        stats.messagesIgnored += messages;
        settings.logger.warn(LEFT_UNREAD, { topic: name, messages });
      };
      const backlog = inbox
        ? new StoredTopic(name, inbox, decodeStored)
        : new MemoryTopic(settings.limits, onLost);
      this.#topics.set(name, { readers: new Set(), backlog });
    }
  }

  subscribe(name: string, { signal, ack = "auto" }: SubscriptionOptions): Reader {
    const topic = this.#topics.get(name);
    if (!topic) throw new RangeError(`Topic ${show(name)} is not in the topics option`);
    if (ack !== "auto" && ack !== "manual") {
      throw new RangeError(`Option ack: expected "auto" or "manual", found ${show(ack)}`);
    }
    const source = topic.backlog.open();
    const reader = new Reader(source, { ack, signal }, (ended) => topic.readers.delete(ended));
    if (this.#closed) reader.end();
    else if (!signal?.aborted) topic.readers.add(reader);
    return reader;
  }

  /** Why no batch can be taken now, if none can. */
  lackOfRoom(): string | undefined {
    const { maxStoreBytes } = this.#settings.limits;
    for (const [name, { readers, backlog }] of this.#topics) {
      if (backlog instanceof StoredTopic) backlog.settle(true);
      for (const { source } of readers) {
        if (!(source instanceof MemorySource && source.holdsUp())) continue;
        const { pending } = source;
        return `A reader of ${show(name)} is ${pending} messages behind: it must read faster`;
      }
    }
    return this.#inbox && this.#inbox.size >= maxStoreBytes ? STORE_FULL : undefined;
  }

  /** The count to give with a refusal for lack of room. */
  progress(): number {
    const readers = [...this.#topics.values()].flatMap(({ readers }) => [...readers]);
    return this.#progress.atRefusal(readers.filter(({ source }) => source.holdsUp()));
  }

  /** Gives nothing if no message of the segment can reach a reader, now or later. */
  decode(segment: Segment): Arrival | undefined {
    const { topic, author, items } = segment;
    if (!this.#inbox && this.#topics.get(topic)!.readers.size === 0) {
      this.#unread.log(topic, NO_READER, { author, topic, messages: items.length });
      return undefined;
    }
    const arrival = this.#decode(segment);
    return arrival.count > 0 ? arrival : undefined;
  }

  /** `ends` are the positions at which a store has put the arrivals. */
  push(arrivals: readonly Arrival[], ends: readonly number[]): void {
    for (const [i, { segment, messages, count, bytes }] of arrivals.entries()) {
      // Not the segment, whose views would keep the whole batch in memory.
      const decoded = { messages, count, bytes };
      for (const reader of this.#topics.get(segment.topic)!.readers) reader.push(decoded, ends[i]);
    }
  }

  close(): void {
    this.#closed = true;
    for (const { readers } of this.#topics.values()) for (const reader of readers) reader.end();
  }

  #decode(segment: Segment): Arrival {
    const { topic, author, sentAt, origin, first } = segment;
    const { codec, proofs } = this.#settings.topics.get(topic)!;
    const prover = proofs ? new Prover(segment) : undefined;
    const meta = { transport: TRANSPORT_NAME, topic, timestamp: new Date(sentAt) } as const;
    const prefix = `${topic}/${origin}/`;
    let count = 0;
    let bytes = prover?.bytes ?? 0;
    let rejected = 0;
    let cause: string | undefined;
    const messages = segment.items.map((item, i): Received | undefined => {
      if (!item) return undefined;
      try {
        const message = codec.decode(item);
        // An async codec's failure is for the reader that awaits it, and must not end the process.
        if (message instanceof Promise) message.catch(() => {});
        count++;
        bytes += item.length;
        const id = prefix + (first + i);
        if (!prover) return { id, message, author, meta };
        return { id, message, author, meta, proof: () => prover.proof(first + i) };
      } catch (error) {
        rejected++;
        cause ??= messageOf(error);
      }
    });
    if (rejected === 0) return { segment, messages, count, bytes };

    const fields = { author, topic, messages: rejected, cause };
    this.#rejections.log(author + topic, "Skipped messages that do not decode", fields);
    const items = segment.items.map((item, i) => messages[i] && item);
    return { segment: { ...segment, items }, messages, count, bytes };
  }
}
