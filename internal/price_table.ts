/** What a `PriceBoard` needs of a store. Neither's folder may import the other's. */

/** One signed price. */
export interface PriceRow {
  model: string;
  signer: `0x${string}`;
  /** In Unix seconds. */
  time: number;
  /** The price times 10^18. */
  value: bigint;
  signature: `0x${string}`;
}

/**
 * For how long, and in how much room, prices are kept. Times are in milliseconds.
 *
 * @internal
 */
export interface Retention {
  /** How far back results can be asked for. Without it, the last one that the store had holds. */
  history?: number;
  /** A result needs the prices of this long before it. */
  maxAge: number;
  maxBytes: number;
  now(): number;
}

/** @internal */
export interface PriceTable {
  /** The row reaches the file before any later acknowledgement does. A failure is only logged. */
  add(row: PriceRow): void;
  /** A feed's newest price from one time to another, both included and in Unix seconds. */
  newest(model: string, signer: `0x${string}`, from: number, to: number): PriceRow | undefined;
  /** Every model that has a row, or the first `limit` of them. */
  models(limit?: number): string[];
  /** The time of the latest price that has been deleted, if any has. */
  deletedUpTo(): number | undefined;
  /** `oldest` is the time of the first row. */
  summary(): { count: number; bytes: number; oldest?: number };
}
