/** The board of `serve --median` and its port, from the flags. */

import { hostPort, type ListenAddress } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import { DEFAULT_MAX_AGE } from "../../prices/board.ts";
import { type PriceBoard, type PriceBoardOptions, priceHandler } from "../../prices/mod.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import type { Logger } from "../../webapi/mod.ts";
import { DEFAULT_INTERVAL } from "../../webapi/options.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { storeLimits } from "../shell/store_flags.ts";
import { isPriceTopic, PRICE_TOPICS, type Topic } from "../shell/topic.ts";
import { duration, longDuration, positiveDuration, positiveInteger } from "../shell/values.ts";

export const MEDIAN_FLAGS: Record<string, Flag> = {
  "median": { help: "Print each model's median when it changes, in place of the prices" },
  "quorum": { value: "N", help: "The fresh prices that a median needs (a majority)" },
  "max-price-age": { value: "DURATION", help: "How long a price stays fresh (5m)" },
  "signer-file": {
    value: "FILE",
    help: "The signers whose prices count, in place of the allowlist",
    repeats: true,
  },
  "history": { value: "DURATION", help: "Keep prices in the store this long, for /prices?at=" },
  "api": { value: "HOST:PORT", help: "Serve the medians at /prices and /stream" },
};

/** The options of a board that trusts nobody yet, or nothing without `--median`. */
export function readBoardOptions(
  flags: Flags,
  topics: readonly Topic[],
  log: Logger,
): PriceBoardOptions | undefined {
  if (!flags.has("median")) {
    const stray = Object.keys(MEDIAN_FLAGS).find((name) => flags.has(name));
    if (stray) throw new UsageError(`--${stray} needs --median`);
    if (flags.given("format").includes("full")) {
      throw new UsageError("--format full needs --median");
    }
    return undefined;
  }
  if (flags.given("format").includes("spire")) {
    throw new UsageError("--median prints no prices, so it cannot go with --format spire");
  }
  if (!topics.some(({ format }) => isPriceTopic(format))) {
    throw new UsageError(`--median needs a price topic: ${PRICE_TOPICS.join(", ")}`);
  }
  if (flags.has("history") && !flags.has("store")) throw new UsageError("--history needs --store");
  const maxAge = flags.one("max-price-age", positiveDuration) ?? DEFAULT_MAX_AGE;
  const interval = flags.one("flush-interval", duration) ?? DEFAULT_INTERVAL;
  if (maxAge < interval) {
    log.warn(
      "--max-price-age is shorter than the flush interval, so medians lapse between batches",
      {
        maxPriceAge: seconds(maxAge),
        flushInterval: seconds(interval),
      },
    );
  }
  return {
    feeds: [],
    quorum: flags.one("quorum", positiveInteger),
    maxAge,
    maxClockSkew: flags.one("max-clock-skew", duration),
    history: flags.one("history", longDuration),
    maxHistoryBytes: storeLimits(flags).maxStoreBytes,
  };
}

/** Disposal ends the streams. */
export function servePrices(
  address: ListenAddress,
  board: PriceBoard,
  log: Logger,
): AsyncDisposable {
  const closing = new AbortController();
  const listener = new Listener(address, priceHandler(board, { signal: closing.signal }));
  log.info("Serving prices", { url: `http://${hostPort(listener.address)}/prices` });
  return {
    [Symbol.asyncDispose]() {
      closing.abort();
      return listener.close();
    },
  };
}
