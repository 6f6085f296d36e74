import { pause } from "../../internal/async.ts";
import type { Settings } from "../_settings.ts";
import { allowance } from "./_budget.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import type { Batch } from "./_packer.ts";

const LARGE_BATCH = 256 * 1024;
const UPLOAD_BYTES_PER_MS = 400_000;

/** Decides which batch a consumer gets next. Consumers that get the same one share its body. */
export class Batches {
  readonly #cursors: Cursors;
  readonly #settings: Settings;
  /** The batches that are packed to follow those on their way. */
  readonly #ahead = new WeakMap<Cursor, Batch>();

  constructor(cursors: Cursors, settings: Settings) {
    this.#cursors = cursors;
    this.#settings = settings;
  }

  /** A flush sends all that it has released, and so does not use a batch that was packed ahead. */
  next(cursor: Cursor, isFlush: boolean): Batch {
    const { log, released } = this.#cursors.outbox;
    const { next } = cursor.position;
    const ahead = this.#ahead.get(cursor);
    this.#ahead.delete(cursor);
    log.sync(released);
    const isAheadNext = !isFlush && ahead?.from === next && ahead.end <= released;
    return isAheadNext ? ahead : this.#cut(cursor, next, released);
  }

  /** With no slot to wait for, the next large batch is packed while the consumer reads this one. */
  async packAhead(cursor: Cursor, batch: Batch, stop: AbortSignal): Promise<void> {
    const { log } = this.#cursors.outbox;
    const hasSlot = this.#settings.flushInterval > 0 || cursor.standing.interval;
    if (hasSlot || batch.bytes < LARGE_BATCH) return;
    try {
      // Packing holds the thread, so the upload goes first.
      const { bytes } = await batch.pack(this.#settings);
      await pause(bytes.length / UPLOAD_BYTES_PER_MS, stop);
      if (cursor.batch !== batch) return;
      if (batch.end < log.start || log.sizeFrom(batch.end) < LARGE_BATCH) return;
      const ahead = this.#cut(cursor, batch.end, log.end);
      this.#ahead.set(cursor, ahead);
      await ahead.pack(this.#settings);
    } catch {
      // The batch is packed again when its turn comes, and a failure is reported then.
      this.#ahead.delete(cursor);
    }
  }

  #cut(cursor: Cursor, from: number, to: number): Batch {
    const most = allowance(cursor.standing.budget, this.#settings.now());
    const key = `${from} ${to} ${most.messages} ${most.bytes}`;
    for (const other of this.#cursors.listed) {
      for (const held of [other.batch, this.#ahead.get(other)]) if (held?.key === key) return held;
    }
    const batch = this.#cursors.outbox.cut(from, to, most);
    batch.key = key;
    return batch;
  }
}
