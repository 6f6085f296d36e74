/** How large a batch one consumer takes. A reverse proxy or a slow link may allow far less than it. */

import { type Load, UNLIMITED } from "../wire/_pack_writer.ts";
import type { Trip } from "./_outcome.ts";

/** After this long a larger batch is tried again, since limits get raised. */
const MEMORY = 3_600_000;
const MAX_GROWTH = 16;

/** The most that a consumer's next batch may hold. Deliveries let it grow, up to `limit`. */
export interface Budget extends Load {
  readonly limit?: Load & { refusedAt: number };
}

export function allowance({ messages, bytes, limit }: Budget, now: number): Load {
  const most = limit && Math.abs(now - limit.refusedAt) <= MEMORY ? limit : UNLIMITED;
  return { messages: Math.min(messages, most.messages), bytes: Math.min(bytes, most.bytes) };
}

export function resize(budget: Budget, trip: Trip, wasTimedOut: boolean, timeout: number): Budget {
  const { verdict, batch: { entries, messages, itemBytes: bytes }, endedAt } = trip;
  if (verdict === "delivered") {
    // The next upload should take half the timeout at most.
    const growth = Math.min(timeout / 2 / trip.elapsed, MAX_GROWTH);
    return { ...budget, messages: Infinity, bytes: Math.max(budget.bytes, growth * bytes) };
  }
  if (verdict !== "timed_out" && verdict !== "too_large") return budget;
  // When one message fails alone, the size of the batches before it was not the cause.
  if (messages === 1) return UNLIMITED;
  // A quarter, and then one message: a consumer that hangs costs a whole timeout for each try.
  if (verdict === "timed_out") return { ...budget, bytes: wasTimedOut ? 0 : bytes / 4 };

  const limit = { ...allowance({ ...budget, ...UNLIMITED }, endedAt), refusedAt: endedAt };
  if (/has over \d+ (messages|topics|runs)/.test(trip.message ?? "")) {
    return { ...budget, limit: { ...limit, messages: Math.ceil(messages / 2) } };
  }
  // Halving would reach a very large message only after many deliveries, each of which uses a slot.
  // So the next batch ends just before it, or is that message alone.
  const refusedBytes = trip.status === 413 ? trip.sentBytes! : bytes;
  const large = Math.max(refusedBytes / 2, 2 * bytes / messages);
  const suspect = entries.findIndex((entry) => entry.bytes.length > large);
  if (suspect >= 0) return { ...budget, messages: Math.max(suspect, 1) };
  return { ...budget, limit: { ...limit, bytes: bytes / 2 } };
}
