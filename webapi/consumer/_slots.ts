import { seconds } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import type { Settings } from "../_settings.ts";
import type { Acceptance, Inbox } from "../store.ts";
import { Refusal } from "../wire/_refusal.ts";
import type { Stamp } from "../wire/_stamp.ts";

type Timing = Pick<Settings, "flushInterval" | "period" | "maxClockSkew" | "timeout" | "now">;

/** When an author may send: the time window, the rate limit and the record against replays. */
export class Slots {
  readonly #timing: Timing;
  /** The time on each author's last accepted stamp. */
  readonly #last: Map<Address, number>;
  /** Accepted requests, oldest first, each with the time until which a copy could get through. */
  readonly #accepted: Map<string, number>;

  constructor(timing: Timing, stored?: ReturnType<Inbox["restore"]>) {
    this.#timing = timing;
    this.#last = stored?.slots ?? new Map();
    this.#accepted = stored?.requests ?? new Map();
  }

  /** How many requests are on record. */
  get size(): number {
    return this.#accepted.size;
  }

  checkTime({ time }: Stamp): void {
    const { now, period, maxClockSkew } = this.#timing;
    const ahead = time - now();
    if (ahead > maxClockSkew) {
      throw new Refusal(
        "future",
        `Batch is stamped ${seconds(ahead)} ahead of this clock (${seconds(maxClockSkew)} ` +
          "allowed): check the time on both machines",
      );
    }
    const maxAge = period + maxClockSkew;
    if (-ahead > maxAge) {
      throw new Refusal(
        "stale",
        `Batch is stamped ${seconds(-ahead)} behind this clock (${seconds(maxAge)} ` +
          "allowed): check the time on both machines, and the network between them",
      );
    }
  }

  checkFree(author: Address, { id, time }: Stamp): void {
    const { flushInterval, maxClockSkew, now } = this.#timing;
    if (this.#accepted.has(author + id)) {
      throw new Refusal("duplicate", "This batch was accepted before: nothing needs fixing", 1);
    }
    const gap = Math.max(0, flushInterval - maxClockSkew);
    const last = this.#last.get(author) ?? -Infinity;
    const early = last + gap - time;
    // A slot that lies in the future is from before the clock was set back.
    if (flushInterval > 0 && early > 0 && last <= now() + maxClockSkew) {
      const next = new Date(last + gap).toISOString();
      throw new Refusal(
        "too_soon",
        `Batch is ${seconds(early)} early: an author may send every ${seconds(gap)}, and this ` +
          `one's next slot is at ${next}. Its producer restarted or ` +
          "flushed early, another one uses the same key, or its flush interval is the shorter one",
        Math.max(1, Math.ceil(Math.min(early, gap) / 1000)),
      );
    }
  }

  /** What taking the slot puts on record. */
  record(author: Address, { id, time }: Stamp): Pick<Acceptance, "slot" | "request" | "now"> {
    const { period, maxClockSkew, timeout } = this.#timing;
    const now = this.#timing.now();
    return { slot: time, request: [author + id, now + period + 2 * maxClockSkew + timeout], now };
  }

  take(author: Address, stamp: Stamp): void {
    const { slot, request, now } = this.record(author, stamp);
    for (const [old, until] of this.#accepted) {
      if (until >= now) break;
      this.#accepted.delete(old);
    }
    this.#accepted.set(...request);
    this.#last.set(author, slot);
  }
}
