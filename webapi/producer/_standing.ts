/** What a consumer's answers have taught, and how one more changes that. All of it is pure. */

import type { Settings } from "../_settings.ts";
import { type Budget, resize, UNTRIED_BUDGET } from "./_budget.ts";
import { type Health, healthAfter } from "./_health.ts";
import { isThrottled, type Outcome, type Trip } from "./_outcome.ts";

export const MAX_WAIT = 3_600_000;

/** Where doubling starts when there is no flush interval to start from. */
export const FIRST_BACKOFF = 1000;

/** The time between batches that a consumer seems to want. It is proven once a batch got through. */
interface Interval {
  readonly length: number;
  readonly isProven: boolean;
}

export interface Standing {
  readonly health: Health;
  /** How its last batch fared. */
  readonly last?: Outcome;
  readonly lastDeliveryAt?: number;
  /** The batches that have failed since then. */
  readonly failures: number;
  readonly budget: Budget;
  /** Whether it, or its proxy, has ever refused a request for coming too soon. */
  readonly limitsRate: boolean;
  /** Set if it wants more than the flush interval. */
  readonly interval?: Interval;
  readonly givesReceipts: boolean;
  /** The index up to which this address may have been sent entries. */
  readonly sent: number;
  /** Whether it has reported repeats of entries that were never sent to this address. */
  readonly isAliased: boolean;
  /** The index of an entry that it refused as too large, even alone. */
  readonly tooLarge?: number;
}

export function untried(sent: number, mayBeUnreachable: boolean): Standing {
  return {
    health: { state: "up", mayBeUnreachable },
    failures: 0,
    budget: UNTRIED_BUDGET,
    limitsRate: false,
    givesReceipts: false,
    sent,
    isAliased: false,
  };
}

/** `waited` is how long the batch had waited for its slot, or nothing if it left before that opened. */
export function learn(
  standing: Standing,
  trip: Trip,
  waited: number | undefined,
  timing: Pick<Settings, "flushInterval" | "timeout">,
): Standing {
  const { batch, ...last } = trip;
  const { verdict } = trip;
  const isDelivered = verdict === "delivered";
  const sentBefore = Math.max(0, standing.sent - batch.from);
  const health = healthAfter(standing.health, trip, timing);
  return {
    health,
    last,
    lastDeliveryAt: isDelivered ? trip.endedAt : standing.lastDeliveryAt,
    failures: isDelivered ? 0 : standing.failures + 1,
    budget: resize(standing.budget, trip, health.state === "down", timing.timeout),
    limitsRate: standing.limitsRate || isThrottled(trip) && trip.reason !== "busy",
    interval: intervalAfter(standing, trip, waited, timing.flushInterval),
    givesReceipts: standing.givesReceipts || trip.body === "receipt",
    sent: Math.max(standing.sent, batch.end),
    isAliased: standing.isAliased || (trip.repeated ?? 0) > sentBefore,
    tooLarge: verdict === "too_large" && batch.messages === 1 ? batch.from : undefined,
  };
}

/**
 * A Go consumer starts its interval again at each request that it refuses, so only a longer wait
 * gets through. If an interval that worked is refused, the search starts again: otherwise every
 * passing fault would slow the feed further for good.
 */
function intervalAfter(
  { interval, last, givesReceipts }: Standing,
  trip: Trip,
  waited: number | undefined,
  flushInterval: number,
): Interval | undefined {
  if (trip.verdict === "delivered") return interval && { ...interval, isProven: true };
  const length = interval?.length ?? flushInterval;
  const waitedInFull = last && waited !== undefined && waited >= length && trip.attempts === 1;
  const isFromGo = trip.verdict === "early" && !trip.reason && !givesReceipts;
  if (!waitedInFull || !isFromGo) return interval;
  const from = interval?.isProven ? flushInterval : length;
  const doubled = Math.min(2 * from || FIRST_BACKOFF, MAX_WAIT);
  return { length: Math.max(from, doubled), isProven: false };
}
