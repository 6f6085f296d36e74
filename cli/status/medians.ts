import type { DataPoint, Median, Price, PriceBoard, RejectionReason } from "../../prices/mod.ts";
import { ThrottledLog } from "../../webapi/logger.ts";
import type { Address, Logger } from "../../webapi/mod.ts";
import { printable } from "../shell/printable.ts";
import { History } from "./history.ts";

/** Prices go stale with no message to say so. */
const TICK = 1000;

const CAUSES: Record<Exclude<RejectionReason, "not_newer">, string> = {
  signature: "It has no valid signature, or a name that a signature cannot cover",
  too_old: "It is older than --max-price-age",
  future: "Its time is further ahead than --max-clock-skew",
  untrusted: "Its signer is not trusted: behind a relay, list the signers in --signer-file",
  zero: "Its value is 0",
  too_many_models: "Its signer has fresh prices for too many other models",
};

/** Follows a board, and makes a line whenever a model's result changes. */
export class Medians implements Disposable {
  readonly board: PriceBoard;
  readonly history = new History();

  readonly #log: Logger;
  readonly #onLines: (lines: string[]) => void;
  readonly #rejections: ThrottledLog<RejectionReason>;
  /** The models that have a quorum, each with its last price and line. */
  readonly #results = new Map<string, { price: Median["price"]; line: string }>();
  readonly #timer = setInterval(() => this.#tick(), TICK);

  /** `onLines` hears the lines that no price caused, but the passing time or a change of signers. */
  constructor(board: PriceBoard, log: Logger, onLines: (lines: string[]) => void = () => {}) {
    this.board = board;
    this.#onLines = onLines;
    this.#log = log;
    this.#rejections = new ThrottledLog(log, Date.now);
  }

  /** Gives the line that a price causes, if it causes one. */
  add(message: Price | DataPoint, author: Address): string[] {
    const result = this.board.add(message);
    if (result.accepted) return this.#review(result.model);
    const { reason, model, signer } = result;
    const fields = { reason, model, signer, author };
    // With relays or a fast feed, this one is routine.
    if (reason === "not_newer") this.#log.debug("Left out a price", fields);
    else this.#rejections.log(reason, "Left out a price", { ...fields, cause: CAUSES[reason] });
    return [];
  }

  setFeeds(feeds: readonly string[]): void {
    const { board } = this;
    board.setFeeds(feeds);
    if (feeds.length < board.quorum) {
      const fields = { signers: feeds.length, quorum: board.quorum };
      this.#log.warn("There are fewer trusted signers than the quorum: no median", fields);
    }
    // A smaller majority may give a quorum to a model that had none.
    this.#reviewAll(new Set([...this.#results.keys(), ...board.models()]));
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
  }

  #tick(): void {
    this.#reviewAll(this.#results.keys());
    this.history.sample(
      Date.now(),
      () => new Map(Array.from(this.#results, ([model, { price }]) => [model, price.toNumber()])),
    );
  }

  #reviewAll(models: Iterable<string>): void {
    const lines = [...models].flatMap((model) => this.#review(model));
    if (lines.length > 0) this.#onLines(lines);
  }

  #review(model: string): string[] {
    const { board } = this;
    const [last, median] = [this.#results.get(model), board.median(model)];
    const counts = () => ({ model, prices: board.prices(model).length, quorum: board.quorum });
    if (!median) {
      if (this.#results.delete(model)) this.#log.warn("A model lost its quorum", counts());
      return [];
    }
    if (!last) this.#log.info("A model reached its quorum", counts());
    const { price, time, signers } = median;
    const line = printable(JSON.stringify({ model, price: price.toString(), time, signers }));
    this.#results.set(model, { price, line });
    return line === last?.line ? [] : [line];
  }
}
