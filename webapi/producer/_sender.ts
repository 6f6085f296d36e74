import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import { type Batches, type Purpose, SMALL_BATCH } from "./_batches.ts";
import { Closing } from "./_closing.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { wasReached } from "./_health.ts";
import { failure, type Outcome, report, type Trip } from "./_outcome.ts";
import { Batch } from "./_packer.ts";
import type { Reporter } from "./_reporter.ts";
import type { Retrier } from "./_retrier.ts";
import { isOverdue, slotAfter, timeLeft, timeLeftWhileClosing } from "./_schedule.ts";
import { learn } from "./_standing.ts";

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

type Flush = PromiseWithResolvers<Delivery | undefined>;

/** How things stood when a try began. */
interface Departure {
  readonly at: number;
  readonly phase: Phase;
  readonly round: number;
  /** The `flush()` that waits for this try. */
  readonly flush?: Flush;
}

/** One consumer's loop. It sends whenever a batch is due, which it works out from the state. */
export class Sender {
  readonly #cursor: Cursor;
  readonly #shared: Shared;
  readonly #closing: Closing;
  /** Ends the turn that is under way. */
  #turn?: AbortController;
  /** A `flush()` that waits for its turn. */
  #flush?: Flush;
  /** Opens the slot. A timer and not the wall clock, which may jump. */
  #timer?: ReturnType<typeof setTimeout>;
  /** The timer's flush after which the last batch left. */
  #round = 0;

  constructor(cursor: Cursor, shared: Shared) {
    this.#cursor = cursor;
    this.#shared = shared;
    this.#closing = new Closing(cursor, shared.cursors, shared.settings);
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
    if (phase === "draining" && this.#hasWork() && !this.#closing.waitsFor(wait)) return;
    this.#timer = setTimeout(() => {
      cursor.slot = { ...cursor.slot, opensAt: undefined };
      this.#loop();
    }, wait);
  }

  cancelTimer(): void {
    clearTimeout(this.#timer);
  }

  async #loop(): Promise<void> {
    while (!this.#turn && this.#isDue()) {
      this.#turn = new AbortController();
      await this.#takeTurn(this.#turn.signal);
      this.#turn = undefined;
      this.#shared.onTurn();
    }
  }

  async #takeTurn(stop: AbortSignal): Promise<void> {
    const { cursors, retrier, release } = this.#shared;
    let departure = this.#depart();
    const ping = this.#needsPing()
      ? await retrier.ping(this.#cursor.position.address, stop)
      : undefined;
    if (ping?.verdict === "silent") return this.#arrive(departure, ping, false);

    // A batch that had to wait for its slot takes along what has been queued since.
    if (!departure.flush && cursors.outbox.queued > 0) await release();
    departure = this.#depart(departure.flush);
    // What has expired is not sent.
    cursors.reclaim();
    if (!this.#hasWork()) return departure.flush?.resolve(undefined);

    const wasAlive = ping !== undefined && wasReached(ping);
    const purpose = ping && !wasAlive ? "trial" : departure.flush ? "flush" : "schedule";
    this.#arrive(departure, await this.#deliver(purpose, stop), wasAlive);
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

  /** After a silence, only a ping tells a dead link from a batch that was too large. */
  #needsPing(): boolean {
    const { log } = this.#shared.cursors.outbox;
    const { position, standing: { health } } = this.#cursor;
    if (!health.mayBeUnreachable || !this.#hasWork()) return false;
    if (health.lateTries) return true;
    return log.sizeFrom(Math.max(position.next, log.start)) > SMALL_BATCH;
  }

  /** Notes how a try begins, and takes on the `flush()` that waits, unless it has one already. */
  #depart(flush: Flush | undefined = this.#flush): Departure {
    const { phase, round, settings } = this.#shared;
    if (flush === this.#flush) this.#flush = undefined;
    return { at: settings.now(), phase, round, flush };
  }

  async #deliver(purpose: Purpose, stop: AbortSignal): Promise<Outcome> {
    const cursor = this.#cursor;
    const { batches, retrier } = this.#shared;
    this.cancelTimer();
    try {
      cursor.batch = batches.next(cursor, purpose);
    } catch (error) {
      return failure(error, "unsent");
    }
    const delivering = retrier.deliver(cursor.batch, cursor.position.address, stop);
    // A program that calls flush() will call it again, and have no use for what was packed ahead.
    if (purpose === "schedule") batches.packAhead(cursor, cursor.batch, stop);
    return await delivering;
  }

  #arrive(departure: Departure, outcome: Outcome, wasAlive: boolean): void {
    const cursor = this.#cursor;
    const { cursors, settings } = this.#shared;
    const endedAt = settings.now();
    const elapsed = Math.max(endedAt - (outcome.sentAt ?? departure.at), 0);
    const batch = cursor.batch ?? new Batch();
    const messages = batch.messages || cursors.outbox.released - cursor.position.next;
    const trip = { ...outcome, batch, messages, wasAlive, elapsed, endedAt };
    cursor.batch = undefined;
    this.#round = departure.round;
    this.#record(trip);
    if (departure.phase === "draining") this.#closing.tried(trip);
    this.schedule();
    cursors.reclaim();
    departure.flush?.resolve(report(cursor.name, trip));
  }

  /** The cursor moves here only on an acknowledgement. */
  #record(trip: Trip): void {
    const cursor = this.#cursor;
    const { cursors, reporter, settings } = this.#shared;
    const { standing: before, slot } = cursor;
    const waited = slot.opensAt === undefined ? slot.wait : undefined;
    cursor.standing = learn(before, trip, waited, settings);
    cursor.slot = slotAfter(cursor.standing, trip, settings);
    if (trip.verdict === "delivered") cursors.move(cursor, { next: trip.batch.end });
    reporter.ended(cursor, before, trip);
  }
}
