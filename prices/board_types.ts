import type { DecFixedPointNumber } from "../bn/mod.ts";
import type { Address } from "../keys/address.ts";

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
}
