import { type DecFixedPointNumber, max, median, min } from "../bn/mod.ts";
import type { BoardResult, SignedFeedPrice, SignedMedian } from "./board_types.ts";

/**
 * A model's fresh prices at one moment, and what follows from them. It never changes, so any number
 * of readers share the work of one.
 *
 * @internal
 */
export class Snapshot {
  readonly model: string;
  /** Sorted by signer. They are the board's own, so users get `copyPrices()`. */
  readonly prices: readonly SignedFeedPrice[];
  readonly quorum: number;

  #price?: DecFixedPointNumber;
  #json?: string;
  #key?: string;

  constructor(model: string, prices: readonly SignedFeedPrice[], quorum: number) {
    this.model = model;
    this.prices = prices;
    this.quorum = quorum;
  }

  /** The median, if there is a quorum. */
  get price(): DecFixedPointNumber | undefined {
    if (this.prices.length < this.quorum) return undefined;
    return this.#price ??= median(this.prices.map(({ price }) => price));
  }

  get json(): string {
    return this.#json ??= JSON.stringify(this.result());
  }

  /** Differs whenever the result does, and is much smaller to keep. Stores hold it. */
  get key(): string {
    return this.#key ??= this.price
      ? this.prices.map(({ signature }) => signature.slice(-18)).join("")
      : `${this.prices.length} of ${this.quorum}`;
  }

  copyPrices(): SignedFeedPrice[] {
    return this.prices.map((price) => ({ ...price, time: new Date(price.time) }));
  }

  median(): SignedMedian | null {
    const { model, price, prices } = this;
    if (!price) return null;
    const values = prices.map(({ price }) => price);
    return {
      model,
      price,
      time: new Date(prices.reduce((oldest, { time }) => Math.min(oldest, +time), Infinity)),
      signers: prices.map(({ signer }) => signer),
      low: min(values),
      high: max(values),
      prices: this.copyPrices(),
    };
  }

  result(): BoardResult {
    const { model, prices, quorum } = this;
    return this.median() ?? { model, price: null, fresh: prices.length, quorum };
  }
}
