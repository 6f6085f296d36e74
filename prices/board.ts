import {
  DecFixedPointFromRawBigInt,
  type DecFixedPointNumber,
  max,
  median,
  min,
} from "../bn/mod.ts";
import { count, duration, Given, ofType, setOf } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import { PRICE_PREC } from "./_fields.ts";
import type { AddResult, FeedPrice, Median, PriceBoardOptions } from "./board_types.ts";
import { isSignedWhole, recoverSigner, signedFields } from "./signature.ts";
import type { DataPoint, Price } from "./types.ts";

/** Prices have whole seconds, so looking for stale ones more often would find no more. */
const SWEEP_INTERVAL = 1000;

/** A price as the board keeps it, with its time in milliseconds. */
interface Kept {
  price: DecFixedPointNumber;
  time: number;
}

/**
 * Turns signed prices into one that can be trusted. It keeps each trusted feed's newest price for
 * each model, and gives the median of the fresh ones once a quorum of feeds has one.
 *
 * ```ts
 * import { DecFixedPoint, PriceBoard, privateKeySigner, signPrice } from "@x/webapi";
 *
 * const feeds = ["1", "2", "3"].map((n) => privateKeySigner(n.padStart(64, "0")));
 * const board = new PriceBoard({ feeds: feeds.map(({ address }) => address) });
 *
 * for (const [i, val] of ["1850.12", "1849.97", "9999"].entries()) {
 *   const price = { wat: "ETHUSD", val: DecFixedPoint(val, 18), age: new Date() };
 *   board.add(await signPrice(price, feeds[i]));
 * }
 * console.log(`${board.median("ETHUSD")?.price}`); // 1850.12
 * ```
 */
export class PriceBoard {
  readonly #quorum?: number;
  readonly #maxAge: number;
  readonly #maxClockSkew: number;
  readonly #maxModels: number;
  readonly #now: () => number;
  /** Each trusted feed, in sorted order, with its newest price for each model. */
  #feeds = new Map<Address, Map<string, Kept>>();
  #sweptAt = -Infinity;

  /** A wrong or unknown option throws, and the error names it. */
  constructor(options: PriceBoardOptions) {
    const given = new Given(options);
    const feeds = given.read("feeds", setOf(parseAddress));
    this.#quorum = given.read("quorum", count);
    this.#maxAge = given.read("maxAge", count) ?? 300_000;
    this.#maxClockSkew = given.read("maxClockSkew", duration(0)) ?? 10_000;
    this.#maxModels = given.read("maxModels", count) ?? 4096;
    this.#now = given.read("now", ofType("function")) ?? (() => Date.now());
    given.refuseUnread();
    if (!feeds) throw new TypeError("Option feeds is missing: give the trusted signers' addresses");
    this.setFeeds([...feeds]);
  }

  /** How many fresh prices a median needs now. */
  get quorum(): number {
    return this.#quorum ?? (this.#feeds.size >> 1) + 1;
  }

  /** Replaces the trusted signers, and forgets the prices of those that are left out. */
  setFeeds(feeds: readonly string[]): void {
    const sorted = [...setOf(parseAddress)(feeds)].sort();
    this.#feeds = new Map(sorted.map((feed) => [feed, this.#feeds.get(feed) ?? new Map()]));
  }

  /** Takes a price, or says why not. */
  add(message: Price | DataPoint): AddResult {
    const signed = vouchable(message);
    if (!signed) return { accepted: false, reason: "signature" };
    const { name: model, value } = signed;
    const [time, now] = [signed.time * 1000, this.#now()];
    if (!this.#isFresh(time, now)) {
      return { accepted: false, reason: time < now ? "too_old" : "future", model };
    }

    const signer = recoverSigner(message);
    if (!signer) return { accepted: false, reason: "signature", model };
    const prices = this.#feeds.get(signer);
    if (!prices) return { accepted: false, reason: "untrusted", model, signer };

    // A feed signs 0 when it has no price, and half of a true price would be the mean of the two.
    if (value === 0n) return { accepted: false, reason: "zero", model, signer };

    this.#sweep(now);
    const last = prices.get(model);
    if (last && time <= last.time) return { accepted: false, reason: "not_newer", model, signer };
    // Making room instead would let a relay replay a price that the board had forgotten.
    if (!last && prices.size >= this.#maxModels) {
      return { accepted: false, reason: "too_many_models", model, signer };
    }
    prices.set(model, { price: DecFixedPointFromRawBigInt(value, PRICE_PREC), time });
    return { accepted: true, model, signer };
  }

  /** The models that have a fresh price, with or without a quorum, sorted. */
  models(): string[] {
    const now = this.#now();
    const models = new Set<string>();
    this.#sweep(now);
    for (const prices of this.#feeds.values()) {
      for (const [model, { time }] of prices) if (this.#isFresh(time, now)) models.add(model);
    }
    return [...models].sort();
  }

  /** A model's fresh prices, one for each feed that has one, sorted by signer. */
  prices(model: string): FeedPrice[] {
    const now = this.#now();
    const fresh: FeedPrice[] = [];
    for (const [signer, prices] of this.#feeds) {
      const kept = prices.get(model);
      if (!kept || !this.#isFresh(kept.time, now)) continue;
      fresh.push({ signer, price: kept.price, time: new Date(kept.time) });
    }
    return fresh;
  }

  /** The median of a model's fresh prices, or null if they are fewer than the quorum. */
  median(model: string): Median | null {
    const fresh = this.prices(model);
    if (fresh.length < this.quorum) return null;
    const values = fresh.map(({ price }) => price);
    return {
      model,
      price: median(values),
      time: fresh.reduce((oldest, next) => next.time < oldest.time ? next : oldest).time,
      signers: fresh.map(({ signer }) => signer),
      low: min(values),
      high: max(values),
    };
  }

  #isFresh(time: number, now: number): boolean {
    return time >= now - this.#maxAge && time <= now + this.#maxClockSkew;
  }

  #sweep(now: number): void {
    if (Math.abs(now - this.#sweptAt) < SWEEP_INTERVAL) return;
    this.#sweptAt = now;
    for (const prices of this.#feeds.values()) {
      for (const [model, { time }] of prices) if (!this.#isFresh(time, now)) prices.delete(model);
    }
  }
}

/** A message's signed fields, unless no signature could vouch for them. */
function vouchable(message: Price | DataPoint): ReturnType<typeof signedFields> | undefined {
  if (!("wat" in Object(message) || "point" in Object(message))) {
    throw new TypeError(`Expected a Price or a DataPoint, found ${show(message)} that is neither`);
  }
  try {
    const fields = signedFields(message);
    return isSignedWhole(fields.name) ? fields : undefined;
  } catch {
    return undefined;
  }
}
