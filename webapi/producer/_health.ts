/** A consumer's state, which decides whether messages are kept for it. All of it is pure. */

import type { Settings } from "../_settings.ts";
import type { ConsumerState } from "../stats.ts";
import { mayBeTooLarge } from "./_budget.ts";
import type { Trip } from "./_outcome.ts";

/** A consumer may be late or busy for this many flush intervals before that counts against it. */
const PATIENCE_INTERVALS = 3;
const MIN_BUSY_PATIENCE = 10_000;

/** How many tries in a row may run out of time, or find no signer, before patience may end. */
export const MAX_TRIES = 4;

export interface Health {
  readonly state: ConsumerState;
  /** Whether to see if anything answers there, before a large batch is packed for it. */
  readonly mayBeUnreachable: boolean;
  /** The tries in a row that have run out of time. */
  readonly lateTries?: number;
  /** While it is busy: the progress that it shows, and since when that has not changed. */
  readonly busy?: { since: number; progress?: number };
}

export function healthAfter(
  health: Health,
  trip: Trip,
  { flushInterval, timeout }: Pick<Settings, "flushInterval" | "timeout">,
): Health {
  const patience = PATIENCE_INTERVALS * flushInterval;
  switch (trip.verdict) {
    case "unsent":
      return health;
    case "delivered":
    case "too_large":
      return { state: "up", mayBeUnreachable: false };
    case "early":
      return { state: "busy", mayBeUnreachable: false };
    case "busy":
      return afterBusy(health, trip, Math.max(patience, MIN_BUSY_PATIENCE));
    case "silent":
    case "timed_out":
      return afterLate(health, trip, patience, timeout);
    case "failed":
      return { state: "down", mayBeUnreachable: !wasReached(trip) };
  }
}

/** A 5xx is most often a reverse proxy's, whose consumer is away. */
export function wasReached({ status }: Pick<Trip, "status">): boolean {
  return status !== undefined && status < 500;
}

/** Only answers count, and not the clock: one slow request must not look like a reader that stands. */
function afterBusy({ busy }: Health, trip: Trip, patience: number): Health {
  const { progress, retryAfter = 0, endedAt, elapsed } = trip;
  const hasMoved = progress !== undefined && progress !== busy?.progress;
  const since = hasMoved ? endedAt : busy?.since ?? endedAt - elapsed;
  const isStalled = !hasMoved && Math.max(Math.abs(endedAt - since), retryAfter) >= patience;
  const state = isStalled ? "stalled" : "busy";
  return { state, mayBeUnreachable: false, busy: { since, progress } };
}

function afterLate(health: Health, trip: Trip, patience: number, timeout: number): Health {
  const isSilent = trip.verdict === "silent";
  // On a link that is alive, such a batch proves nothing, and the next one is smaller.
  const isExcused = (!isSilent || trip.wasAlive) && mayBeTooLarge(trip, timeout);
  const lateTries = isExcused ? 1 : (health.lateTries ?? 0) + 1;
  const isOutOfPatience = lateTries >= MAX_TRIES && lateTries * timeout >= patience;
  const isDown = isOutOfPatience || health.state === "down" && !isExcused;
  return { state: isDown ? "down" : "slow", mayBeUnreachable: isSilent, lateTries };
}
