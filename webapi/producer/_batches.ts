import { pause } from "../../internal/async.ts";
import type { Settings } from "../_settings.ts";
import type { Load } from "../wire/_pack_writer.ts";
import { allowance } from "./_budget.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import type { Batch } from "./_packer.ts";

/** A batch of this size costs next to nothing, even if it is packed in vain. */
export const SMALL_BATCH = 64 * 1024;

const LARGE_BATCH = 256 * 1024;
const UPLOAD_BYTES_PER_MS = 400_000;

/**
 * Why a batch is cut. A `flush` sends all that it has released. A `trial` goes to a consumer that
 * seems to be unreachable, and is small.
 */
export type Purpose = "schedule" | "flush" | "trial";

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

  next(cursor: Cursor, purpose: Purpose): Batch {
    const { log, released } = this.#cursors.outbox;
    const { next } = cursor.position;
    const ahead = this.#ahead.get(cursor);
    this.#ahead.delete(cursor);
    log.sync(released);
    const isAheadNext = purpose === "schedule" && ahead?.from === next && ahead.end <= released;
    return isAheadNext ? ahead : this.#cut(cursor, next, released, purpose);
  }

  /** With no slot to wait for, the next large batch is packed while the consumer reads this one. */
  async packAhead(cursor: Cursor, batch: Batch, stop: AbortSignal): Promise<void> {
    const { log } = this.#cursors.outbox;
    const isUp = cursor.standing.health.state === "up";
    if (!isUp || this.#hasSlot(cursor) || batch.bytes < LARGE_BATCH) return;
    try {
      // Packing holds the thread, so the upload goes first.
      const { bytes } = await batch.pack(this.#settings, stop);
      await pause(bytes.length / UPLOAD_BYTES_PER_MS, stop);
      if (cursor.batch !== batch) return;
      if (batch.end < log.start || log.sizeFrom(batch.end) < LARGE_BATCH) return;
      const ahead = this.#cut(cursor, batch.end, log.end, "schedule");
      this.#ahead.set(cursor, ahead);
      await ahead.pack(this.#settings, stop);
    } catch {
      // The batch is packed again when its turn comes, and a failure is reported then.
      this.#ahead.delete(cursor);
    }
  }

  #cut(cursor: Cursor, from: number, to: number, purpose: Purpose): Batch {
    const most = this.#allowance(cursor, purpose);
    const key = `${from} ${to} ${most.messages} ${most.bytes}`;
    for (const other of this.#cursors.listed) {
      for (const held of [other.batch, this.#ahead.get(other)]) if (held?.key === key) return held;
    }
    const batch = this.#cursors.outbox.cut(from, to, most);
    batch.key = key;
    return batch;
  }

  #allowance(cursor: Cursor, purpose: Purpose): Load {
    const { now, linger } = this.#settings;
    const { budget } = cursor.standing;
    const { messages, bytes } = allowance(budget, now());
    if (purpose === "trial") return { messages, bytes: Math.min(bytes, SMALL_BATCH) };
    const isStream = purpose === "schedule" && linger !== undefined && !this.#hasSlot(cursor);
    return { messages, bytes: isStream ? Math.min(bytes, budget.streamingBytes) : bytes };
  }

  #hasSlot({ standing }: Cursor): boolean {
    return this.#settings.flushInterval > 0 || standing.limitsRate;
  }
}
