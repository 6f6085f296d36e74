import { onAbort } from "../../internal/async.ts";
import { messageOf, show } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import type { Settings } from "../_settings.ts";
import { ThrottledLog } from "../logger.ts";
import { type MessageMeta, type ReceivedMessage, TRANSPORT_NAME } from "../message.ts";
import type { Messages } from "../wire/_pack.ts";
import { busy } from "../wire/_refusal.ts";
import { Reader, type TopicBatch } from "./_reader.ts";

/** The body of a 200, in messages. */
export interface Receipt {
  delivered: number;
  ignored: number;
}

/** Decodes verified messages and hands them to the readers of their topics. */
export class Subscriptions {
  readonly #settings: Settings;
  readonly #readers: ReadonlyMap<string, Set<Reader>>;
  readonly #rejections: ThrottledLog<string>;
  #closed = false;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#readers = new Map(settings.topics.keys().map((topic) => [topic, new Set<Reader>()]));
    this.#rejections = new ThrottledLog(settings.logger, settings.now);
  }

  subscribe(topic: string, signal: AbortSignal | undefined): Reader {
    const readers = this.#readers.get(topic);
    if (!readers) throw new RangeError(`Topic ${show(topic)} is not in the topics option`);
    const reader = new Reader(() => {
      readers.delete(reader);
      link?.[Symbol.dispose]();
    });
    readers.add(reader);
    const link = signal?.aborted ? undefined : onAbort(signal, () => reader[Symbol.dispose]());
    if (this.#closed || signal?.aborted) reader.end();
    return reader;
  }

  /** Refuses while any reader is too far behind. */
  checkRoom(): void {
    const { maxPending, maxBatchBytes } = this.#settings.limits;
    for (const [topic, readers] of this.#readers) {
      for (const { pending, pendingBytes } of readers) {
        if (pending < maxPending && pendingBytes < 4 * maxBatchBytes) continue;
        throw busy(`A reader of ${show(topic)} is ${pending} messages behind: it must read faster`);
      }
    }
  }

  /** Whether any message is on a known topic. */
  knows(messages: Messages): boolean {
    return messages.entries().some(([name, items]) => items.length > 0 && this.#readers.has(name));
  }

  deliver(messages: Messages, author: Address, timestamp: Date): Receipt {
    let total = 0;
    let delivered = 0;
    for (const [topic, items] of messages) {
      total += items.length;
      const readers = this.#readers.get(topic);
      if (!readers?.size) continue;
      const batch = this.#decode(items, author, { transport: TRANSPORT_NAME, topic, timestamp });
      if (batch.messages.length === 0) continue;
      for (const reader of readers) reader.push(batch);
      delivered += batch.messages.length;
    }
    return { delivered, ignored: total - delivered };
  }

  close(): void {
    this.#closed = true;
    for (const readers of this.#readers.values()) for (const reader of readers) reader.end();
  }

  #decode(items: readonly Uint8Array[], author: Address, meta: MessageMeta): TopicBatch {
    const { topic } = meta;
    const codec = this.#settings.topics.get(topic)!;
    const messages: ReceivedMessage<unknown>[] = [];
    let bytes = 0;
    let cause: string | undefined;
    for (const item of items) {
      try {
        messages.push({ message: codec.decode(item), author, meta });
        bytes += item.length;
      } catch (error) {
        cause ??= messageOf(error);
      }
    }
    if (cause !== undefined) {
      const fields = { author, topic, messages: items.length - messages.length, cause };
      this.#rejections.warn(author + topic, "Skipped messages that do not decode", fields);
    }
    return { messages, bytes };
  }
}
