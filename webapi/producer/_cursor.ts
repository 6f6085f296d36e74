/** What a producer knows of one consumer, and how an answer changes that. All of it is pure. */

import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { Position } from "../store.ts";
import { type Budget, resize } from "./_budget.ts";
import type { Outcome, Trip } from "./_outcome.ts";
import type { Batch } from "./_packer.ts";

const [MIN_WAIT, MAX_WAIT] = [100, 3_600_000];

/** While closing, a longer wait that a consumer names is tried before its end. */
const MAX_CLOSING_WAIT = 120_000;

/** Where doubling starts when there is no flush interval to start from. */
const FIRST_BACKOFF = 1000;

type Timing = Pick<Settings, "flushInterval" | "period" | "linger" | "timeout">;

/** A consumer's place in the log. */
export interface Cursor extends Position {
  readonly key: string;
  /** Its address, as a log may show it. */
  readonly name: string;
  /** The index up to which this address may have been sent entries. */
  sent: number;
  budget: Budget;
  /** When its slot opens, while that is closed, after a `wait` that began with its last batch. */
  notBefore?: number;
  wait: number;

  // What its answers have taught.
  last?: Outcome;
  lastDeliveryAt?: number;
  failures: number;
  busySince?: number;
  givesReceipts?: boolean;
  /** Whether it has reported repeats of entries that were never sent to this address. */
  isAliased?: boolean;
  /** The time between batches, if it seems to want more than the flush interval. */
  interval?: { length: number; isProven?: boolean };
  /** The index of an entry that it refused as too large, even alone. */
  tooLarge?: number;

  // What its loop is doing.
  loop?: AbortController;
  /** The batch on its way, and one that is packed to follow it. */
  batch?: Batch;
  ahead?: Batch;
  timer?: ReturnType<typeof setTimeout>;
  flush?: PromiseWithResolvers<Delivery | undefined>;
  /** The automatic flush after which its last batch left. */
  round?: number;
  /** How long closing has waited for it since a delivery. It is infinite once that gives up. */
  waited: number;
}

/** What a batch changes in its cursor. `next` moves here only on an acknowledgement. */
export function step(cursor: Cursor, trip: Trip, timing: Timing): Partial<Cursor> {
  const { batch: { from, messages }, elapsed, endedAt, ...outcome } = trip;
  const isDelivered = trip.verdict === "delivered";
  const isPlainFailure = trip.verdict === "timed_out" && messages === 1;
  const learnt = {
    ...isDelivered && { next: from + messages, lastDeliveryAt: endedAt, waited: 0 },
    batch: undefined,
    sent: Math.max(cursor.sent, from + messages),
    budget: resize(cursor.budget, trip, cursor.last?.verdict === "timed_out", timing.timeout),
    last: { ...outcome, verdict: isPlainFailure ? "failed" : trip.verdict },
    failures: isDelivered ? 0 : cursor.failures + 1,
    busySince: trip.verdict === "busy" ? cursor.busySince ?? endedAt - elapsed : undefined,
    givesReceipts: cursor.givesReceipts || trip.body === "receipt",
    isAliased: cursor.isAliased || (trip.repeated ?? 0) > Math.max(0, cursor.sent - from),
    interval: intervalAfter(cursor, trip, timing),
    tooLarge: trip.verdict === "too_large" && messages === 1 ? from : undefined,
  } satisfies Partial<Cursor>;
  const [wait, spent = 0] = waitAfter({ ...cursor, ...learnt }, elapsed, timing);
  return { ...learnt, wait, notBefore: wait > spent ? endedAt + wait - spent : undefined };
}

/**
 * A Go consumer starts its interval again at each request that it refuses, so only a longer wait
 * gets through. If an interval that worked is refused, the search starts again: otherwise every
 * passing fault would slow the feed further for good.
 */
function intervalAfter(cursor: Cursor, trip: Trip, { flushInterval }: Timing): Cursor["interval"] {
  const { interval, last, notBefore, wait, givesReceipts } = cursor;
  if (trip.verdict === "delivered") return interval && { ...interval, isProven: true };
  const length = interval?.length ?? flushInterval;
  const waitedInFull = last && notBefore === undefined && wait >= length && trip.attempts === 1;
  const isFromGo = trip.verdict === "early" && !trip.reason && !givesReceipts;
  if (!waitedInFull || !isFromGo) return interval;
  const from = interval?.isProven ? flushInterval : length;
  return { length: Math.max(from, Math.min(2 * from || FIRST_BACKOFF, MAX_WAIT)) };
}

/** The wait before the next batch, and how much of it has passed. */
function waitAfter(cursor: Cursor, elapsed: number, timing: Timing): [number, number?] {
  const { flushInterval, period, linger } = timing;
  const { verdict, retryAfter } = cursor.last!;
  const length = cursor.interval?.length ?? flushInterval;
  const backoff = FIRST_BACKOFF * 2 ** (cursor.failures - 1);
  if (verdict === "too_large" || verdict === "timed_out") return [0];
  if (isThrottled(cursor)) {
    if (retryAfter === undefined) return [length || FIRST_BACKOFF];
    const least = verdict === "early" ? 0 : Math.min(backoff, flushInterval || FIRST_BACKOFF);
    return [Math.min(Math.max(retryAfter, least, MIN_WAIT), MAX_WAIT)];
  }
  if (cursor.interval) return [length, elapsed];
  if (linger !== undefined) {
    return verdict === "failed" ? [Math.min(backoff, period)] : [length, elapsed];
  }
  // A little short of the interval, so that the timer's next flush finds the slot free.
  return [length, elapsed + Math.min(length / 10, 1000)];
}

/** How long until the slot opens. Closing tries at once wherever a refusal would cost nothing. */
export function timeLeft(cursor: Cursor, now: number, isClosing: boolean, timing: Timing): number {
  const { notBefore = now, wait, last, interval, givesReceipts } = cursor;
  const left = Math.min(Math.max(notBefore - now, 0), wait);
  if (!isClosing || left === 0) return left;
  if (!isThrottled(cursor)) return last!.verdict === "delivered" && !givesReceipts ? left : 0;
  if (last!.retryAfter !== undefined) return Math.min(left, MAX_CLOSING_WAIT);
  return left - wait + (interval ? Math.max(interval.length, timing.period) : timing.period);
}

/** Whether what is left goes when the slot opens, and need not wait for the timer's next flush. */
export function isOverdue({ last }: Cursor, { linger }: Timing): boolean {
  return !!last && (linger !== undefined || !["delivered", "failed"].includes(last.verdict));
}

export function isThrottled({ last }: Cursor): boolean {
  return last?.verdict === "early" || last?.verdict === "busy";
}

/** Whether it is likely to take what it lacks. Two timeouts may only mean that batches were too large. */
export function isAnswering({ last, failures, waited }: Cursor): boolean {
  const isDown = last?.verdict === "failed" || last?.verdict === "timed_out" && failures > 2;
  return !isDown && waited !== Infinity;
}
