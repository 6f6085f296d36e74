import type { Batch } from "./_batches.ts";
import type { Load } from "./_pack_size.ts";

/** After this long a larger batch is tried again, since limits get raised. */
const MEMORY = 3_600_000;

/** Finds out how large a batch one consumer takes. A reverse proxy may allow far less than it. */
export class BatchSize {
  /** How many to send at a time, until the refused messages are gone. */
  #half?: { messages: number; end: number };
  #refused?: { bytes: number; at: number };
  #largestAccepted = 0;

  /** The most that a batch may hold, if it starts at the index `from`. */
  limit(from: number, now: number): Load {
    if (this.#half && from < this.#half.end) {
      return { messages: this.#half.messages, bytes: Infinity };
    }
    if (this.#refused && Math.abs(now - this.#refused.at) > MEMORY) this.#refused = undefined;
    const bytes = Math.max(this.#largestAccepted, (this.#refused?.bytes ?? Infinity) / 2);
    return { messages: Infinity, bytes };
  }

  accepted({ bytes }: Batch): void {
    this.#largestAccepted = Math.max(this.#largestAccepted, bytes);
  }

  refused({ from, messages, bytes }: Batch, now: number): void {
    this.#half = { messages: Math.ceil(messages / 2), end: from + messages };
    this.#refused = { bytes, at: now };
    // The limit was lowered, or it is on the compressed size and these messages shrink less.
    if (this.#largestAccepted >= bytes) this.#largestAccepted = 0;
  }
}
