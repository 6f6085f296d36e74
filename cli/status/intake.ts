import type { DecFixedPointNumber } from "../../bn/mod.ts";
import type { DataPoint, Price, PriceBoard, RejectionReason } from "../../prices/mod.ts";
import { signedFields } from "../../prices/signed_fields.ts";
import { ThrottledLog } from "../../webapi/logger.ts";
import type { Address, Logger } from "../../webapi/mod.ts";

const CAUSES: Record<RejectionReason, string> = {
  signature: "It has no valid signature, or a name that a signature cannot cover",
  too_old: "It is older than --max-price-age",
  future: "Its time is further ahead than --max-clock-skew",
  untrusted: "Its signer is not trusted: behind a relay, list the signers in --signer-file",
  zero: "Its value is 0",
  not_newer: "It has come before, or a later price has",
  too_many_models: "Its signer has fresh prices for too many other models",
};

const SAME_SECOND = "Its feed has signed another price for the same second, and the first stands";

/** Any number of signers may be untrusted. */
const MAX_GROUPS = 100;

/** A name that is too long to sign may have any length. */
const MAX_NAME = 100;

/** The prices of one feed that were left out for one cause, with the last of them. */
export interface Group {
  /** The signer, or the author if the board did not get that far. */
  feed: Address;
  reason: RejectionReason;
  cause: string;
  count: number;
  model: string;
  price: DecFixedPointNumber;
  at: number;
}

/** Puts prices on a board, and logs and counts those that it leaves out. */
export class Intake {
  readonly counts = new Map(Object.keys(CAUSES).map((reason) => [reason, 0]));

  readonly #board: PriceBoard;
  readonly #log: Logger;
  readonly #warnings: ThrottledLog<RejectionReason>;
  readonly #groups = new Map<string, Group>();

  constructor(board: PriceBoard, log: Logger) {
    this.#board = board;
    this.#log = log;
    this.#warnings = new ThrottledLog(log, Date.now);
  }

  /** The most recent first. */
  groups(): Group[] {
    return [...this.#groups.values()].reverse();
  }

  add(message: Price | DataPoint, author: Address): void {
    const { reason, signer } = this.#board.add(message);
    if (!reason) return;
    const { wat, val: price, age } = signedFields(message);
    const model = wat.slice(0, MAX_NAME);
    const isSecond = reason === "not_newer" && this.#board.snapshot(model).prices
      .some((kept) => kept.signer === signer && +kept.time === +age && !kept.price.eq(price));
    const cause = isSecond ? SAME_SECOND : CAUSES[reason];

    const fields = { reason, model, signer, author, cause };
    // With relays, or a feed that uses several topics, a repeated price is routine.
    if (reason === "not_newer" && !isSecond) this.#log.debug("Left out a price", fields);
    else this.#warnings.log(reason, "Left out a price", fields);

    this.counts.set(reason, this.counts.get(reason)! + 1);
    const feed = signer ?? author;
    const count = (this.#groups.get(feed + cause)?.count ?? 0) + 1;
    this.#groups.delete(feed + cause);
    this.#groups.set(feed + cause, { feed, reason, cause, count, model, price, at: Date.now() });
    if (this.#groups.size > MAX_GROUPS) this.#groups.delete(this.#groups.keys().next().value!);
  }
}
