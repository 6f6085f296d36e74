/** How large a batch one consumer takes. A reverse proxy or a slow link may allow far less than it. */

import { type Load, UNLIMITED } from "../wire/_pack_writer.ts";
import { isLate, type Trip } from "./_outcome.ts";

/** After this long a larger batch is tried again, since limits get raised. */
const MEMORY = 3_600_000;

/** The least size of a stream's batches, and the round trip in milliseconds for which it is enough. */
const STREAMING_BYTES = 1024 * 1024;
const STREAMING_TRIP = 100;

/** A batch that a link of this many bytes a millisecond carries in time is not too large. */
const SLOWEST_RATE = 0.4;

/** The most that a consumer's next batch may hold. Deliveries let it grow, up to `limit`. */
export interface Budget extends Load {
  readonly limit?: Load & { refusedAt: number };
  /**
   * The size of a batch when the next can follow at once. Each side holds a batch several times
   * over, so it is only as large as it must be to make up for the round trip.
   */
  readonly streamingBytes: number;
  /** The shortest time that a delivery has taken. */
  readonly quickest?: number;
}

export const UNTRIED_BUDGET: Budget = { ...UNLIMITED, streamingBytes: STREAMING_BYTES };

export function allowance({ messages, bytes, limit }: Budget, now: number): Load {
  const most = limit && Math.abs(now - limit.refusedAt) <= MEMORY ? limit : UNLIMITED;
  return { messages: Math.min(messages, most.messages), bytes: Math.min(bytes, most.bytes) };
}

/** Whether a batch that ran out of time is large enough for its size to be a likely cause. */
export function mayBeTooLarge({ verdict, batch }: Trip, timeout: number): boolean {
  return batch.messages > 1 && (verdict !== "silent" || batch.itemBytes > SLOWEST_RATE * timeout);
}

/** For a consumer that `isDown`, a smaller batch is worth a try even if size is no likely cause. */
export function resize(budget: Budget, trip: Trip, isDown: boolean, timeout: number): Budget {
  const { verdict, batch: { sizes, messages, itemBytes: bytes }, elapsed, endedAt } = trip;
  if (verdict === "delivered") {
    // The next upload should take half the timeout at most.
    const grown = Math.max(budget.bytes, bytes * timeout / 2 / elapsed);
    const quickest = Math.min(budget.quickest ?? elapsed, elapsed);
    const streamingBytes = streamingAfter(budget, quickest);
    return { ...budget, messages: Infinity, bytes: grown, streamingBytes, quickest };
  }
  if (isLate(trip)) {
    // A ping that fails too shows that size was not the cause.
    if (messages === 0) return { ...budget, bytes: Infinity };
    return isDown || mayBeTooLarge(trip, timeout) ? { ...budget, bytes: bytes / 4 } : budget;
  }
  if (verdict !== "too_large") return budget;
  // When one message is refused alone, the size of the batches before it was not the cause.
  if (messages === 1) return UNTRIED_BUDGET;

  const limit = { ...allowance({ ...budget, ...UNLIMITED }, endedAt), refusedAt: endedAt };
  if (/has over \d+ (messages|topics|runs)/.test(trip.message ?? "")) {
    return { ...budget, limit: { ...limit, messages: Math.ceil(messages / 2) } };
  }
  // Halving would reach a very large message only after many deliveries, each of which uses a slot.
  // So the next batch ends just before it, or is that message alone.
  const refusedBytes = trip.status === 413 ? trip.sentBytes! : bytes;
  const large = Math.max(refusedBytes / 2, 2 * bytes / messages);
  const suspect = sizes.findIndex((size) => size > large);
  if (suspect >= 0) return { ...budget, messages: Math.max(suspect, 1) };
  return { ...budget, limit: { ...limit, bytes: bytes / 2 } };
}

/** It doubles at most, since a first delivery also pays for the connection and for cold code. */
function streamingAfter({ streamingBytes }: Budget, quickest: number): number {
  // In powers of two, so that consumers at about the same distance share their batches.
  const doublings = Math.max(Math.floor(Math.log2(quickest / STREAMING_TRIP)), 0);
  return Math.min(STREAMING_BYTES * 2 ** doublings, 2 * streamingBytes);
}
