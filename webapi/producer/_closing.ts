import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { defaultMaxAge } from "../options.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { MAX_TRIES } from "./_health.ts";
import type { Trip } from "./_outcome.ts";

/** How long the close of a bulk send waits for a consumer that is busy and shows no progress. */
const MAX_BUSY_WAIT = 3_600_000;

/** Decides when a closing producer gives one consumer up. */
export class Closing {
  readonly #cursor: Cursor;
  readonly #cursors: Cursors;
  readonly #settings: Settings;
  /** How long it has waited for slots since the consumer last got anywhere. */
  #waited = 0;
  /** The tries in a row that our own signer or store has failed. */
  #unsent = 0;
  #progress?: number;

  constructor(cursor: Cursor, cursors: Cursors, settings: Settings) {
    this.#cursor = cursor;
    this.#cursors = cursors;
    this.#settings = settings;
  }

  /** Hears of a try that began while closing. The cursor has learnt from it. */
  tried({ verdict, progress }: Trip): void {
    const { isPaced, outbox } = this.#cursors;
    const { state, lateTries = 0 } = this.#cursor.standing.health;
    const hasMoved = progress !== undefined && progress !== this.#progress;
    // What a store keeps is not lost, so only a delivery earns more time there.
    if (verdict === "delivered" || hasMoved && !outbox.isStored) this.#waited = 0;
    this.#progress = progress;
    this.#unsent = verdict === "unsent" ? this.#unsent + 1 : 0;

    // Only a bulk send waits more than a few tries for a slow consumer, or for its own signer.
    const isOutOfTries = !isPaced && Math.max(this.#unsent, lateTries) >= MAX_TRIES;
    if (state === "down" || isOutOfTries) this.#cursor.isGivenUp = true;
  }

  /** Whether it waits this long for the consumer's slot. If not, it gives the consumer up. */
  waitsFor(wait: number): boolean {
    const cursor = this.#cursor;
    this.#waited += wait;
    cursor.isGivenUp = !this.#isWorthWaiting(wait);
    if (cursor.isGivenUp) return false;
    const what = cursor.standing.last!.verdict === "unsent"
      ? "to try again"
      : "for the consumer's next slot";
    this.#settings.logger.info(`Waiting ${seconds(wait)} ${what}`, {
      consumer: cursor.name,
      messages: this.#cursors.outbox.released - cursor.position.next,
    });
    return true;
  }

  #isWorthWaiting(wait: number): boolean {
    const cursors = this.#cursors;
    const { now, period, limits: { maxMessageAge } } = this.#settings;
    const { log, released, isStored } = cursors.outbox;
    if (cursors.holdsOthersBack(this.#cursor)) return false;
    if (isStored && this.#waited > defaultMaxAge(period)) return false;
    if (!cursors.isPaced) {
      const newestAge = now() + wait - log.timeOf(released - 1);
      return Math.max(this.#waited, newestAge) <= maxMessageAge;
    }
    const isBusy = this.#cursor.standing.last!.reason === "busy";
    return this.#waited <= Math.max(maxMessageAge, wait, isBusy ? MAX_BUSY_WAIT : 0);
  }
}
