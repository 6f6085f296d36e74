import type { DecFixedPointNumber } from "../../bn/mod.ts";
import type { DataPoint, Price, PriceBoard, RejectionReason } from "../../prices/mod.ts";
import { SIGNED_NAME_BYTES, signedFields } from "../../prices/signed_fields.ts";
import { ThrottledLog } from "../../webapi/logger.ts";
import type { Address, Logger } from "../../webapi/mod.ts";
import type { Explanation } from "./problem.ts";

const EXPLANATIONS: Record<RejectionReason, Explanation> = {
  signature: {
    cause: "It has no valid signature, or a name that a signature cannot cover",
    advice: "The feed must sign each price itself, and no relay may change it.",
  },
  too_old: {
    cause: "It is older than --max-price-age",
    advice: "A backlog after an outage passes. Otherwise check the feed's source and its clock.",
  },
  future: {
    cause: "Its time is further ahead than --max-clock-skew",
    advice: "Check both clocks, and the time zone of the feed's input.",
  },
  untrusted: {
    cause: "Its signer is not trusted: behind a relay, list the signers in --signer-file",
    advice: "Trust that signer, or have the relay leave its prices out.",
  },
  zero: {
    cause: "Its value is 0",
    advice: "A feed signs 0 when it has no price, so check its source.",
  },
  not_newer: {
    cause: "It has come before, or a later price has",
    advice: "Relays cause this, and it does no harm.",
  },
  too_many_models: {
    cause: "Its signer has fresh prices for too many other models",
    advice: "Check that the feed's names do not change from one price to the next.",
  },
};

const SAME_SECOND: Explanation = {
  cause: "Its feed has signed another price for the same second, and the first stands",
  advice: "One price a second for each model is enough.",
};

const LONG_NAME: Explanation = {
  cause: `Its name is longer than the ${SIGNED_NAME_BYTES} bytes that a signature covers`,
  advice: "Give the model a shorter name on every feed.",
};

/** Any number of signers may be untrusted. */
const MAX_GROUPS = 100;

/** A name that is too long to sign may have any length. */
const MAX_NAME = 100;

/** The prices of one feed that were left out for one cause, with the last of them. */
export interface Group extends Explanation {
  /** The signer, or the author if the board did not get that far. */
  feed: Address;
  reason: RejectionReason;
  count: number;
  model: string;
  price: DecFixedPointNumber;
  at: number;
}

/** Puts prices on a board, and logs and counts those that it leaves out. */
export class Intake {
  readonly counts = new Map(Object.keys(EXPLANATIONS).map((reason) => [reason, 0]));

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
    const isLong = new TextEncoder().encode(model).length > SIGNED_NAME_BYTES;
    const { cause, advice } = isSecond ? SAME_SECOND : isLong ? LONG_NAME : EXPLANATIONS[reason];

    const fields = { reason, model, signer, author, cause };
    // With relays, or a feed that uses several topics, a repeated price is routine.
    if (reason === "not_newer" && !isSecond) this.#log.debug("Left out a price", fields);
    else this.#warnings.log(reason, "Left out a price", fields);

    this.counts.set(reason, this.counts.get(reason)! + 1);
    const feed = signer ?? author;
    const count = (this.#groups.get(feed + cause)?.count ?? 0) + 1;
    this.#groups.delete(feed + cause);
    const group = { feed, reason, cause, advice, count, model, price, at: Date.now() };
    this.#groups.set(feed + cause, group);
    if (this.#groups.size > MAX_GROUPS) this.#groups.delete(this.#groups.keys().next().value!);
  }
}
