import { pause } from "../../internal/async.ts";
import { withoutPassword } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import type { Delivery } from "../delivery.ts";
import { defaultMaxAge } from "../options.ts";
import { allowance } from "./_budget.ts";
import { type Cursor, step, timeLeft } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { describe, failure, report, type Trip } from "./_outcome.ts";
import { Batch, packBody } from "./_packer.ts";
import { deliver, type Transport } from "./_retrier.ts";

/** Under `ready()`, closing waits this long for a busy consumer: it may have much to read. */
const MAX_BUSY_WAIT = 3_600_000;

const LARGE_BATCH = 256 * 1024;
const UPLOAD_BYTES_PER_MS = 400_000;

const IGNORED =
  "The consumer ignored messages: it does not read their topic, or cannot decode them";
const ALIASED = "The consumer had messages from another address already: list each consumer once";
const SLOWER = "The consumer's flush interval seems longer than this producer's";

interface Hooks {
  release(): Promise<void>;
  changed(cursor: Cursor, delivery?: Delivery): void;
}

/** One loop for each consumer, which sends a batch whenever one is due, and one at a time. */
export class Loops {
  /** In the manual phase, only a call of `flush()` sends. */
  phase: "manual" | "started" | "closing" | "stopped" = "manual";
  /** Counts the flushes that came by themselves. */
  round = 0;

  readonly #cursors: Cursors;
  readonly #transport: Transport;
  readonly #hooks: Hooks;

  constructor(cursors: Cursors, transport: Transport, hooks: Hooks) {
    this.#cursors = cursors;
    this.#transport = transport;
    this.#hooks = hooks;
  }

  /** Whether nothing is on its way, and nothing is left to wait for. */
  get isIdle(): boolean {
    return this.#cursors.all.values().every((cursor) => !cursor.loop && !this.#hasWork(cursor));
  }

  enter(phase: Loops["phase"]): void {
    if (this.phase === phase || this.phase === "stopped") return;
    this.phase = phase;
    for (const cursor of this.#cursors.all.values()) if (!cursor.batch) this.#plan(cursor);
    this.wake();
  }

  /** Has every loop look at the state again. */
  wake(): void {
    for (const cursor of this.#cursors.all.values()) {
      const isOver = this.phase === "stopped" || cursor.leftAt !== undefined;
      if (isOver) cursor.loop?.abort(new Error("The producer gave up on this consumer"));
      this.#run(cursor);
    }
  }

  async #run(cursor: Cursor): Promise<void> {
    while (!cursor.loop && this.#isDue(cursor)) {
      const { signal } = cursor.loop = new AbortController();
      // A batch that had to wait for its slot takes along what has been queued since.
      if (!cursor.flush && this.#cursors.outbox.queued > 0) await this.#hooks.release();
      const { flush } = cursor;
      cursor.flush = undefined;
      this.#cursors.reclaim();
      const delivery = this.#hasWork(cursor)
        ? await this.#send(cursor, !!flush, signal)
        : undefined;
      cursor.loop = undefined;
      flush?.resolve(delivery);
      this.#hooks.changed(cursor, delivery);
    }
  }

  #hasWork({ next, leftAt, waited }: Cursor): boolean {
    const { log, released } = this.#cursors.outbox;
    const isWanted = this.phase !== "stopped" && leftAt === undefined && waited !== Infinity;
    return isWanted && Math.max(next, log.start) < released;
  }

  #isDue(cursor: Cursor): boolean {
    const { flush, notBefore, round = 0, last } = cursor;
    if (flush) return true;
    if (this.phase === "manual" || notBefore !== undefined || !this.#hasWork(cursor)) return false;
    if (this.phase === "closing" || round < this.round) return true;
    // Under the timer, what is left after a delivery or a plain failure waits for the next flush.
    const isSettled = last?.verdict === "delivered" || last?.verdict === "failed";
    return last !== undefined && (!isSettled || this.#transport.settings.linger !== undefined);
  }

  async #send(cursor: Cursor, isFlush: boolean, stop: AbortSignal): Promise<Delivery> {
    const { settings } = this.#transport;
    const [startedAt, isLastTry] = [settings.now(), this.phase === "closing"];
    cursor.round = this.round;
    clearTimeout(cursor.timer);
    const route = { ...this.#transport, address: cursor.address, stop };
    const attempt = async () => {
      const batch = cursor.batch = this.#take(cursor, isFlush);
      const delivering = deliver(batch, route);
      this.#packAhead(cursor, batch, stop).catch(() => cursor.ahead = undefined);
      return await delivering;
    };
    const outcome = await attempt().catch(failure);
    // There is no batch if the store could not be read.
    const { batch = new Batch() } = cursor;
    const trip = { ...outcome, batch, startedAt, endedAt: settings.now() };

    const changes = { ...step(cursor, trip, settings), batch: undefined };
    if (isLastTry && changes.last!.verdict === "failed") changes.waited = Infinity;
    this.#record(cursor, changes, trip);
    this.#cursors.update(cursor, changes);
    this.#plan(cursor);
    this.#cursors.reclaim();
    return report(withoutPassword(cursor.address), trip);
  }

  #take(cursor: Cursor, isFlush: boolean): Batch {
    const [{ log, released }, { next, ahead }] = [this.#cursors.outbox, cursor];
    cursor.ahead = undefined;
    log.sync(released);
    const isNext = !isFlush && ahead?.from === next && next + ahead.messages <= released;
    return isNext ? ahead : this.#cut(cursor, next, released);
  }

  /** Consumers that get the same messages at one time share a batch, and so its signed body. */
  #cut({ budget }: Cursor, from: number, to: number): Batch {
    const { outbox, listed } = this.#cursors;
    const most = allowance(budget, this.#transport.settings.now());
    const key = `${from} ${to} ${most.messages} ${most.bytes}`;
    const isSame = (batch?: Batch) => batch?.key === key;
    const holder = listed.find(({ batch, ahead }) => isSame(batch) || isSame(ahead));
    return [holder?.batch, holder?.ahead].find(isSame) ??
      Object.assign(outbox.cut(from, to, most), { key });
  }

  /** With no slot to wait for, packs the next large batch while the consumer works on this one. */
  async #packAhead(cursor: Cursor, batch: Batch, stop: AbortSignal): Promise<void> {
    const [{ log }, { settings }] = [this.#cursors.outbox, this.#transport];
    if (settings.flushInterval > 0 || cursor.interval || batch.bytes < LARGE_BATCH) return;
    // Packing holds the thread, so the upload goes first.
    await pause((await batch.body!).bytes.length / UPLOAD_BYTES_PER_MS, stop);
    const from = batch.from + batch.messages;
    if (cursor.batch !== batch || from < log.start || log.sizeFrom(from) < LARGE_BATCH) return;
    cursor.ahead = this.#cut(cursor, from, log.end);
    await (cursor.ahead.body ??= packBody(cursor.ahead, settings));
  }

  /** Sets the timer that opens a cursor's slot, so that a clock that steps cannot. */
  #plan(cursor: Cursor): void {
    const { settings, settings: { now, logger } } = this.#transport;
    clearTimeout(cursor.timer);
    if (this.phase === "manual" || this.phase === "stopped") return;
    const wait = timeLeft(cursor, now(), this.phase === "closing", settings);
    cursor.notBefore = wait > 0 ? now() + wait : undefined;
    if (wait === 0) return;
    if (this.phase === "closing" && this.#hasWork(cursor)) {
      cursor.waited = (cursor.waited ?? 0) + wait;
      if (!this.#isWorthWaiting(cursor, wait)) return void (cursor.waited = Infinity);
      const messages = this.#cursors.outbox.released - cursor.next;
      const fields = { consumer: withoutPassword(cursor.address), messages };
      logger.info(`Waiting ${seconds(wait)} for the consumer's next slot`, fields);
    }
    cursor.timer = setTimeout(() => {
      cursor.notBefore = undefined;
      this.#run(cursor);
    }, wait);
  }

  #isWorthWaiting(cursor: Cursor, wait: number): boolean {
    const { now, period, limits: { maxMessageAge } } = this.#transport.settings;
    const [{ isPaced, outbox }, waited] = [this.#cursors, cursor.waited!];
    // What a store keeps is not lost, so there is no reason to wait all day.
    if (this.#cursors.isStalled(cursor) || outbox.isStored && waited > defaultMaxAge(period)) {
      return false;
    }
    const newestAge = now() + wait - outbox.log.timeOf(outbox.released - 1);
    if (!isPaced) return Math.max(waited, newestAge) <= maxMessageAge;
    const isBusy = cursor.last!.reason === "busy";
    return waited <= Math.max(maxMessageAge, wait, isBusy ? MAX_BUSY_WAIT : 0);
  }

  #record(cursor: Cursor, changes: Partial<Cursor>, trip: Trip): void {
    const { stats, settings: { logger } } = this.#transport;
    const { batch: { messages }, ignored = 0, attempts } = trip;
    const consumer = withoutPassword(cursor.address);
    if (trip.verdict === "delivered") {
      stats.batchesSent++;
      stats.messagesSent += messages;
      stats.messagesIgnoredByConsumers += Math.min(ignored, messages);
      logger.info("Delivered a batch", { consumer, messages, attempts });
      if (ignored > 0) logger.warn(IGNORED, { consumer, messages, ignored });
    } else if (changes.tooLarge === undefined) {
      logger.warn("Could not deliver a batch", { consumer, messages, ...describe(trip) });
    }
    if (changes.isAliased && !cursor.isAliased) logger.warn(ALIASED, { consumer });
    if (changes.interval?.length !== cursor.interval?.length) {
      logger.warn(SLOWER, { consumer, wait: seconds(changes.wait!) });
    }
  }
}
