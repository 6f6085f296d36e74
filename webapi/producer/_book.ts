import { settlesWithin, within } from "../../internal/async.ts";
import { messageOf, show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Cursors } from "./_cursors.ts";

/** How long a flush waits for the book if it has a list. */
const PATIENCE = 900;

/** A question that the book has not answered yet. */
interface Question {
  readonly answered: Promise<void>;
  /** Whether the queue was empty when it was asked. */
  readonly wasIdle: boolean;
  /** Whether a flush has already waited for it in vain. */
  isLate: boolean;
}

/** Asks the address book, one question at a time. If that fails, its last good list stands. */
export class Book {
  /** Whether the book has given a list yet, or failed to. */
  hasAnswered = false;

  readonly #cursors: Cursors;
  readonly #settings: Settings;
  readonly #stop: AbortSignal;
  readonly #onAnswer: () => void;
  #open?: Question;

  constructor(cursors: Cursors, settings: Settings, stop: AbortSignal, onAnswer: () => void) {
    this.#cursors = cursors;
    this.#settings = settings;
    this.#stop = stop;
    this.#onAnswer = onAnswer;
  }

  /** Waits for the list, but long only for messages that have nobody to go to. */
  async consult(): Promise<void> {
    const { outbox, listed } = this.#cursors;
    // A question from before anything was queued may bring a list that is older than the queue.
    const isOutdated = this.#open?.wasIdle && outbox.queued > 0;
    const answered = isOutdated ? this.#ask().then(() => this.#ask()) : this.#ask();
    if (listed.length === 0 && !outbox.isEmpty) return await answered;
    if (this.#open?.isLate || await settlesWithin(answered, PATIENCE)) return;
    if (this.#open) this.#open.isLate = true;
  }

  #ask(): Promise<void> {
    const wasIdle = this.#cursors.outbox.queued === 0;
    this.#open ??= { answered: this.#follow(), wasIdle, isLate: false };
    return this.#open.answered;
  }

  async #follow(): Promise<void> {
    const { addressBook, timeout, logger } = this.#settings;
    const cursors = this.#cursors;
    cursors.owedToNewcomers = cursors.outbox.released;
    try {
      const list = (signal: AbortSignal) => addressBook!.consumers(signal);
      const addresses = await within(timeout, "No list", this.#stop, list);
      if (!Array.isArray(addresses)) throw new TypeError(`Its list is ${show(addresses)}`);
      cursors.follow(addresses);
      if (cursors.listed.length === 0) logger.warn("The address book is empty: messages wait", {});
    } catch (error) {
      const effect = cursors.listed.length > 0 ? "using its last good list" : "messages wait";
      const fields = { cause: messageOf(error) };
      if (!this.#stop.aborted) logger.warn(`The address book failed: ${effect}`, fields);
    }
    cursors.owedToNewcomers = undefined;
    this.#open = undefined;
    this.hasAnswered = true;
    this.#onAnswer();
  }
}
