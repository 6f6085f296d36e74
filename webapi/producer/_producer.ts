import { Condition, onAbort } from "../../internal/async.ts";
import { show } from "../../internal/show.ts";
import type { EthersSigner, Signer } from "../../keys/signer.ts";
import { checkTopicName, type Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { AddressBook } from "../options.ts";
import { QueueFullError } from "../queue_full_error.ts";
import type { Stats } from "../stats.ts";
import { Backlog, type Entry, underHalf } from "./_backlog.ts";
import { ConsumerList, type Listing } from "./_consumer_list.ts";
import { Retrier } from "./_retrier.ts";
import { Sender, type SenderContext } from "./_sender.ts";

const CLOSED = "the producer closed before it could deliver them";

/** Queues messages, and at each flush hands them to the sender of every consumer in the book. */
export class Producer {
  readonly #settings: Settings;
  readonly #context: SenderContext;
  readonly #consumerList: ConsumerList;
  readonly #queue = new Backlog();
  readonly #senders = new Map<string, Sender>();
  readonly #changed = new Condition();
  readonly #stopped = new AbortController();
  #nextId = 0;
  #timer?: ReturnType<typeof setInterval>;
  /** Whether the sender uses `ready()`, and so would rather wait than lose messages. */
  #paced = false;
  #closing = false;

  constructor(signer: Signer | EthersSigner, book: AddressBook, settings: Settings, stats: Stats) {
    this.#settings = settings;
    this.#consumerList = new ConsumerList(book, settings);
    this.#context = {
      settings,
      stats,
      retrier: new Retrier(signer, settings, stats),
      changed: () => this.#changed.notify(),
      drop: ({ length: messages }, cause, consumer) => {
        if (messages === 0) return;
        stats.messagesDropped += messages;
        settings.logger.error("Dropped messages", { consumer, messages, cause });
      },
    };
  }

  /** Undelivered messages, once for each consumer that lacks them. */
  get waiting(): number {
    const queued = this.#queue.messages * Math.max(1, this.#senders.size);
    return this.#senders.values().reduce((sum, sender) => sum + sender.waiting, queued);
  }

  start(): void {
    const { flushInterval } = this.#settings;
    if (flushInterval > 0) this.#timer = setInterval(() => this.flush(), flushInterval);
  }

  broadcast(topic: string, message: unknown): void {
    const { topics, limits, now } = this.#settings;
    checkTopicName(topic);
    const codec = topics.get(topic);
    const encoded = codec ? codec.encode(message) : message;
    if (!(encoded instanceof Uint8Array)) {
      throw new TypeError(
        codec
          ? `The codec of ${show(topic)} gave ${show(encoded)}, not a Uint8Array`
          : `Topic ${show(topic)} has no codec: list it in topics, or send a Uint8Array`,
      );
    }
    // A copy, since the caller or its codec may use the buffer again.
    const bytes = new Uint8Array(encoded);
    const entry: Entry = { id: this.#nextId, topic, bytes, queuedAt: now() };
    if (this.#queue.offer(entry, limits)) return void this.#nextId++;
    if (new Backlog().offer(entry, limits)) throw new QueueFullError(this.#queue);
    throw new RangeError(
      `A message of ${bytes.length} bytes is too large: maxBatchBytes is ${limits.maxBatchBytes}`,
    );
  }

  ready(signal: AbortSignal | undefined): Promise<void> {
    this.#paced = true;
    return this.#changed.until(() => this.#closing || this.#hasRoom(), signal);
  }

  async flush(): Promise<Delivery[]> {
    await this.#dispatch();
    const deliveries = await Promise.all(this.#senders.values().map((sender) => sender.send()));
    return deliveries.filter((delivery) => delivery !== undefined);
  }

  /** Sends all that it can, and resolves to the number of messages left undelivered. */
  async close(giveUp: AbortSignal): Promise<number> {
    clearInterval(this.#timer);
    this.#closing = true;
    this.#changed.notify();
    using _ = onAbort(giveUp, () => this.#stop());

    await this.#drain();
    if (this.#queue.messages > 0 && this.#senders.size > 0) {
      // The queue was held back for a full backlog, which has had its chance now.
      this.#paced = false;
      await this.#drain();
    }
    this.#stop();

    const unsent = this.#queue.take();
    this.#context.drop(unsent, `${CLOSED}, with no consumer in its address book`);
    const lacking = await Promise.all(
      this.#senders.values().map((sender) => sender.discard(CLOSED)),
    );
    this.#context.retrier.close();
    return lacking.reduce((sum, count) => sum + count, unsent.length);
  }

  async #drain(): Promise<void> {
    await this.#dispatch();
    if (this.#stopped.signal.aborted) return;
    await Promise.all(this.#senders.values().map((sender) => sender.drain()));
  }

  #stop(): void {
    this.#stopped.abort(new Error("The producer gave up"));
    for (const sender of this.#senders.values()) sender.stop();
  }

  /** Adds the queue to the backlog of each consumer that is in the book now. */
  async #dispatch(): Promise<void> {
    if (this.waiting === 0) return;
    const { signal } = this.#stopped;
    if (!signal.aborted) this.#follow(await this.#consumerList.list(signal));

    const { now, limits } = this.#settings;
    const expired = this.#queue.takeOlderThan(now() - limits.maxMessageAge);
    this.#context.drop(expired, "older than maxMessageAge, and still in the queue");
    const senders = [...this.#senders.values()];
    const holdBack = this.#paced && senders.some((sender) => sender.wouldShed(this.#queue));
    if (senders.length > 0 && !holdBack) {
      const entries = this.#queue.take();
      for (const sender of senders) sender.push(entries);
    }
    this.#changed.notify();
  }

  #follow(listing: Listing): void {
    for (const [key, sender] of this.#senders) {
      if (listing.has(key)) continue;
      this.#senders.delete(key);
      sender.discard("the consumer left the address book");
    }
    for (const [key, address] of listing) {
      this.#senders.getOrInsertComputed(key, () => new Sender(address, this.#context));
    }
  }

  #hasRoom(): boolean {
    const { limits } = this.#settings;
    return underHalf(limits, this.#queue) &&
      this.#senders.values().every((sender) => underHalf(limits, this.#queue, ...sender.heldBack));
  }
}
