import type { Entry } from "./_backlog.ts";

/** After this long a larger batch is tried again, since limits get raised. */
const MEMORY = 3_600_000;

/** Finds out how large a batch one consumer takes. A reverse proxy may allow far less than it. */
export class BatchSize {
  /** How many to send at a time, until the refused messages are gone. */
  #half?: { messages: number; lastId: number };
  #refused?: { bytes: number; at: number };
  #largestAccepted = 0;

  /** The most that a batch may hold, if it starts at the message `firstId`. */
  limit(firstId: number, now: number): { messages: number; bytes: number } {
    if (this.#half && firstId <= this.#half.lastId) {
      return { messages: this.#half.messages, bytes: Infinity };
    }
    if (this.#refused && Math.abs(now - this.#refused.at) > MEMORY) this.#refused = undefined;
    const bytes = Math.max(this.#largestAccepted, (this.#refused?.bytes ?? Infinity) / 2);
    return { messages: Infinity, bytes };
  }

  accepted(bytes: number): void {
    this.#largestAccepted = Math.max(this.#largestAccepted, bytes);
  }

  refused(batch: readonly Entry[], bytes: number, now: number): void {
    this.#half = { messages: Math.ceil(batch.length / 2), lastId: batch.at(-1)!.id };
    this.#refused = { bytes, at: now };
    // The limit was lowered, or it is on the compressed size and these messages shrink less.
    if (this.#largestAccepted >= bytes) this.#largestAccepted = 0;
  }
}
