import type { Settings } from "../_settings.ts";
import { judge, type Outcome } from "./_outcome.ts";

const MIN_WAIT = 100;
const MAX_WAIT = 3_600_000;

/** Where doubling starts when there is no flush interval to start from. */
const FIRST_BACKOFF = 1000;

type Timing = Pick<Settings, "flushInterval" | "period" | "linger">;

/** Works out from one consumer's answers how long to leave it alone. */
export class Pace {
  /** The time between batches that the consumer seems to want. */
  interval: number;

  readonly #timing: Timing;
  /** Whether a batch has been accepted at this interval. */
  #proven = false;
  #failures = 0;
  #lastWait = 0;

  constructor(timing: Timing) {
    this.#timing = timing;
    this.interval = timing.flushInterval;
  }

  /**
   * The wait after a batch that took `elapsed` milliseconds. `rested` says that it left only after
   * the wait before it was over.
   */
  after(outcome: Outcome, elapsed: number, rested: boolean): number {
    const { flushInterval, period, linger } = this.#timing;
    const { answer, attempts } = outcome;
    const verdict = judge(outcome);
    const waitedInFull = rested && attempts === 1 && this.#lastWait >= this.interval;
    this.#failures = verdict === "delivered" ? 0 : this.#failures + 1;
    const backoff = FIRST_BACKOFF * 2 ** (this.#failures - 1);

    if (verdict === "delivered") {
      this.#proven = true;
      return this.#untilNextSlot(elapsed);
    }
    // A batch that is too large uses no slot.
    if (verdict === "split") return this.#lastWait = 0;
    if (answer?.status !== 429) {
      const hasOwnTimer = linger !== undefined && this.interval === flushInterval;
      return hasOwnTimer
        ? this.#lastWait = Math.min(backoff, period)
        : this.#untilNextSlot(elapsed);
    }
    if (answer.retryAfter === undefined && answer.reason === undefined) {
      if (waitedInFull) this.#slowDown();
      return this.#lastWait = this.interval || FIRST_BACKOFF;
    }
    const least = answer.reason === "too_soon"
      ? 0
      : Math.min(backoff, flushInterval || FIRST_BACKOFF);
    const asked = answer.retryAfter ?? (flushInterval || FIRST_BACKOFF);
    return this.#lastWait = Math.min(Math.max(asked, least, MIN_WAIT), MAX_WAIT);
  }

  #untilNextSlot(elapsed: number): number {
    const { flushInterval, linger } = this.#timing;
    // A little short of the interval, so that the timer's next flush finds the slot free.
    const onTimer = linger === undefined && this.interval === flushInterval;
    const margin = onTimer ? Math.min(flushInterval / 10, 1000) : 0;
    this.#lastWait = this.interval;
    return Math.max(0, this.interval - margin - Math.max(0, elapsed));
  }

  /**
   * A Go consumer starts its interval again at each request that it refuses, so only a longer wait
   * gets through. If an interval that worked is refused, the search starts again: otherwise every
   * passing fault would slow the feed further for good.
   */
  #slowDown(): void {
    const from = this.#proven ? this.#timing.flushInterval : this.interval;
    this.interval = Math.max(from, Math.min(2 * from || FIRST_BACKOFF, MAX_WAIT));
    this.#proven = false;
  }
}
