import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import { defaultMaxAge } from "../options.ts";
import type { Batches } from "./_batches.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { failure, type Outcome, report, type Trip } from "./_outcome.ts";
import { Batch } from "./_packer.ts";
import type { Reporter } from "./_reporter.ts";
import type { Retrier } from "./_retrier.ts";
import { isOverdue, slotAfter, timeLeft, timeLeftWhileClosing } from "./_schedule.ts";
import { learn } from "./_standing.ts";

/** How long the close of a bulk send waits for a consumer that stays busy. */
const MAX_BUSY_PATIENCE = 3_600_000;

/** In the manual phase only `flush()` sends. Draining begins after the last flush of `close()`. */
export type Phase = "manual" | "started" | "draining" | "stopped";

/** What the senders of one producer share. */
export interface Shared {
  phase: Phase;
  /** Counts the timer's flushes. */
  round: number;
  readonly settings: Settings;
  readonly cursors: Cursors;
  readonly batches: Batches;
  readonly retrier: Retrier;
  readonly reporter: Reporter;
  /** Gives the queue to each consumer that is in the book now. */
  release(): Promise<void>;
  /** Hears that a sender has ended a turn. */
  onTurn(): void;
}

/** One consumer's loop. It sends whenever a batch is due, which it works out from the state. */
export class Sender {
  readonly #cursor: Cursor;
  readonly #shared: Shared;
  /** Ends the turn that is under way. */
  #turn?: AbortController;
  /** A `flush()` that waits for its turn. */
  #flush?: PromiseWithResolvers<Delivery | undefined>;
  /** Opens the slot. A timer and not the wall clock, which may jump. */
  #timer?: ReturnType<typeof setTimeout>;
  /** The timer's flush after which the last batch left. */
  #round = 0;
  /** How long closing has waited for this consumer since its last delivery. */
  #waited = 0;

  constructor(cursor: Cursor, shared: Shared) {
    this.#cursor = cursor;
    this.#shared = shared;
  }

  get isIdle(): boolean {
    return !this.#turn && !this.#hasWork();
  }

  /** Asks for a turn that does not wait for the slot. It begins at the next `wake()`. */
  flush(): Promise<Delivery | undefined> {
    this.#flush ??= Promise.withResolvers();
    return this.#flush.promise;
  }

  /** Looks at the state again. */
  wake(): void {
    if (this.#isOver()) this.#turn?.abort(new Error("The producer gave up on this consumer"));
    this.#loop();
  }

  /** Sets the timer that opens the slot. A closing producer may give the consumer up instead. */
  schedule(): void {
    const cursor = this.#cursor;
    const { phase, settings } = this.#shared;
    if (cursor.batch) return;
    this.cancelTimer();
    if (phase === "manual" || phase === "stopped") return;

    const now = settings.now();
    const wait = phase === "draining"
      ? timeLeftWhileClosing(cursor.slot, cursor.standing, now, settings)
      : timeLeft(cursor.slot, now);
    cursor.slot = { ...cursor.slot, opensAt: wait === 0 ? undefined : now + wait };
    if (wait === 0) return;
    if (phase === "draining" && this.#hasWork()) {
      this.#waitOrGiveUp(wait);
      if (cursor.isGivenUp) return;
    }
    this.#timer = setTimeout(() => {
      cursor.slot = { ...cursor.slot, opensAt: undefined };
      this.#loop();
    }, wait);
  }

  cancelTimer(): void {
    clearTimeout(this.#timer);
  }

  async #loop(): Promise<void> {
    const { cursors, release, onTurn } = this.#shared;
    while (!this.#turn && this.#isDue()) {
      this.#turn = new AbortController();
      // A batch that had to wait for its slot takes along what has been queued since.
      if (!this.#flush && cursors.outbox.queued > 0) await release();
      const flush = this.#flush;
      this.#flush = undefined;
      // What has expired is not sent.
      cursors.reclaim();
      const trip = this.#hasWork() ? await this.#send(!!flush, this.#turn.signal) : undefined;
      this.#turn = undefined;
      flush?.resolve(trip && report(this.#cursor.name, trip));
      onTurn();
    }
  }

  #isOver(): boolean {
    return this.#shared.phase === "stopped" || this.#cursor.position.leftAt !== undefined;
  }

  #hasWork(): boolean {
    const { log, released } = this.#shared.cursors.outbox;
    const { position, isGivenUp } = this.#cursor;
    return !this.#isOver() && !isGivenUp && Math.max(position.next, log.start) < released;
  }

  #isDue(): boolean {
    const { phase, round, settings } = this.#shared;
    const { slot, standing } = this.#cursor;
    if (this.#flush) return true;
    if (phase === "manual" || slot.opensAt !== undefined || !this.#hasWork()) return false;
    return phase === "draining" || this.#round < round || isOverdue(standing, settings);
  }

  async #send(isFlush: boolean, stop: AbortSignal): Promise<Trip> {
    const cursor = this.#cursor;
    const { phase, round, cursors, settings: { now } } = this.#shared;
    this.#round = round;
    this.cancelTimer();

    const startedAt = now();
    const outcome = await this.#deliver(isFlush, stop).catch(failure);
    const endedAt = now();
    // There is no batch if the store could not be read.
    const batch = cursor.batch ?? new Batch();
    const trip = { ...outcome, batch, endedAt, elapsed: Math.max(endedAt - startedAt, 0) };
    cursor.batch = undefined;
    this.#record(trip);

    if (phase === "draining" && cursor.standing.last!.verdict === "failed") cursor.isGivenUp = true;
    this.schedule();
    cursors.reclaim();
    return trip;
  }

  async #deliver(isFlush: boolean, stop: AbortSignal): Promise<Outcome> {
    const cursor = this.#cursor;
    const { batches, retrier } = this.#shared;
    const batch = cursor.batch = batches.next(cursor, isFlush);
    const delivering = retrier.deliver(batch, cursor.position.address, stop);
    batches.packAhead(cursor, batch, stop);
    return await delivering;
  }

  /** The cursor moves here only on an acknowledgement. */
  #record(trip: Trip): void {
    const cursor = this.#cursor;
    const { cursors, reporter, settings } = this.#shared;
    const { standing: before, slot } = cursor;
    const waited = slot.opensAt === undefined ? slot.wait : undefined;
    cursor.standing = learn(before, trip, waited, settings);
    cursor.slot = slotAfter(cursor.standing, trip, settings);
    if (trip.verdict === "delivered") {
      cursors.move(cursor, { next: trip.batch.end });
      this.#waited = 0;
    }
    reporter.ended(cursor, before, trip);
  }

  #waitOrGiveUp(wait: number): void {
    const cursor = this.#cursor;
    const { cursors, settings: { logger } } = this.#shared;
    this.#waited += wait;
    cursor.isGivenUp = !this.#isWorthWaiting(wait);
    if (cursor.isGivenUp) return;
    logger.info(`Waiting ${seconds(wait)} for the consumer's next slot`, {
      consumer: cursor.name,
      messages: cursors.outbox.released - cursor.position.next,
    });
  }

  #isWorthWaiting(wait: number): boolean {
    const { cursors, settings: { now, period, limits: { maxMessageAge } } } = this.#shared;
    const { log, released, isStored } = cursors.outbox;
    if (cursors.isStalled(this.#cursor)) return false;
    // What a store keeps is not lost, so there is no reason to wait all day.
    if (isStored && this.#waited > defaultMaxAge(period)) return false;
    if (!cursors.isPaced) {
      const newestAge = now() + wait - log.timeOf(released - 1);
      return Math.max(this.#waited, newestAge) <= maxMessageAge;
    }
    const isBusy = this.#cursor.standing.last!.reason === "busy";
    return this.#waited <= Math.max(maxMessageAge, wait, isBusy ? MAX_BUSY_PATIENCE : 0);
  }
}
