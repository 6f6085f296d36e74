import { type VerificationCode, VerificationError } from "../internal/verification_error.ts";
import type { Address } from "../keys/address.ts";
import type { SignedMedian } from "../prices/board_types.ts";
import { hasMoved } from "../prices/deviation.ts";
import type { MedianVerifier } from "../prices/verifier.ts";

/** What `watchMedian` gives while it has no price that can be believed. */
export interface NoPrice {
  /** The model's name. */
  model: string;
  /** Tells this from a median. */
  price: null;
  /** `quorum` if the server has no median, `stale` if the last one is too old, or another fault. */
  reason: VerificationCode;
  /** The same in words. */
  message: string;
}

/** What `watchMedian` gives. */
export type WatchedMedian = SignedMedian | NoPrice;

/** What a stream of results and the clock add up to, and whether the reader has been told. */
export class LatestMedian {
  readonly #verifier: MedianVerifier;
  readonly #deviation: bigint | undefined;
  /** The time of each feed's newest price in any result that was taken. */
  readonly #newest = new Map<Address, Date>();
  #current?: WatchedMedian;
  #given?: WatchedMedian;

  constructor(verifier: MedianVerifier, deviation: bigint | undefined) {
    this.#verifier = verifier;
    this.#deviation = deviation;
  }

  /** The milliseconds until the result that the reader has goes stale. */
  get timeLeft(): number {
    const { maxAge, now } = this.#verifier.rules;
    return this.#given?.price ? this.#given.time.getTime() + maxAge + 1 - now() : Infinity;
  }

  /** Takes a result from the server. One that is older than what came before is passed over. */
  receive(json: string): void {
    try {
      const median = this.#verifier.verify(json);
      if (this.#isOlder(median)) return;
      for (const { signer, time } of median.prices) this.#newest.set(signer, time);
      this.#current = median;
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      this.withdraw(error.code, error.message);
    }
  }

  withdraw(reason: VerificationCode, message: string): void {
    this.#current = { model: this.#verifier.model, price: null, reason, message };
  }

  /** What the reader should be given now, if anything. It is the reader's own to change. */
  news(isConnected: boolean): WatchedMedian | undefined {
    this.#expire(isConnected);
    const current = this.#current;
    if (!current || !this.#isNews(current)) return undefined;
    this.#given = current;
    return current.price ? this.#verifier.medianOf(current.prices)! : { ...current };
  }

  #expire(isConnected: boolean): void {
    if (!this.#current?.price || this.#isFresh(this.#current.time)) return;
    // When one feed falls silent, the server is about to send just this. A null would only flicker.
    const rest = this.#current.prices.filter(({ time }) => this.#isFresh(time));
    const median = isConnected && this.#verifier.medianOf(rest);
    if (median) this.#current = median;
    else this.withdraw("stale", "The last median is older than maxAge, and no newer one has come");
  }

  #isNews(current: WatchedMedian): boolean {
    const given = this.#given;
    if (!current.price) return given?.price !== null || given.reason !== current.reason;
    if (!given?.price || this.timeLeft <= 0) return true;
    if (JSON.stringify(current) === JSON.stringify(given)) return false;
    return this.#deviation === undefined || hasMoved(current.price, given.price, this.#deviation);
  }

  #isOlder({ prices }: SignedMedian): boolean {
    const times = new Map(prices.map(({ signer, time }) => [signer, time]));
    const latest = (dates: Iterable<Date>) => Math.max(...Array.from(dates, Number));
    if (latest(times.values()) < latest(this.#newest.values())) return true;
    const gains = prices.map(({ signer, time }) => +time - +(this.#newest.get(signer) ?? 0));
    if (gains.some((gain) => gain < 0)) return true;
    if (gains.some((gain) => gain > 0)) return false;
    // With nothing new in it, a result that lacks a fresh price is from before that price came.
    return [...this.#newest].some(([signer, time]) => !times.has(signer) && this.#isFresh(time));
  }

  #isFresh(time: Date): boolean {
    const { maxAge, now } = this.#verifier.rules;
    return time.getTime() >= now() - maxAge;
  }
}
