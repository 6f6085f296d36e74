import { Condition, onAbort, pause } from "../../internal/async.ts";
import { unref } from "../../internal/runtime.ts";
import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { Counters } from "../stats.ts";
import type { Log } from "../store.ts";
import { sendNext } from "./_batches.ts";
import { Client } from "./_client.ts";
import { type Cursor, isOverdue, step, timeLeft } from "./_cursor.ts";
import { Cursors } from "./_cursors.ts";
import { MemoryLog } from "./_memory_log.ts";
import { report } from "./_outcome.ts";

/** Lets a short input end first, so that it shares a batch with what the last run left over. */
const RESUME_DELAY = 1000;

/** With `linger`, how often to flush while the log holds messages that a new list might send. */
const BOOK_RETRY = 2000;

/** Flushes the queue, and runs one loop for each consumer, which sends whenever a batch is due. */
export class Producer {
  readonly cursors: Cursors;
  readonly client: Client;

  readonly #settings: Settings;
  readonly #stats: Counters;
  readonly #changed = new Condition();
  readonly #stopped = new AbortController();
  /** In the manual phase only `flush()` sends. Draining begins after the last flush of `close()`. */
  #phase: "manual" | "started" | "draining" | "stopped" = "manual";
  #isClosing = false;
  #timer?: ReturnType<typeof setTimeout>;
  #isLingering = false;
  /** Counts the timer's flushes. */
  #round = 0;

  constructor(settings: Settings, stats: Counters, log: Log = new MemoryLog()) {
    this.#settings = settings;
    this.#stats = stats;
    this.client = new Client(settings);
    this.cursors = new Cursors(log, settings, stats);
  }

  start(): void {
    const { flushInterval, linger, period } = this.#settings;
    const { isStored, isEmpty } = this.cursors.outbox;
    if (flushInterval === 0 && linger === undefined) return;
    this.#enter("started");
    // So that stats() can list the consumers before the first flush.
    pause(0, this.#stopped.signal).then(() => this.#askBook());
    this.#flushIn(isStored && !isEmpty ? Math.min(RESUME_DELAY, period) : period);
    if (!isEmpty) this.#linger();
  }

  broadcast(topic: string, messages: readonly Uint8Array[]): void {
    this.cursors.append(topic, messages);
    this.#linger();
  }

  ready(signal: AbortSignal | undefined): Promise<void> {
    this.cursors.isPaced = true;
    return this.#changed.until(() => this.#isClosing || this.cursors.hasRoom(), signal);
  }

  async flush(): Promise<Delivery[]> {
    if (this.#phase === "stopped") return [];
    await this.#release();
    const turns = this.cursors.listed.map((one) => (one.flush ??= Promise.withResolvers()).promise);
    this.#wake();
    return (await Promise.all(turns)).filter((delivery) => delivery !== undefined);
  }

  /** Sends all that it can, and resolves to the number of messages left undelivered. */
  async close(giveUp: AbortSignal): Promise<number> {
    const { cursors, cursors: { outbox } } = this;
    const isIdle = () => cursors.all.values().every((one) => !one.loop && !this.#hasWork(one));
    this.#isClosing = true;
    clearTimeout(this.#timer);
    this.#changed.notify();
    using _ = onAbort(giveUp, () => this.#enter("stopped"));
    // A queue that was held back, or had no room for its numbers, needs another release.
    for (let more = !outbox.isEmpty; more && !giveUp.aborted;) {
      await this.#release();
      this.#enter("draining");
      // A store's list is the last run's, and a short run would otherwise never learn a new one.
      await this.#changed.until(() => cursors.hasHeardBook && isIdle());
      more = outbox.queued > 0 && cursors.listed.length > 0;
    }
    this.#enter("stopped");
    await this.#changed.until(isIdle);
    this.client.close();

    const undelivered = cursors.waiting;
    outbox.log.sync(outbox.released);
    if (!outbox.isStored) cursors.reclaim("the producer closed before it could deliver them");
    return undelivered;
  }

  #enter(phase: "started" | "draining" | "stopped"): void {
    if (this.#phase === phase || this.#phase === "stopped") return;
    this.#phase = phase;
    if (phase === "stopped") this.#stopped.abort(new Error("The producer gave up"));
    for (const cursor of this.cursors.all.values()) if (!cursor.batch) this.#setSlot(cursor);
    this.#wake();
  }

  /** Gives the queue to each consumer that is in the book now. */
  async #release(): Promise<void> {
    const hadQueue = this.cursors.outbox.queued > 0;
    await this.#askBook();
    if (hadQueue) this.cursors.release();
    this.cursors.reclaim();
    this.#wake();
  }

  #askBook(): Promise<void> {
    return this.cursors.askBook(this.#stopped.signal, () => this.#wake());
  }

  /** With `linger`, has a flush come after that long, unless one is coming. */
  #linger(): void {
    if (this.#settings.linger === undefined || this.#isLingering) return;
    this.#isLingering = this.#phase === "started";
    if (this.#isLingering) this.#flushIn(this.#settings.linger);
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
    this.#round++;
    this.#wake();
    if (linger === undefined || this.#isLingering) return;
    this.#flushIn(this.cursors.outbox.isEmpty ? period : BOOK_RETRY);
  }

  /** Has every loop, and whoever waits, look at the state again. */
  #wake(): void {
    for (const cursor of this.cursors.all.values()) {
      const isOver = this.#phase === "stopped" || cursor.leftAt !== undefined;
      if (isOver) cursor.loop?.abort(new Error("The producer gave up on this consumer"));
      this.#loop(cursor);
    }
    this.#changed.notify();
  }

  async #loop(cursor: Cursor): Promise<void> {
    const { cursors, cursors: { outbox } } = this;
    while (!cursor.loop && this.#isDue(cursor)) {
      const { signal } = cursor.loop = new AbortController();
      // A batch that had to wait for its slot takes along what has been queued since.
      if (!cursor.flush && outbox.queued > 0) await this.#release();
      const { flush } = cursor;
      cursor.flush = undefined;
      // What has expired is not sent.
      cursors.reclaim();
      const delivery = this.#hasWork(cursor)
        ? await this.#send(cursor, !!flush, signal)
        : undefined;
      cursor.loop = undefined;
      flush?.resolve(delivery);
      // A queue that was held back may fit now.
      if (outbox.queued > 0) this.#linger();
      this.#changed.notify();
    }
  }

  #hasWork({ next, leftAt, waited }: Cursor): boolean {
    const { log, released } = this.cursors.outbox;
    const isWanted = this.#phase !== "stopped" && leftAt === undefined && waited !== Infinity;
    return isWanted && Math.max(next, log.start) < released;
  }

  #isDue(cursor: Cursor): boolean {
    const { flush, notBefore, round = 0 } = cursor;
    if (flush) return true;
    if (this.#phase === "manual" || notBefore !== undefined || !this.#hasWork(cursor)) return false;
    return this.#phase === "draining" || round < this.#round || isOverdue(cursor, this.#settings);
  }

  async #send(cursor: Cursor, isFlush: boolean, stop: AbortSignal): Promise<Delivery> {
    const isLastTry = this.#phase === "draining";
    cursor.round = this.#round;
    clearTimeout(cursor.timer);
    const { address } = cursor;
    const route = {
      address,
      stop,
      client: this.client,
      settings: this.#settings,
      stats: this.#stats,
    };
    const trip = await sendNext(this.cursors, cursor, isFlush, route);
    this.cursors.record(cursor, trip, step(cursor, trip, this.#settings));
    if (isLastTry && cursor.last!.verdict === "failed") cursor.waited = Infinity;
    this.#setSlot(cursor);
    this.cursors.reclaim();
    return report(cursor.name, trip);
  }

  /** A timer opens the slot, so that a clock that steps cannot. Draining may give up instead. */
  #setSlot(cursor: Cursor): void {
    const { now, logger } = this.#settings;
    clearTimeout(cursor.timer);
    if (this.#phase === "manual" || this.#phase === "stopped") return;
    const wait = timeLeft(cursor, now(), this.#phase === "draining", this.#settings);
    cursor.notBefore = wait > 0 ? now() + wait : undefined;
    if (wait === 0) return;
    if (this.#phase === "draining" && this.#hasWork(cursor)) {
      cursor.waited = this.cursors.isWorthWaiting(cursor, wait) ? cursor.waited + wait : Infinity;
      if (cursor.waited === Infinity) return;
      const fields = {
        consumer: cursor.name,
        messages: this.cursors.outbox.released - cursor.next,
      };
      logger.info(`Waiting ${seconds(wait)} for the consumer's next slot`, fields);
    }
    cursor.timer = setTimeout(() => {
      cursor.notBefore = undefined;
      this.#loop(cursor);
    }, wait);
  }
}
