import { DecFixedPointFromRawBigInt } from "../bn/mod.ts";
import type { PriceTable } from "../internal/price_table.ts";
import type { Address } from "../keys/address.ts";
import { fromUnix, PRICE_PREC, toUnix } from "./_fields.ts";
import type { Rules } from "./_rules.ts";
import type { HistorySummary, PriceStore, SignedFeedPrice } from "./board_types.ts";
import { Snapshot } from "./snapshot.ts";

const DEFAULT_MAX_BYTES = 1024 ** 3;

/** Each model costs a query for each feed, and anyone may ask. */
const MAX_UNNAMED_MODELS = 100;

/** A board has no result for a time. */
export class TimeError extends RangeError {
  readonly code: "no_history" | "future" | "expired" | "too_many_models";

  constructor(code: TimeError["code"], message: string) {
    super(message);
    this.code = code;
  }
}

export function noHistory(): TimeError {
  return new TimeError("no_history", "There is no history of prices here, only the latest");
}

/**
 * A board's prices in a store. One question serves both a past result and a restart: which was a
 * feed's newest price at a time?
 */
export class History {
  readonly #table: PriceTable;
  readonly #rules: Rules;
  /** How far back results are given. Without it, the store only carries the board over a restart. */
  readonly #keep?: number;
  readonly #maxBytes: number;

  constructor(store: PriceStore, rules: Rules, keep?: number, maxBytes = DEFAULT_MAX_BYTES) {
    const { maxAge, now } = rules;
    this.#table = store.priceTable({ history: keep, maxAge, maxBytes, now });
    this.#rules = rules;
    this.#keep = keep;
    this.#maxBytes = maxBytes;
  }

  add(model: string, { signer, price, time, signature }: SignedFeedPrice): void {
    this.#table.add({ model, signer, time: toUnix(time), value: price.raw, signature });
  }

  /** The prices of these feeds that are fresh now. */
  *fresh(feeds: readonly Address[]): Generator<[model: string, price: SignedFeedPrice]> {
    if (feeds.length === 0) return;
    const now = this.#rules.now();
    for (const model of this.#table.models()) {
      for (const feed of feeds) {
        const price = this.#newest(model, feed, now, this.#rules.maxClockSkew);
        if (price) yield [model, price];
      }
    }
  }

  /** Without names, it gives the models that had a fresh price, sorted. Throws a `TimeError`. */
  snapshots(at: number, models?: readonly string[]): Snapshot[] {
    if (this.#keep === undefined) throw noHistory();
    const { now, maxAge, feeds, quorum } = this.#rules;
    const when = new Date(at).toISOString();
    if (at > now()) throw new TimeError("future", `${when} is in the future`);
    const expired = () => new TimeError("expired", `The prices of ${when} are no longer kept`);
    if (at < now() - this.#keep) throw expired();

    const snapshots = (models ?? this.#allModels()).map((model) => {
      const prices = [...feeds].flatMap((feed) => this.#newest(model, feed, at, 0) ?? []);
      return new Snapshot(model, prices, quorum);
    });
    // A feed's prices go oldest first, so those found are right. But a feed may be missing.
    const mayLack = (this.#table.deletedUpTo() ?? -Infinity) * 1000 >= at - maxAge;
    const isFull = models && snapshots.every(({ prices }) => prices.length === feeds.size);
    if (mayLack && !isFull) throw expired();
    return models ? snapshots : snapshots.filter(({ prices }) => prices.length > 0);
  }

  summary(): HistorySummary | undefined {
    if (this.#keep === undefined) return undefined;
    const { count, bytes, oldest } = this.#table.summary();
    const limits = { keep: this.#keep, maxBytes: this.#maxBytes };
    return { count, bytes, oldest: oldest === undefined ? undefined : fromUnix(oldest), ...limits };
  }

  #allModels(): string[] {
    const models = this.#table.models(MAX_UNNAMED_MODELS + 1);
    if (models.length <= MAX_UNNAMED_MODELS) return models.sort();
    throw new TimeError(
      "too_many_models",
      `The history has more than ${MAX_UNNAMED_MODELS} models: name them with ?model=`,
    );
  }

  #newest(model: string, signer: Address, at: number, ahead: number): SignedFeedPrice | undefined {
    const from = (at - this.#rules.maxAge) / 1000;
    const row = this.#table.newest(model, signer, from, (at + ahead) / 1000);
    if (!row) return undefined;
    const price = DecFixedPointFromRawBigInt(row.value, PRICE_PREC);
    return { signer, price, time: fromUnix(row.time), signature: row.signature };
  }
}
