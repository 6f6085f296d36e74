import type { Settings } from "../_settings.ts";

/** Lets a short input end first, so that it shares a batch with what the last run left over. */
const RESUME_DELAY = 1000;

/** Says when to flush: at each flush interval, or else `linger` after a message is queued. */
export class FlushTimer {
  isRunning = false;

  readonly #settings: Pick<Settings, "flushInterval" | "linger">;
  readonly #flush: () => void;
  #interval?: ReturnType<typeof setInterval>;
  #timeout?: ReturnType<typeof setTimeout>;
  #isSet = false;

  constructor(settings: Pick<Settings, "flushInterval" | "linger">, flush: () => void) {
    this.#settings = settings;
    this.#flush = flush;
  }

  /** `resumes` says that messages are left over from the last run. */
  start(resumes: boolean): void {
    const { flushInterval, linger } = this.#settings;
    this.isRunning = flushInterval > 0 || linger !== undefined;
    if (linger !== undefined || !this.isRunning) return;
    this.#interval = setInterval(this.#flush, flushInterval);
    if (resumes && flushInterval > RESUME_DELAY) {
      this.#timeout = setTimeout(this.#flush, RESUME_DELAY);
    }
  }

  /** With `linger`, has a flush come after that long, or after `least`, unless one is coming. */
  linger(least = 0): void {
    const { linger } = this.#settings;
    if (linger === undefined || !this.isRunning || this.#isSet) return;
    this.#isSet = true;
    const fire = () => {
      this.#isSet = false;
      if (this.isRunning) this.#flush();
    };
    const delay = Math.max(linger, least);
    // A timeout of 0 lasts a millisecond, which is as long as the whole journey.
    if (delay === 0) queueMicrotask(fire);
    else this.#timeout = setTimeout(fire, delay);
  }

  stop(): void {
    this.isRunning = false;
    clearInterval(this.#interval);
    clearTimeout(this.#timeout);
  }
}
