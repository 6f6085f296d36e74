/** The check of a result. The root and the client each give it their way to recover a key. */

import { isObject, type JsonObject, mismatch, parseJson } from "../internal/json.ts";
import { Given, timeOf } from "../internal/options.ts";
import { messageOf, show } from "../internal/show.ts";
import { type VerificationCode, VerificationError } from "../internal/verification_error.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import type { Recover } from "../keys/eip191.ts";
import { Rules } from "./_rules.ts";
import type {
  MedianOptions,
  RejectionReason,
  SignedFeedPrice,
  SignedMedian,
} from "./board_types.ts";
import { feedPriceFromJson, messageOfPrice, readTime, readValue } from "./feed_price.ts";
import { Snapshot } from "./snapshot.ts";

/** The options of `verifyMedian`: the rules of a board, and what was asked for. */
export interface VerifyOptions extends MedianOptions {
  /** A sound proof for another model is refused. */
  model: string;
  /**
   * The time that was asked for with `?at=`. The prices must have been fresh then, and none may be
   * later.
   *
   * @default {now, with `maxClockSkew`}
   */
  at?: Date;
}

/** Room for some four thousand prices. */
export const MAX_RESULT_LENGTH = 1024 * 1024;

type Fault = [code: VerificationCode, cause: string];

const FAULTS: Record<RejectionReason, Fault> = {
  signature: ["signature", "it has no valid signature"],
  too_old: ["stale", "it is stale, being older than maxAge"],
  future: ["future", "its time is in the future, by more than maxClockSkew"],
  untrusted: [
    "untrusted",
    "no trusted feed signed it: its signer is a stranger, or it was changed",
  ],
  zero: ["malformed", "its value is zero"],
  not_newer: ["malformed", "its signer is repeated"],
  too_many_models: ["malformed", "its signer has too many models"],
};

const LATER_THAN_AT: Fault = ["future", "its time is later than at"];

/** Checks the results of one model. */
export class MedianVerifier {
  readonly model: string;
  readonly rules: Rules;
  readonly #at?: number;

  /** A wrong option throws, and the error names it. */
  constructor(options: VerifyOptions, recover: Recover) {
    const { model, ...others } = { ...options };
    if (typeof model !== "string") {
      throw new TypeError("Option model is missing: name the model that you asked for");
    }
    const given = new Given(others);
    this.model = model;
    this.#at = given.read("at", timeOf);
    this.rules = new Rules(given, recover);
  }

  /** Throws a `VerificationError`. */
  verify(json: unknown): SignedMedian {
    // With a clock that runs, one price could go stale while the others are checked.
    const now = this.#at ?? this.rules.now();
    try {
      const stated = readResult(json, this.model);
      const median = this.#recompute(stated.prices, now);
      checkSummary(stated, median);
      return median;
    } catch (cause) {
      throw new VerificationError(
        cause instanceof VerificationError ? cause.code : "malformed",
        `Cannot verify the median of ${show(this.model)}: ${messageOf(cause)}`,
        { cause },
      );
    }
  }

  /** The median of prices that are verified and sorted by signer, or null below the quorum. */
  medianOf(prices: readonly SignedFeedPrice[]): SignedMedian | null {
    return new Snapshot(this.model, prices, this.rules.quorum).median();
  }

  #recompute(prices: unknown, now: number): SignedMedian {
    if (!Array.isArray(prices)) throw mismatch(prices, "prices", "an array");
    const counted = new Map<Address, SignedFeedPrice>();
    for (const [i, json] of prices.entries()) {
      const stated = feedPriceFromJson(json);
      const fail = ([code, cause]: Fault) =>
        new VerificationError(
          code,
          `price ${i + 1}, of ${stated.signer}, does not count: ${cause}`,
        );
      if (this.#at !== undefined && +stated.time > now) throw fail(LATER_THAN_AT);
      const verdict = this.rules.judge(messageOfPrice(this.model, stated), now);
      if (verdict.reason) {
        const [code, cause] = FAULTS[verdict.reason];
        // It names a trusted feed, which did not sign it.
        const isForged = code === "untrusted" && this.rules.feeds.has(stated.signer);
        throw fail([isForged ? "signature" : code, cause]);
      }
      const { signer } = verdict.price;
      if (signer !== stated.signer) throw fail(["signature", `its signer is really ${signer}`]);
      if (counted.has(signer)) throw fail(FAULTS.not_newer);
      counted.set(signer, verdict.price);
    }
    const median = this.medianOf([...counted.keys()].sort().map((signer) => counted.get(signer)!));
    if (median) return median;
    throw new VerificationError(
      "quorum",
      `it has too few prices: ${prices.length}, and the quorum is ${this.rules.quorum}`,
    );
  }
}

function readResult(json: unknown, model: string): JsonObject {
  const text = typeof json === "string" ? json : JSON.stringify(json) ?? "null";
  if (text.length > MAX_RESULT_LENGTH) throw new RangeError("a proof is 1 MiB at most");
  const result = parseJson(text.trim());
  if (!isObject(result)) throw new TypeError(`expected one result, found ${show(result)}`);
  if ("reason" in result) {
    const code = result.reason === "expired" ? "expired" : "refused";
    throw new VerificationError(code, `the answer is an error: ${show(result.message)}`);
  }
  if (result.model !== model) {
    throw new VerificationError("mismatch", `it is for another model, ${show(result.model)}`);
  }
  if (result.price === null) {
    throw new VerificationError(
      "quorum",
      "there is none, since too few prices are fresh for a quorum",
    );
  }
  return result;
}

/** The price must be stated. The other fields may be left out, but may not be wrong. */
function checkSummary(stated: JsonObject, median: SignedMedian): void {
  const readers = {
    price: readValue,
    low: readValue,
    high: readValue,
    time: readTime,
    signers: (json: unknown) => [json].flat().map(parseAddress).sort(),
  };
  for (const [name, read] of Object.entries(readers)) {
    if (name !== "price" && stated[name] === undefined) continue;
    const [given, made] = [read(stated[name], name), median[name as keyof typeof readers]]
      .map((value) => JSON.stringify(value));
    if (given !== made) {
      throw new VerificationError(
        "mismatch",
        `its stated ${name} is ${given.slice(0, 300)}, but its prices make ${made}`,
      );
    }
  }
}
