import type { DecFixedPointNumber, NumberLike } from "../bn/mod.ts";
import type { PriceTable, Retention } from "../internal/price_table.ts";
import type { Address, Hex } from "../keys/address.ts";

/** The options of a `PriceBoard`. Durations are in milliseconds. */
export interface PriceBoardOptions {
  /** The trusted signers, in any letter case. */
  feeds: readonly string[];
  /**
   * How many feeds must have a fresh price for a model to have a median.
   *
   * @default {a majority of the feeds}
   */
  quorum?: number;
  /**
   * How long a price stays fresh, counted from the time that it was signed for.
   *
   * @default {300_000}
   */
  maxAge?: number;
  /**
   * How far a price's time may be ahead of this clock.
   *
   * @default {10_000}
   */
  maxClockSkew?: number;
  /**
   * How many models one feed may have fresh prices for. It bounds the memory.
   *
   * @default {4096}
   */
  maxModels?: number;
  /**
   * The clock, in milliseconds since 1970.
   *
   * @default {Date.now}
   */
  now?: () => number;
  /** A `SqliteStore`, which carries the board over a restart. A `WebAPI` may use the same one. */
  store?: PriceStore;
  /** How far back `resultAt` reaches. It needs `store`. */
  history?: number;
  /**
   * The room for prices in the store. Past it, the oldest go first.
   *
   * @default {1 GiB}
   */
  maxHistoryBytes?: number;
}

/** The options that say which prices count towards a median. */
export type MedianOptions = Omit<PriceBoardOptions, "store" | "history" | "maxHistoryBytes">;

/** Keeps a board's prices. `SqliteStore` in `@x/webapi/store` is the one kind. */
export interface PriceStore {
  /**
   * Hands the prices to a board.
   *
   * @internal
   */
  priceTable(retention: Retention): PriceTable;
}

/** What a board's history holds. */
export interface HistorySummary {
  /** How many prices. */
  count: number;
  /** About how much room they take up. */
  bytes: number;
  /** The time of the first of them. */
  oldest?: Date;
  /** The option `history`. */
  keep: number;
  /** The option `maxHistoryBytes`. */
  maxBytes: number;
}

/** Why a board did not take a price. */
export type RejectionReason =
  | "signature"
  | "too_old"
  | "future"
  | "untrusted"
  | "zero"
  | "not_newer"
  | "too_many_models";

/** What a board did with a price. */
export type AddResult =
  | { accepted: true; model: string; signer: Address; reason?: undefined }
  | { accepted: false; model?: string; signer?: Address; reason: RejectionReason };

/** One feed's price for a model, as far as its signature covers it. */
export interface FeedPrice {
  /** The feed. */
  signer: Address;
  /** The value, at 18 places. */
  price: DecFixedPointNumber;
  /** The time, to the second. */
  time: Date;
  /** R ‖ S ‖ V over the model, the value and the time. */
  signature?: Hex;
}

/** A price from a board, which always has its signature. */
export interface SignedFeedPrice extends FeedPrice {
  /** In lower case, and with the lower of the two S that are valid. */
  signature: Hex;
}

/** What a quorum of feeds say of a model. */
export interface Median {
  /** The model's name. */
  model: string;
  /** The middle price. Of an even count it is the mean of the middle two, rounded to 18 places. */
  price: DecFixedPointNumber;
  /** The time of the oldest price used. */
  time: Date;
  /** The feeds whose prices were used, sorted. */
  signers: Address[];
  /** The lowest price used. */
  low: DecFixedPointNumber;
  /** The highest price used. */
  high: DecFixedPointNumber;
  /** The prices used. */
  prices?: SignedFeedPrice[];
}

/** A median from a board, which always has its proof. */
export interface SignedMedian extends Median {
  /** The prices used, in the order of `signers`. */
  prices: SignedFeedPrice[];
}

/** A model that is below its quorum. */
export interface NoMedian {
  /** The model's name. */
  model: string;
  /** Tells this from a median. */
  price: null;
  /** How many feeds have a fresh price. */
  fresh: number;
  /** How many a median needs. */
  quorum: number;
}

/** What a board says of a model. `JSON.stringify` gives its JSON form. */
export type BoardResult = SignedMedian | NoMedian;

/** The options of `PriceBoard.watch`. */
export interface WatchOptions {
  /**
   * The models to watch.
   *
   * @default {all that have a fresh price}
   */
  models?: readonly string[];
  /**
   * A fraction, such as `"0.01"`. A result is then given only if its price is at least that far from
   * the one last given, or if the model has gained or lost its quorum.
   */
  deviation?: NumberLike;
  /** Also gives a model's result when none has been given for this many milliseconds. */
  heartbeat?: number;
  /** An abort ends the iteration. */
  signal?: AbortSignal;
}
