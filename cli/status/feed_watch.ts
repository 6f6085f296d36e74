import type { DecFixedPointNumber } from "../../bn/mod.ts";
import type { SignedFeedPrice } from "../../prices/mod.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import type { Address } from "../../webapi/mod.ts";

/** A price is far off from this distance on. */
export const FAR = 0.01;

/** The model in which a feed does worst by some measure. */
interface Worst {
  model: string;
  value: number;
}

/** How a feed's fresh prices compare with the others'. A measure that is 0 everywhere is absent. */
export interface FeedState {
  feed: Address;
  /** The distance from the median, as a share of that. */
  furthest?: Worst;
  /** For how many milliseconds it has signed one value, while another feed's has changed. */
  frozen?: Worst;
}

/** A value that a feed keeps signing for a model. */
interface Streak {
  price: DecFixedPointNumber;
  /** The time of its first price with this value. */
  since: number;
  /** Whether it had another value before. */
  isChange: boolean;
}

/** Finds the feeds whose prices are fresh and signed, and still not to be believed. */
export class FeedWatch {
  /** By model and feed, for as long as the feed has a fresh price. */
  readonly #streaks = new Map<string, Map<Address, Streak>>();

  /** Hears of each change on the board. */
  observe({ model, prices }: Snapshot): void {
    const before = this.#streaks.get(model);
    const streaks = new Map<Address, Streak>();
    for (const { signer, price, time } of prices) {
      const last = before?.get(signer);
      const goesOn = last?.price.raw === price.raw;
      streaks.set(signer, goesOn ? last : { price, since: +time, isChange: last !== undefined });
    }
    if (streaks.size > 0) this.#streaks.set(model, streaks);
    else this.#streaks.delete(model);
  }

  states(snapshots: readonly Snapshot[]): FeedState[] {
    const states = new Map<Address, FeedState>();
    for (const snapshot of snapshots) {
      const { model, prices } = snapshot;
      const streaks = this.#streaks.get(model) ?? new Map<Address, Streak>();
      const changes = [...streaks.values()].filter(({ isChange }) => isChange);
      const movedAt = Math.max(...changes.map(({ since }) => since));
      for (const one of prices) {
        const { signer: feed, time } = one;
        const state = states.get(feed) ?? { feed };
        states.set(feed, state);
        state.furthest = worse(state.furthest, { model, value: Math.abs(distance(one, snapshot)) });
        const since = streaks.get(feed)?.since ?? +time;
        if (movedAt > since) state.frozen = worse(state.frozen, { model, value: +time - since });
      }
    }
    return [...states.keys()].sort().map((feed) => states.get(feed)!);
  }
}

/** How far a price is above the median, as a share of that. It is 0 if there is no median. */
export function distance({ price }: SignedFeedPrice, { price: median }: Snapshot): number {
  return median ? Number(price.raw - median.raw) / Number(median.raw) : 0;
}

export function isFar(distance: number): boolean {
  return Math.abs(distance) >= FAR;
}

/** A rank for sorting. It goes by powers of two, so that rows do not swap with each new price. */
export function farness(distance: number = 0): number {
  return Math.floor(Math.log2(1 + distance / FAR));
}

function worse(known: Worst | undefined, found: Worst): Worst | undefined {
  return found.value > (known?.value ?? 0) ? found : known;
}
