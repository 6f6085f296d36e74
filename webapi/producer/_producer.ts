import { Condition, eventLoopTurn, mustRest, onAbort, pause, rest } from "../../internal/async.ts";
import { unref } from "../../internal/runtime.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { Counters } from "../stats.ts";
import type { Log } from "../store.ts";
import { Batches } from "./_batches.ts";
import { Book } from "./_book.ts";
import { Client } from "./_client.ts";
import type { Cursor } from "./_cursor.ts";
import { Cursors } from "./_cursors.ts";
import { MemoryLog } from "./_memory_log.ts";
import { Reporter } from "./_reporter.ts";
import { Retrier } from "./_retrier.ts";
import { type Phase, Sender, type Shared } from "./_sender.ts";

/** Lets a short input end first, so that it shares a batch with what the last run left over. */
const RESUME_DELAY = 1000;

/** With `linger`, how often to flush while the log holds messages that a new list might send. */
const BOOK_RETRY = 2000;

/** Flushes the queue, and keeps a sender for each consumer. */
export class Producer {
  readonly cursors: Cursors;
  readonly reporter: Reporter;
  readonly client: Client;

  readonly #settings: Settings;
  readonly #book: Book;
  readonly #shared: Shared;
  readonly #senders = new Map<Cursor, Sender>();
  readonly #changed = new Condition();
  readonly #stopped = new AbortController();
  #isClosing = false;
  #timer?: ReturnType<typeof setTimeout>;
  /** Whether the timer's next flush is for a message that waits out its `linger`. */
  #isLingering = false;

  constructor(settings: Settings, stats: Counters, log: Log = new MemoryLog()) {
    const cursors = new Cursors(log, settings, stats);
    this.cursors = cursors;
    this.reporter = new Reporter(cursors, settings, stats);
    this.client = new Client(settings);
    this.#settings = settings;
    this.#book = new Book(cursors, settings, this.#stopped.signal, () => this.#wake());
    this.#shared = {
      phase: "manual",
      round: 0,
      settings,
      cursors,
      batches: new Batches(cursors, settings),
      retrier: new Retrier(this.client, settings, stats),
      reporter: this.reporter,
      release: () => this.#release(),
      onTurn: () => this.#afterTurn(),
    };
  }

  start(): void {
    const { flushInterval, linger, period } = this.#settings;
    const { isStored, isEmpty } = this.cursors.outbox;
    // So that stats() can list the consumers before the first flush.
    pause(0, this.#stopped.signal).then(() => this.#book.consult());
    if (flushInterval === 0 && linger === undefined) return;
    this.#enter("started");
    this.#flushIn(isStored && !isEmpty ? Math.min(RESUME_DELAY, period) : period);
    if (!isEmpty) this.#linger();
  }

  broadcast(topic: string, messages: readonly Uint8Array[]): void {
    this.cursors.append(topic, messages);
    this.reporter.queued();
    this.#linger();
  }

  async ready(signal: AbortSignal | undefined): Promise<void> {
    this.cursors.isPaced = true;
    // A loop that awaits nothing else would leave no turn to the timers and the sockets.
    if (mustRest()) await rest();
    await this.#changed.until(() => this.#isClosing || this.cursors.hasRoom(), signal);
  }

  async flush(): Promise<Delivery[]> {
    if (this.#shared.phase === "stopped") return [];
    await this.#release();
    const turns = this.cursors.listed.map((cursor) => this.#senderOf(cursor).flush());
    this.#wake();
    const deliveries = await Promise.all(turns);
    await this.#letReadersStart();
    return deliveries.filter((delivery) => delivery !== undefined);
  }

  /** Sends all that it can, and resolves to the number of messages left undelivered. */
  async close(giveUp: AbortSignal): Promise<number> {
    const { cursors } = this;
    const { outbox } = cursors;
    this.#isClosing = true;
    clearTimeout(this.#timer);
    this.#changed.notify();
    using _ = onAbort(giveUp, () => this.#enter("stopped"));

    let hasMore = !outbox.isEmpty;
    while (hasMore && !giveUp.aborted) {
      await this.#release();
      this.#enter("draining");
      // A store's list is the last run's, and a short run would otherwise never learn a new one.
      await this.#changed.until(() => this.#book.hasAnswered && this.#isIdle());
      // A queue that was held back, or had no room for its numbers, needs another release.
      hasMore = outbox.queued > 0 && cursors.listed.length > 0;
    }
    this.#enter("stopped");
    await this.#changed.until(() => this.#isIdle());
    this.client.close();
    await this.#letReadersStart();

    const undelivered = cursors.waiting;
    cursors.close();
    return undelivered;
  }

  /** A `fetch` option may be a consumer's handler, whose readers start one turn after its answer. */
  async #letReadersStart(): Promise<void> {
    if (this.#settings.fetch) await eventLoopTurn();
  }

  #enter(phase: Phase): void {
    if (this.#shared.phase === phase || this.#shared.phase === "stopped") return;
    this.#shared.phase = phase;
    if (phase === "stopped") this.#stopped.abort(new Error("The producer gave up"));
    for (const sender of this.#senders.values()) sender.schedule();
    this.#wake();
  }

  async #release(): Promise<void> {
    const hadQueue = this.cursors.outbox.queued > 0;
    await this.#book.consult();
    if (hadQueue) this.cursors.release();
    this.cursors.reclaim();
    this.#wake();
  }

  /** With `linger`, has a flush come after that long, unless one is coming. */
  #linger(): void {
    const { linger } = this.#settings;
    if (linger === undefined || this.#isLingering || this.#shared.phase !== "started") return;
    this.#isLingering = true;
    this.#flushIn(linger);
  }

  #flushIn(delay: number): void {
    clearTimeout(this.#timer);
    if (this.#isClosing) return;
    // A timeout of 0 lasts a millisecond, which is as long as the whole journey.
    if (delay === 0) return queueMicrotask(() => this.#tick());
    this.#timer = setTimeout(() => this.#tick(), delay);
    // With linger the timer runs between messages only to follow the book.
    const isIdle = !this.#isLingering && this.cursors.outbox.queued === 0;
    if (this.#settings.linger !== undefined && isIdle) unref(this.#timer);
  }

  async #tick(): Promise<void> {
    const { linger, period } = this.#settings;
    this.#isLingering = false;
    if (linger === undefined) this.#flushIn(period);
    await this.#release();
    this.#shared.round++;
    this.#wake();
    if (linger === undefined || this.#isLingering) return;
    this.#flushIn(this.cursors.outbox.isEmpty ? period : BOOK_RETRY);
  }

  #afterTurn(): void {
    // A queue that was held back may fit now.
    if (this.cursors.outbox.queued > 0) this.#linger();
    this.#changed.notify();
  }

  /** Has every sender, and whoever waits, look at the state again. */
  #wake(): void {
    const { all } = this.cursors;
    for (const cursor of all.values()) this.#senderOf(cursor).wake();
    for (const [cursor, sender] of this.#senders) {
      if (all.get(cursor.key) === cursor) continue;
      sender.cancelTimer();
      this.#senders.delete(cursor);
    }
    this.#changed.notify();
  }

  #senderOf(cursor: Cursor): Sender {
    const sender = this.#senders.get(cursor) ?? new Sender(cursor, this.#shared);
    this.#senders.set(cursor, sender);
    return sender;
  }

  #isIdle(): boolean {
    return this.cursors.all.values().every((cursor) => this.#senderOf(cursor).isIdle);
  }
}
