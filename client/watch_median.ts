import type { NumberLike } from "../bn/mod.ts";
import { Given, ofType } from "../internal/options.ts";
import { plainRecover } from "../keys/eip191.ts";
import { fraction } from "../prices/deviation.ts";
import { MAX_RESULT_LENGTH, MedianVerifier, type VerifyOptions } from "../prices/verifier.ts";
import { eventsIn } from "./_events.ts";
import { LatestMedian, type WatchedMedian } from "./_latest_median.ts";
import { Backoff, get, routeUrl, Unavailable } from "./_requests.ts";

export type { NoPrice, WatchedMedian } from "./_latest_median.ts";

/** How long a stream may say nothing, in milliseconds. It has a comment every 15 s. */
const SILENCE = 40_000;

/** How often the clock is read, in milliseconds. A timer stands still while its machine sleeps. */
const LOOK_INTERVAL = 1000;

/** The options of {@linkcode watchMedian}. */
export interface WatchMedianOptions extends Omit<VerifyOptions, "at"> {
  /**
   * A fraction, such as `"0.01"`. A median is then given only if it is at least that far from the
   * one last given, or if that one has gone stale.
   */
  deviation?: NumberLike;
  /** An abort ends the loop. */
  signal?: AbortSignal;
  /**
   * Replaces the HTTP client, for a proxy or a login.
   *
   * @default {the platform's}
   */
  fetch?: (request: Request) => Response | Promise<Response>;
  /** Hears of each failure after which it will connect again. A throw here ends the loop. */
  onRetry?: (error: Error) => void;
}

type Settings = Pick<WatchMedianOptions, "signal" | "fetch" | "onRetry">;

/**
 * A model's medians from a server that need not be trusted, each verified. `url` is the base under
 * which the server has `/stream`. It gives `price: null` and a `reason` when the quorum is lost,
 * when a result does not verify, and when the last one goes stale. It connects again after any
 * failure of the network, a 429 or a 5xx, and throws a `VerificationError` at any other refusal.
 *
 * ```ts
 * import { watchMedian } from "@x/webapi/client";
 *
 * async function printPrices(url: string, feeds: string[]) {
 *   for await (const result of watchMedian(url, { model: "ETH/USD", feeds })) {
 *     console.log(result.price === null ? result.reason : `${result.price}`);
 *   }
 * }
 * ```
 */
export function watchMedian(
  url: string | URL,
  options: WatchMedianOptions,
): AsyncIterableIterator<WatchedMedian, undefined> {
  const { deviation, signal, fetch, onRetry, ...rules } = { ...options };
  if ((rules as VerifyOptions).at !== undefined) {
    throw new TypeError("Option at is for verifyMedian: a watch gives the price of now");
  }
  const verifier = new MedianVerifier(rules, plainRecover);
  const given = new Given({ deviation, signal, fetch, onRetry });
  const latest = new LatestMedian(verifier, given.read("deviation", fraction));
  // It asks for every change, since one that the server left out would let the last go stale.
  const stream = routeUrl(url, "stream");
  stream.searchParams.set("model", verifier.model);
  return new MedianWatch(stream, latest, {
    signal: given.read("signal", ofType("object")),
    fetch: given.read("fetch", ofType("function")),
    onRetry: given.read("onRetry", ofType("function")),
  });
}

class MedianWatch implements AsyncIterableIterator<WatchedMedian, undefined> {
  readonly #url: URL;
  readonly #latest: LatestMedian;
  readonly #settings: Settings;
  readonly #ended = new AbortController();
  readonly #results = this.#watch();
  #isConnected = false;

  constructor(url: URL, latest: LatestMedian, settings: Settings) {
    this.#url = url;
    this.#latest = latest;
    this.#settings = settings;
  }

  next(): Promise<IteratorResult<WatchedMedian, undefined>> {
    return this.#results.next();
  }

  return(): Promise<IteratorResult<WatchedMedian, undefined>> {
    // A generator would first finish the `next()` that is waiting, which may take for ever.
    this.#ended.abort();
    return this.#results.return(undefined);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** Waits for the server and for the clock at once. It reads only when the reader has asked. */
  async *#watch(): AsyncGenerator<WatchedMedian, undefined> {
    const signal = AbortSignal.any([this.#ended.signal, this.#settings.signal ?? []].flat());
    const events = this.#takeEvents(signal);
    let reading: Promise<unknown> | undefined;
    let hasRead = false;
    let wake = () => {};
    const onRead = () => {
      hasRead = true;
      wake();
    };
    try {
      while (!signal.aborted) {
        const news = this.#latest.news(this.#isConnected);
        if (news) {
          yield news;
        } else if (hasRead) {
          await reading;
          reading = undefined;
          hasRead = false;
        } else {
          if (!reading) {
            reading = events.next();
            reading.then(onRead, onRead);
          }
          const woken = new Promise<void>((resolve) => wake = resolve);
          const timer = setTimeout(wake, Math.min(this.#latest.timeLeft, LOOK_INTERVAL));
          await woken;
          clearTimeout(timer);
        }
      }
    } finally {
      this.#ended.abort();
      await events.return();
    }
  }

  /** Takes one event with each step, and connects again until an abort. */
  async *#takeEvents(signal: AbortSignal): AsyncGenerator<void, void> {
    const { fetch, onRetry } = this.#settings;
    const backoff = new Backoff();
    while (!signal.aborted) {
      const startedAt = performance.now();
      try {
        const chunks = get(this.#url, { fetch, signal, silence: SILENCE });
        for await (const json of eventsIn(chunks, MAX_RESULT_LENGTH)) {
          this.#isConnected = true;
          if (json === undefined) this.#latest.withdraw("malformed", "A result is over 1 MiB");
          else this.#latest.receive(json);
          yield;
        }
        throw new Unavailable(`The stream from ${this.#url.origin} has ended`, {});
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        // A server that sends one result and hangs up is still failing.
        if (this.#isConnected && performance.now() - startedAt >= LOOK_INTERVAL) backoff.reset();
        this.#isConnected = false;
        if (!signal.aborted) onRetry?.(error);
        await backoff.wait(signal, error.retryAfter);
      }
    }
  }
}
