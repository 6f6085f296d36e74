import { isObject, type JsonObject, mismatch, parseJson } from "../internal/json.ts";
import { messageOf, show } from "../internal/show.ts";
import { parseAddress } from "../keys/address.ts";
import { PriceBoard } from "./board.ts";
import type { PriceBoardOptions, RejectionReason, SignedMedian } from "./board_types.ts";
import { feedPriceFromJson, messageOfPrice, readTime, readValue } from "./feed_price.ts";

/** The options of {@linkcode verifyMedian}: those of a board, and the model that was asked for. */
export interface VerifyOptions extends PriceBoardOptions {
  /** A sound proof for another model is refused. */
  model: string;
}

/** Room for some four thousand prices. */
const MAX_LENGTH = 1024 * 1024;

const CAUSES: Record<RejectionReason, string> = {
  signature: "it has no valid signature",
  too_old: "it is stale, being older than maxAge",
  future: "its time is in the future, by more than maxClockSkew",
  untrusted: "no trusted feed signed it: its signer is a stranger, or it was changed",
  zero: "its value is zero",
  not_newer: "its signer is repeated",
  too_many_models: "its signer has too many models",
};

/**
 * Checks a median from a server that need not be trusted. It takes a result's JSON form, as text or
 * parsed, and puts its prices through a new board. It throws, with the cause, unless each of them
 * counts and together they make what the result states.
 *
 * ```ts
 * import { verifyMedian } from "@x/webapi/prices";
 *
 * async function ethPrice(feeds: string[]) {
 *   const response = await fetch("http://127.0.0.1:8081/prices/ETH/USD");
 *   return verifyMedian(await response.text(), { model: "ETH/USD", feeds }).price;
 * }
 * ```
 */
export function verifyMedian(json: unknown, options: VerifyOptions): SignedMedian {
  const { model, ...boardOptions } = { ...options };
  if (typeof model !== "string") {
    throw new TypeError("Option model is missing: name the model that you asked for");
  }
  // With a clock that runs, a price could go stale between its check and the median.
  const { now = Date.now } = boardOptions;
  let instant: number;
  const board = new PriceBoard({
    ...boardOptions,
    now: typeof now === "function" ? () => instant ??= now() : now,
  });
  try {
    const stated = readResult(json, model);
    const median = recompute(stated.prices, model, board);
    checkSummary(stated, median);
    return median;
  } catch (error) {
    throw new Error(`Cannot verify the median of ${show(model)}: ${messageOf(error)}`);
  }
}

function readResult(json: unknown, model: string): JsonObject {
  const text = typeof json === "string" ? json : JSON.stringify(json) ?? "null";
  if (text.length > MAX_LENGTH) throw new RangeError("a proof is 1 MiB at most");
  const result = parseJson(text.trim());
  if (!isObject(result)) throw new TypeError(`expected one result, found ${show(result)}`);
  if ("reason" in result) throw new Error(`the answer is an error: ${show(result.message)}`);
  if (result.model !== model) throw new Error(`it is for another model, ${show(result.model)}`);
  if (result.price === null) {
    throw new Error("there is none, since too few prices are fresh for a quorum");
  }
  return result;
}

function recompute(prices: unknown, model: string, board: PriceBoard): SignedMedian {
  if (!Array.isArray(prices)) throw mismatch(prices, "prices", "an array");
  for (const [i, json] of prices.entries()) {
    const price = feedPriceFromJson(json);
    const fail = (cause: string) =>
      new Error(`price ${i + 1}, of ${price.signer}, does not count: ${cause}`);
    const { reason, signer } = board.add(messageOfPrice(model, price));
    if (reason) throw fail(CAUSES[reason]);
    if (signer !== price.signer) throw fail(`its signer is really ${signer}`);
    // A board takes a feed's newer price in place of its older one.
    if (board.snapshot(model).prices.length <= i) throw fail(CAUSES.not_newer);
  }
  const median = board.median(model);
  if (median) return median;
  throw new Error(`it has too few prices: ${prices.length}, and the quorum is ${board.quorum}`);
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
      throw new Error(`its stated ${name} is ${given.slice(0, 300)}, but its prices make ${made}`);
    }
  }
}
