import type { Limits } from "../options.ts";
import type { Decoded, Received, Source } from "./_reader.ts";

/** The unread messages of one reader, in a consumer that has no store. */
export class MemorySource implements Source {
  readonly position = 0;
  /** The messages that are unread, and the size of the segments that hold them. */
  pending = 0;
  pendingBytes = 0;

  readonly #limits: Required<Limits>;
  readonly #segments: Decoded[] = [];
  /** How much of the first segment is read. */
  #index = 0;

  constructor(limits: Required<Limits>) {
    this.#limits = limits;
  }

  push(decoded: Decoded): void {
    this.#segments.push(decoded);
    this.pending += decoded.count;
    this.pendingBytes += decoded.bytes;
  }

  take(): Received | undefined {
    if (this.pending === 0) return undefined;
    const [{ messages, bytes }] = this.#segments;
    while (!messages[this.#index]) this.#index++;
    const message = messages[this.#index++];
    this.pending--;
    while (this.#index < messages.length && !messages[this.#index]) this.#index++;
    if (this.#index === messages.length) {
      this.#segments.shift();
      this.#index = 0;
      this.pendingBytes -= bytes;
    }
    return message;
  }

  handled(): void {}

  holdsUp(): boolean {
    const { maxPending, maxBatchBytes } = this.#limits;
    return this.pending >= maxPending || this.pendingBytes >= 4 * maxBatchBytes;
  }

  close(): void {
    this.#segments.length = this.pending = this.pendingBytes = 0;
  }
}
