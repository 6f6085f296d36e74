import { count, duration, Given, ofType, setOf } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import { Watch } from "./_watch.ts";
import type {
  AddResult,
  BoardResult,
  PriceBoardOptions,
  SignedFeedPrice,
  SignedMedian,
  WatchOptions,
} from "./board_types.ts";
import { canonicalSignature, isSignedWhole, recoverSigner, signedFields } from "./signature.ts";
import { Snapshot } from "./snapshot.ts";
import type { DataPoint, Price } from "./types.ts";

export const DEFAULT_MAX_AGE = 300_000;

/** How often the board looks for prices that have gone stale. */
const SWEEP_INTERVAL = 250;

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
  #feeds = new Map<Address, Map<string, SignedFeedPrice>>();
  readonly #snapshots = new Map<string, Snapshot>();
  /** Each with the models that it has named. */
  readonly #listeners = new Map<(snapshot: Snapshot) => void, Iterable<string>>();
  #sweeping?: ReturnType<typeof setInterval>;
  #sweptAt = -Infinity;

  /** A wrong or unknown option throws, and the error names it. */
  constructor(options: PriceBoardOptions) {
    const given = new Given(options);
    const feeds = given.read("feeds", setOf(parseAddress));
    this.#quorum = given.read("quorum", count);
    this.#maxAge = given.read("maxAge", count) ?? DEFAULT_MAX_AGE;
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
    const models = this.#keptModels();
    this.#feeds = new Map(sorted.map((feed) => [feed, this.#feeds.get(feed) ?? new Map()]));
    this.#announce(models);
    for (const [listener, named] of this.#listeners) {
      for (const model of named) listener(this.snapshot(model));
    }
  }

  /** Takes a price, or says why not. */
  add(message: Price | DataPoint): AddResult {
    const signed = vouchable(message);
    if (!signed) return { accepted: false, reason: "signature" };
    const { wat: model, val: price, age } = signed;
    const [time, now] = [age.getTime(), this.#now()];
    if (!this.#isFresh(time, now)) {
      return { accepted: false, reason: time < now ? "too_old" : "future", model };
    }

    const signer = recoverSigner(message);
    if (!signer) return { accepted: false, reason: "signature", model };
    const prices = this.#feeds.get(signer);
    if (!prices) return { accepted: false, reason: "untrusted", model, signer };

    // A feed signs 0 when it has no price, and half of a true price would be the mean of the two.
    if (price.raw === 0n) return { accepted: false, reason: "zero", model, signer };

    this.#sweepIfDue(now);
    const last = prices.get(model);
    if (last && time <= +last.time) return { accepted: false, reason: "not_newer", model, signer };
    // Making room instead would let a relay replay a price that the board had forgotten.
    if (!last && prices.size >= this.#maxModels) {
      return { accepted: false, reason: "too_many_models", model, signer };
    }
    const signature = canonicalSignature(message.signature);
    prices.set(model, { signer, price, time: age, signature });
    this.#announce([model]);
    return { accepted: true, model, signer };
  }

  /** The models that have a fresh price, with or without a quorum, sorted. */
  models(): string[] {
    this.#sweep(this.#now());
    return [...this.#keptModels()].sort();
  }

  /** A model's fresh prices, one for each feed that has one, sorted by signer. */
  prices(model: string): SignedFeedPrice[] {
    return this.snapshot(model).copyPrices();
  }

  /** The median of a model's fresh prices, or null if they are fewer than the quorum. */
  median(model: string): SignedMedian | null {
    return this.snapshot(model).median();
  }

  /** The median, or below the quorum how many prices are fresh. */
  result(model: string): BoardResult {
    return this.snapshot(model).result();
  }

  /**
   * The current results, and then each change, also one that passing time or `setFeeds` causes. A
   * slow reader gets each model's newest result and skips the ones between. Leaving the loop, or
   * disposing of the iterator, ends the watch.
   */
  watch(options: WatchOptions = {}): AsyncIterableIterator<BoardResult, undefined> & Disposable {
    return new Watch(this, options, (snapshot) => snapshot.result());
  }

  /**
   * The same object for as long as the model's fresh prices and the quorum are the same.
   *
   * @internal
   */
  snapshot(model: string): Snapshot {
    const now = this.#now();
    const fresh: SignedFeedPrice[] = [];
    for (const prices of this.#feeds.values()) {
      const price = prices.get(model);
      if (price && this.#isFresh(price.time.getTime(), now)) fresh.push(price);
    }
    const last = this.#snapshots.get(model);
    if (
      last?.prices.length === fresh.length && fresh.every((price, i) => price === last.prices[i])
    ) {
      return last;
    }
    const snapshot = new Snapshot(model, fresh, this.quorum);
    if (fresh.length > 0) this.#snapshots.set(model, snapshot);
    return snapshot;
  }

  /**
   * Calls `listener` at once whenever a model's result may have changed. Of the models with no
   * price, whose results change only with the quorum, it hears of those `named`.
   *
   * @internal
   */
  follow(listener: (snapshot: Snapshot) => void, named: Iterable<string> = []): Disposable {
    if (this.#listeners.size === 0) {
      // Prices go stale with no message to say so.
      this.#sweeping = setInterval(() => this.#sweep(this.#now()), SWEEP_INTERVAL);
    }
    this.#listeners.set(listener, named);
    return {
      [Symbol.dispose]: () => {
        this.#listeners.delete(listener);
        if (this.#listeners.size === 0) clearInterval(this.#sweeping);
      },
    };
  }

  #announce(models: Iterable<string>): void {
    for (const model of models) {
      this.#snapshots.delete(model);
      if (this.#listeners.size === 0) continue;
      const snapshot = this.snapshot(model);
      for (const listener of this.#listeners.keys()) listener(snapshot);
    }
  }

  #keptModels(): Set<string> {
    return new Set(this.#feeds.values().flatMap((prices) => prices.keys()));
  }

  #isFresh(time: number, now: number): boolean {
    return time >= now - this.#maxAge && time <= now + this.#maxClockSkew;
  }

  #sweepIfDue(now: number): void {
    if (Math.abs(now - this.#sweptAt) >= SWEEP_INTERVAL) this.#sweep(now);
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    const changed = new Set<string>();
    for (const prices of this.#feeds.values()) {
      for (const [model, { time }] of prices) {
        if (this.#isFresh(time.getTime(), now)) continue;
        prices.delete(model);
        changed.add(model);
      }
    }
    this.#announce(changed);
  }
}

/** A message's signed fields, unless no signature could vouch for them. */
function vouchable(message: Price | DataPoint): ReturnType<typeof signedFields> | undefined {
  if (!("wat" in Object(message) || "point" in Object(message))) {
    throw new TypeError(`Expected a Price or a DataPoint, found ${show(message)} that is neither`);
  }
  try {
    const fields = signedFields(message);
    return isSignedWhole(fields.wat) ? fields : undefined;
  } catch {
    return undefined;
  }
}
