/** When a consumer may be sent to again. All of it is pure. */

import type { Settings } from "../_settings.ts";
import { isLate, isThrottled, type Trip } from "./_outcome.ts";
import { FIRST_BACKOFF, MAX_WAIT, type Standing } from "./_standing.ts";

const MIN_WAIT = 100;

/** While closing, a longer wait that a consumer names is tried before its end. */
const MAX_CLOSING_WAIT = 120_000;

type Timing = Pick<Settings, "flushInterval" | "period" | "linger">;

/** The wait between a consumer's last batch and its next. */
export interface Slot {
  readonly wait: number;
  /** When the wait ends. It is not set once the slot is open. */
  readonly opensAt?: number;
}

/** `standing` has learnt from the trip already. */
export function slotAfter(standing: Standing, trip: Trip, timing: Timing): Slot {
  const { wait, passed } = waitAfter(standing, trip.elapsed, timing);
  return { wait, opensAt: wait > passed ? trip.endedAt + wait - passed : undefined };
}

/** The wait before the next batch, and how much of it passed while the last was on its way. */
function waitAfter(
  standing: Standing,
  elapsed: number,
  { flushInterval, period, linger }: Timing,
): { wait: number; passed: number } {
  const last = standing.last!;
  const { verdict, retryAfter } = last;
  const interval = standing.interval?.length ?? flushInterval;
  const backoff = FIRST_BACKOFF * 2 ** (standing.failures - 1);
  if (verdict === "too_large" || isLate(last) && standing.health.state !== "down") {
    return { wait: 0, passed: 0 };
  }
  if (isThrottled(last)) {
    if (retryAfter === undefined) return { wait: interval || FIRST_BACKOFF, passed: 0 };
    const least = verdict === "early" ? 0 : Math.min(backoff, flushInterval || FIRST_BACKOFF);
    return { wait: Math.min(Math.max(retryAfter, least, MIN_WAIT), MAX_WAIT), passed: 0 };
  }
  // No request has left, so the consumer's slot is still free.
  if (verdict === "unsent") return { wait: Math.min(backoff, period), passed: 0 };
  if (standing.interval) return { wait: interval, passed: elapsed };
  if (linger === undefined) {
    // End a little short of the interval, so that the timer's next flush finds the slot open.
    return { wait: interval, passed: elapsed + Math.min(interval / 10, 1000) };
  }
  if (verdict === "delivered") return { wait: interval, passed: elapsed };
  return { wait: Math.min(backoff, period), passed: 0 };
}

/** How long until the slot opens. A clock that was set back cannot make that longer than the wait. */
export function timeLeft({ wait, opensAt }: Slot, now: number): number {
  return opensAt === undefined ? 0 : Math.min(Math.max(opensAt - now, 0), wait);
}

/** The same for a closing producer, which tries at once wherever a refusal would cost nothing. */
export function timeLeftWhileClosing(
  slot: Slot,
  standing: Standing,
  now: number,
  { period }: Timing,
): number {
  const { last, interval, givesReceipts } = standing;
  const left = timeLeft(slot, now);
  if (left === 0 || last!.verdict === "unsent") return left;
  if (!isThrottled(last!)) return last!.verdict === "delivered" && !givesReceipts ? left : 0;
  if (last!.retryAfter !== undefined) return Math.min(left, MAX_CLOSING_WAIT);
  const passed = slot.wait - left;
  return Math.max(interval?.length ?? 0, period) - passed;
}

/** Whether what is left goes when the slot opens, and need not wait for the timer's next flush. */
export function isOverdue({ last, health }: Standing, { linger }: Timing): boolean {
  if (!last) return false;
  return linger !== undefined || last.verdict !== "delivered" && health.state !== "down";
}
