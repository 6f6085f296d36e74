import { Condition, onAbort } from "../../internal/async.ts";
import { messageOf, seconds, show } from "../../internal/show.ts";
import type { EthersSigner, Signer } from "../../keys/signer.ts";
import { checkTopicName, type Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { AddressBook } from "../options.ts";
import type { ConsumerStats, Counters } from "../stats.ts";
import type { Log } from "../store.ts";
import { Backlog } from "./_backlog.ts";
import { Batches } from "./_batches.ts";
import { ConsumerList } from "./_consumer_list.ts";
import { MemoryLog } from "./_memory_log.ts";
import { Retrier } from "./_retrier.ts";
import type { Sender, SenderContext } from "./_sender.ts";
import { Senders } from "./_senders.ts";
import { FlushTimer } from "./_timer.ts";

const CLOSED = "the producer closed before it could deliver them";

/** With `linger`, how soon to ask again a book that listed nobody. */
const BOOK_RETRY = 2000;

/** Appends messages to the log, and at each flush releases them to the consumers in the book. */
export class Producer {
  readonly #settings: Settings;
  readonly #context: SenderContext;
  readonly #backlog: Backlog;
  readonly #senders: Senders;
  readonly #consumerList: ConsumerList;
  readonly #timer: FlushTimer;
  readonly #changed = new Condition();
  readonly #stopped = new AbortController();
  #asking?: Promise<void>;
  #firstAsk?: ReturnType<typeof setTimeout>;
  /** Since when messages have waited without any consumer taking a batch. */
  #unheardSince?: number;
  /** Whether the program uses `ready()`, and so would rather wait than lose messages. */
  #paced = false;
  #closing = false;

  constructor(
    signer: Signer | EthersSigner,
    book: AddressBook,
    settings: Settings,
    stats: Counters,
    log: Log = new MemoryLog(),
  ) {
    const { released, positions } = log.restore();
    this.#settings = settings;
    this.#consumerList = new ConsumerList(book, settings.timeout);
    this.#timer = new FlushTimer(settings, () => this.#sendWhatIsDue());
    this.#backlog = new Backlog(log, released, settings, (start, released, cause) => {
      this.#senders.skipTo(start, released, cause);
      this.#context.drop(start - released, `${cause}, and still in the queue`);
    });
    this.#context = {
      settings,
      stats,
      backlog: this.#backlog,
      batches: new Batches(this.#backlog, { numbered: settings.seal }),
      retrier: new Retrier(signer, settings, stats),
      isAutomatic: () => this.#timer.isRunning,
      release: () => this.#release(),
      changed: (sender, delivered) => this.#onChange(sender, delivered),
      drop(messages, cause, consumer) {
        if (messages <= 0) return;
        stats.messagesDropped += messages;
        settings.logger.error("Dropped messages", { consumer, messages, cause });
      },
    };
    this.#senders = new Senders(positions, this.#context);
    if (this.waiting > 0) this.#unheardSince = settings.now();
  }

  /** Undelivered messages, once for each consumer that lacks them. */
  get waiting(): number {
    const queued = this.#backlog.queued * Math.max(1, this.#senders.size);
    return this.#senders.all.reduce((sum, sender) => sum + sender.waiting, queued);
  }

  consumers(): ConsumerStats[] {
    return this.#senders.all.map((sender) => sender.stats());
  }

  /** Why this producer is not doing its job, if it is not. */
  problem(): string | undefined {
    const { now, period } = this.#settings;
    const unheard = now() - (this.#unheardSince ?? Infinity);
    if (unheard < 3 * period) return undefined;
    return `Messages have waited for ${seconds(unheard)}, and no consumer has taken any`;
  }

  start(): void {
    const resumes = this.#backlog.stored && this.waiting > 0;
    this.#timer.start(resumes);
    if (this.waiting > 0) this.#timer.linger();
    // So that stats() can list the consumers before the first flush.
    if (this.#timer.isRunning) this.#firstAsk = setTimeout(() => this.#followBook());
  }

  broadcast(topic: string, message: unknown): void {
    checkTopicName(topic);
    const codec = this.#settings.topics.get(topic);
    const encoded = codec ? codec.encode(message) : message;
    if (!(encoded instanceof Uint8Array)) {
      throw new TypeError(
        codec
          ? `The codec of ${show(topic)} gave ${show(encoded)}, not a Uint8Array`
          : `Topic ${show(topic)} has no codec: list it in topics, or send a Uint8Array`,
      );
    }
    // Memory needs a copy, since the caller or its codec may use the buffer again.
    this.#backlog.append(topic, this.#backlog.stored ? encoded : new Uint8Array(encoded));
    this.#unheardSince ??= this.#settings.now();
    this.#timer.linger();
  }

  ready(signal: AbortSignal | undefined): Promise<void> {
    this.#paced = true;
    return this.#changed.until(() => this.#closing || this.#hasRoom(), signal);
  }

  async flush(): Promise<Delivery[]> {
    await this.#release();
    const deliveries = await Promise.all(this.#senders.all.map((sender) => sender.send()));
    return deliveries.filter((delivery) => delivery !== undefined);
  }

  /** Sends all that it can, and resolves to the number of messages left undelivered. */
  async close(giveUp: AbortSignal): Promise<number> {
    this.#timer.stop();
    clearTimeout(this.#firstAsk);
    this.#closing = true;
    this.#changed.notify();
    using _ = onAbort(giveUp, () => this.#stop());

    await this.#drain();
    // The queue may have been held back for a full backlog, which has had its chance now.
    this.#paced = false;
    if (this.#backlog.queued > 0 && this.#senders.size > 0) await this.#drain();
    await this.#stop();
    this.#context.retrier.close();

    const undelivered = this.waiting;
    const { log, stored, queued, released } = this.#backlog;
    log.sync(released);
    if (stored) return undelivered;
    this.#context.drop(queued, `${CLOSED}, with no consumer in its address book`);
    for (const sender of this.#senders.all) sender.discard(CLOSED);
    log.trim(this.#backlog.released = log.end);
    return undelivered;
  }

  async #drain(): Promise<void> {
    await this.#release();
    if (this.#stopped.signal.aborted) return;
    const senders = this.#senders;
    await Promise.all(senders.all.map((sender) => sender.drain(() => senders.isStalled(sender))));
  }

  async #stop(): Promise<void> {
    this.#stopped.abort(new Error("The producer gave up"));
    await Promise.all([this.#asking, ...this.#senders.all.map((sender) => sender.stop())]);
  }

  async #sendWhatIsDue(): Promise<void> {
    await this.#release();
    if (!this.#timer.isRunning) return;
    for (const sender of this.#senders.all) if (sender.waiting > 0) sender.wake();
    if (this.#senders.size === 0 && this.#backlog.queued > 0) this.#timer.linger(BOOK_RETRY);
  }

  /** Gives the queue to each consumer that is in the book now. */
  async #release(): Promise<void> {
    const backlog = this.#backlog;
    if (this.waiting > 0) await this.#followBook();
    backlog.expire();
    const holdBack = this.#paced &&
      this.#senders.answering().some(({ position }) => !backlog.canKeep(position));
    if (this.#senders.size > 0 && backlog.queued > 0 && !holdBack) backlog.release();
    this.#senders.trim();
    this.#changed.notify();
  }

  /** Never rejects: if the book fails, its last good list stands. */
  #followBook(): Promise<void> | undefined {
    const { logger } = this.#settings;
    const { signal } = this.#stopped;
    if (signal.aborted) return undefined;
    return this.#asking ??= this.#consumerList.ask(signal).then((listing) => {
      if (listing.size === 0) logger.warn("The address book is empty: messages wait", {});
      if (!signal.aborted) this.#senders.follow(listing);
    }, (error) => {
      if (signal.aborted && this.waiting === 0) return;
      const effect = this.#senders.size > 0 ? "using its last good list" : "messages wait";
      logger.warn(`The address book failed: ${effect}`, { cause: messageOf(error) });
    }).finally(() => this.#asking = undefined);
  }

  #onChange(sender: Sender, delivered: boolean): void {
    const { queued } = this.#backlog;
    if (delivered) {
      this.#unheardSince = sender.waiting + queued > 0 ? this.#settings.now() : undefined;
    }
    this.#senders.save(sender);
    this.#senders.trim();
    // A queue that was held back may fit now.
    if (queued > 0) this.#timer.linger();
    this.#changed.notify();
  }

  /** In memory a consumer holds the program back only once it has asked to slow down. */
  #hasRoom(): boolean {
    const backlog = this.#backlog;
    return backlog.hasRoom(backlog.released) &&
      this.#senders.answering().every(({ state, position }) =>
        state !== "throttled" && !backlog.stored || backlog.hasRoom(position)
      );
  }
}
