/** The board of `serve --median`, from its flags. */

import { PriceBoard } from "../../prices/mod.ts";
import { type Flag, type Flags, UsageError } from "../shell/flags.ts";
import { isPriceTopic, PRICE_TOPICS, type Topic } from "../shell/topic.ts";
import { duration, positiveDuration, positiveInteger } from "../shell/values.ts";

export const MEDIAN_FLAGS: Record<string, Flag> = {
  "median": { help: "Print each model's median when it changes, in place of the prices" },
  "quorum": { value: "N", help: "The fresh prices that a median needs (a majority)" },
  "max-price-age": { value: "DURATION", help: "How long a price stays fresh (5m)" },
  "signer-file": {
    value: "FILE",
    help: "The signers whose prices count, in place of the allowlist",
    repeats: true,
  },
};

/** A board that trusts nobody yet, or nothing without `--median`. */
export function readBoard(flags: Flags, topics: readonly Topic[]): PriceBoard | undefined {
  if (!flags.has("median")) {
    const stray = Object.keys(MEDIAN_FLAGS).find((name) => flags.has(name));
    if (stray) throw new UsageError(`--${stray} needs --median`);
    return undefined;
  }
  if (flags.given("format").includes("spire")) {
    throw new UsageError("--median prints no prices, so it cannot go with --format spire");
  }
  if (!topics.some(({ format }) => isPriceTopic(format))) {
    throw new UsageError(`--median needs a price topic: ${PRICE_TOPICS.join(", ")}`);
  }
  return new PriceBoard({
    feeds: [],
    quorum: flags.one("quorum", positiveInteger),
    maxAge: flags.one("max-price-age", positiveDuration),
    maxClockSkew: flags.one("max-clock-skew", duration),
  });
}
