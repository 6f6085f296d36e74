import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { BatchStats, ConsumerStats, Counters } from "../stats.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { describe, explain, type Trip } from "./_outcome.ts";
import type { Standing } from "./_standing.ts";

const IGNORED =
  "The consumer ignored messages: it does not read their topic, or cannot decode them";
const ALIASED = "The consumer had messages from another address already: list each consumer once";
const SLOWER = "The consumer's flush interval seems longer than this producer's";

/** Tells how delivery goes, in the log, the counters and the producer's readiness. */
export class Reporter {
  readonly #cursors: Cursors;
  readonly #settings: Settings;
  readonly #stats: Counters;
  /** How each consumer's last batch failed, or the last that it took. */
  readonly #failures = new WeakMap<Cursor, ConsumerStats["lastFailure"]>();
  readonly #batches = new WeakMap<Cursor, BatchStats>();
  /** When each consumer last took a batch and did not ignore all of it. */
  readonly #keptAt = new WeakMap<Cursor, number>();
  /** Since when messages have waited without any consumer taking a batch. */
  #unheardSince?: number;

  constructor(cursors: Cursors, settings: Settings, stats: Counters) {
    this.#cursors = cursors;
    this.#settings = settings;
    this.#stats = stats;
    if (cursors.waiting > 0) this.queued();
  }

  /** Hears that there are messages to deliver. */
  queued(): void {
    this.#unheardSince ??= this.#settings.now();
  }

  /** Hears of a batch that has ended. The cursor has learnt from it, and stood `before` until then. */
  ended(cursor: Cursor, before: Standing, trip: Trip): void {
    const { logger } = this.#settings;
    const { name: consumer, standing, slot } = cursor;
    if (trip.verdict === "delivered") this.#delivered(cursor, trip);
    else this.#failed(cursor, trip);
    if (standing.isAliased && !before.isAliased) logger.warn(ALIASED, { consumer });
    if (standing.interval?.length !== before.interval?.length) {
      logger.warn(SLOWER, { consumer, wait: seconds(slot.wait) });
    }
  }

  consumers(): ConsumerStats[] {
    const { log } = this.#cursors.outbox;
    const now = this.#settings.now();
    return this.#cursors.listed.map((cursor) => {
      const { name, position: { next }, standing, slot, batch, dropped } = cursor;
      const failure = this.#failures.get(cursor);
      // A logger may ask while the log has dropped entries that this cursor has yet to skip.
      const first = Math.max(next, log.start);
      const oldest = batch?.queuedAt ?? (first < log.end ? log.timeOf(first) : now);
      return {
        consumer: name,
        state: standing.health.state,
        waiting: log.end - next,
        oldestAge: Math.max(0, now - oldest),
        lastDeliveryAt: standing.lastDeliveryAt,
        lastKeptAt: this.#keptAt.get(cursor),
        nextSlotAt: slot.opensAt,
        lastError: failure?.cause,
        ...structuredClone({ lastFailure: failure, lastBatch: this.#batches.get(cursor), dropped }),
      };
    });
  }

  /** Why the producer is not doing its job, if it is not. */
  problem(): string | undefined {
    if (this.#unheardSince === undefined) return undefined;
    const unheard = this.#settings.now() - this.#unheardSince;
    if (unheard < 3 * this.#settings.period) return undefined;
    return this.#cursors.waiting > 0
      ? `Messages have waited for ${seconds(unheard)}, and no consumer has taken any`
      : `Messages were dropped, and no consumer has taken any for ${seconds(unheard)}`;
  }

  #failed(cursor: Cursor, trip: Trip): void {
    const { endedAt: at, status, reason, messages } = trip;
    this.#failures.set(cursor, { at, cause: explain(trip), status, reason });
    if (cursor.standing.tooLarge !== undefined) return;
    const fields = { consumer: cursor.name, messages, ...describe(trip) };
    this.#settings.logger.warn("Could not deliver a batch", fields);
  }

  #delivered(cursor: Cursor, { batch, ignored = 0, attempts, endedAt }: Trip): void {
    const { logger } = this.#settings;
    const { name: consumer } = cursor;
    const { messages } = batch;
    this.#failures.delete(cursor);
    this.#batches.set(cursor, { at: endedAt, messages, ignored: Math.min(ignored, messages) });
    if (ignored < messages) this.#keptAt.set(cursor, endedAt);
    this.#stats.batchesSent++;
    this.#stats.messagesSent += messages;
    this.#stats.messagesIgnoredByConsumers += Math.min(ignored, messages);
    this.#unheardSince = batch.end < this.#cursors.outbox.log.end ? endedAt : undefined;
    logger.info("Delivered a batch", { consumer, messages, attempts });
    if (ignored > 0) logger.warn(IGNORED, { consumer, messages, ignored });
  }
}
