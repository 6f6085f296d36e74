/** Which batch a consumer gets next. Consumers that get the same one share its signed body. */

import { pause } from "../../internal/async.ts";
import { allowance } from "./_budget.ts";
import type { Cursor } from "./_cursor.ts";
import type { Cursors } from "./_cursors.ts";
import { failure, type Outcome, type Trip } from "./_outcome.ts";
import { Batch, packBody } from "./_packer.ts";
import { deliver, type Route } from "./_retrier.ts";

const LARGE_BATCH = 256 * 1024;
const UPLOAD_BYTES_PER_MS = 400_000;

/** Never rejects. A flush sends all that it has released, and so does not use a batch packed ahead. */
export async function sendNext(
  cursors: Cursors,
  cursor: Cursor,
  isFlush: boolean,
  route: Route,
): Promise<Trip> {
  const { log, released } = cursors.outbox;
  const { now } = route.settings;
  const startedAt = now();
  function cut(from: number, to: number): Batch {
    const most = allowance(cursor.budget, now());
    const key = `${from} ${to} ${most.messages} ${most.bytes}`;
    for (const { batch, ahead } of cursors.listed) {
      for (const held of [batch, ahead]) if (held?.key === key) return held;
    }
    return Object.assign(cursors.outbox.cut(from, to, most), { key });
  }

  /** With no slot to wait for, the next large batch is packed while the consumer reads this one. */
  async function packAhead(batch: Batch): Promise<void> {
    if (route.settings.flushInterval > 0 || cursor.interval || batch.bytes < LARGE_BATCH) return;
    // Packing holds the thread, so the upload goes first.
    await pause((await batch.body!).bytes.length / UPLOAD_BYTES_PER_MS, route.stop);
    const from = batch.from + batch.messages;
    if (cursor.batch !== batch || from < log.start || log.sizeFrom(from) < LARGE_BATCH) return;
    cursor.ahead = cut(from, log.end);
    await (cursor.ahead.body ??= packBody(cursor.ahead, route.settings));
  }

  async function send(): Promise<Outcome> {
    const { next, ahead } = cursor;
    const isAheadNext = !isFlush && ahead?.from === next && next + ahead.messages <= released;
    cursor.ahead = undefined;
    log.sync(released);
    cursor.batch = isAheadNext ? ahead : cut(next, released);
    const delivering = deliver(cursor.batch, route);
    packAhead(cursor.batch).catch(() => cursor.ahead = undefined);
    return await delivering;
  }

  const outcome = await send().catch(failure);
  // There is no batch if the store could not be read.
  const [batch, endedAt] = [cursor.batch ?? new Batch(), now()];
  return { ...outcome, batch, endedAt, elapsed: Math.max(endedAt - startedAt, 0) };
}
