import { count, Given, setOf, timeOf } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import { recover } from "../keys/signature.ts";
import { History, noHistory } from "./_history.ts";
import { Rules } from "./_rules.ts";
import { Watch } from "./_watch.ts";
import type {
  AddResult,
  BoardResult,
  HistorySummary,
  PriceBoardOptions,
  PriceStore,
  SignedFeedPrice,
  SignedMedian,
  WatchOptions,
} from "./board_types.ts";
import { Snapshot } from "./snapshot.ts";
import type { DataPoint, Price } from "./types.ts";

export { DEFAULT_MAX_AGE } from "./_rules.ts";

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
  readonly #rules: Rules;
  readonly #history?: History;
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
    const store = given.read("store", aStore);
    const keep = given.read("history", count);
    const maxBytes = given.read("maxHistoryBytes", count);
    this.#rules = new Rules(given, recover);
    if (store) this.#history = new History(store, this.#rules, keep, maxBytes);
    else if (keep ?? maxBytes) {
      throw new TypeError(`Option ${keep ? "history" : "maxHistoryBytes"} needs option store`);
    }
    this.setFeeds([...this.#rules.feeds]);
  }

  /** How many fresh prices a median needs now. */
  get quorum(): number {
    return this.#rules.quorum;
  }

  /**
   * Replaces the trusted signers, and forgets the prices of those that are left out. A new one gets
   * the fresh prices that the store has of it.
   */
  setFeeds(feeds: readonly string[]): void {
    const sorted = [...setOf(parseAddress)(feeds)].sort();
    const restored = [...this.#history?.fresh(sorted.filter((one) => !this.#feeds.has(one))) ?? []];
    const models = this.#keptModels();
    this.#rules.feeds = new Set(sorted);
    this.#feeds = new Map(sorted.map((feed) => [feed, this.#feeds.get(feed) ?? new Map()]));
    for (const [model, price] of restored) {
      this.#feeds.get(price.signer)!.set(model, price);
      models.add(model);
    }
    this.#announce(models);
    for (const [listener, named] of this.#listeners) {
      for (const model of named) listener(this.snapshot(model));
    }
  }

  /** Takes a price, or a received message that holds one, or says why not. */
  add(message: Price | DataPoint | { readonly message: Price | DataPoint }): AddResult {
    const now = this.#rules.now();
    const verdict = this.#rules.judge(priceIn(message), now);
    if (verdict.reason) return { accepted: false, ...verdict };
    const { model, price, price: { signer, time } } = verdict;

    const prices = this.#feeds.get(signer)!;
    this.#sweepIfDue(now);
    const last = prices.get(model);
    if (last && time <= last.time) return { accepted: false, reason: "not_newer", model, signer };
    // Making room instead would let a relay replay a price that the board had forgotten.
    if (!last && prices.size >= this.#rules.maxModels) {
      return { accepted: false, reason: "too_many_models", model, signer };
    }
    prices.set(model, price);
    this.#history?.add(model, price);
    this.#announce([model]);
    return { accepted: true, model, signer };
  }

  /** The models that have a fresh price, with or without a quorum, sorted. */
  models(): string[] {
    this.#sweep(this.#rules.now());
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
   * The result that today's feeds and quorum make of the prices that were fresh at a past time.
   * Otherwise it throws a `RangeError` whose `code` is `no_history`, `future` or `expired`.
   */
  resultAt(model: string, time: Date): BoardResult {
    return this.snapshotsAt(timeOf(time), [model])[0].result();
  }

  /** What the history holds, if the board has one. */
  history(): HistorySummary | undefined {
    return this.#history?.summary();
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
    const now = this.#rules.now();
    const fresh: SignedFeedPrice[] = [];
    for (const prices of this.#feeds.values()) {
      const price = prices.get(model);
      if (price && this.#rules.isFresh(price.time, now)) fresh.push(price);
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
   * As `resultAt`, for the named models or for all that had a fresh price.
   *
   * @internal
   */
  snapshotsAt(time: number, models?: readonly string[]): Snapshot[] {
    if (!this.#history) throw noHistory();
    return this.#history.snapshots(time, models);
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
      this.#sweeping = setInterval(() => this.#sweep(this.#rules.now()), SWEEP_INTERVAL);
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

  #sweepIfDue(now: number): void {
    if (Math.abs(now - this.#sweptAt) >= SWEEP_INTERVAL) this.#sweep(now);
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    const changed = new Set<string>();
    for (const prices of this.#feeds.values()) {
      for (const [model, { time }] of prices) {
        if (this.#rules.isFresh(time, now)) continue;
        prices.delete(model);
        changed.add(model);
      }
    }
    this.#announce(changed);
  }
}

function priceIn(given: object): Price | DataPoint {
  const isPrice = (value: unknown): value is Price | DataPoint =>
    "wat" in Object(value) || "point" in Object(value);
  if (isPrice(given)) return given;
  const { message = given } = Object(given);
  if (isPrice(message)) return message;
  throw new TypeError(`Expected a Price or a DataPoint, found ${show(message)} that is neither`);
}

function aStore(store: PriceStore): PriceStore {
  if (typeof store.priceTable === "function") return store;
  throw new TypeError(`expected a SqliteStore, found ${show(store)}`);
}
