import { count, duration, type Given, ofType, setOf } from "../internal/options.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import type { Recover } from "../keys/eip191.ts";
import type { MedianOptions, RejectionReason, SignedFeedPrice } from "./board_types.ts";
import { canonicalSignature, isSignedWhole, signedFields, signerOfPrice } from "./signed_fields.ts";
import type { DataPoint, Price } from "./types.ts";

export const DEFAULT_MAX_AGE = 300_000;

/** What one message is worth, apart from the others that its feed has signed. */
export type Verdict =
  | { reason?: undefined; model: string; price: SignedFeedPrice }
  | { reason: RejectionReason; model?: string; signer?: Address };

/** Which prices count towards a median. A board and a verifier go by the same rules. */
export class Rules {
  /** The trusted signers. */
  feeds: ReadonlySet<Address>;
  readonly maxAge: number;
  readonly maxClockSkew: number;
  readonly maxModels: number;
  readonly now: () => number;

  readonly #quorum?: number;
  readonly #recover: Recover;

  /** Read all other options first: it refuses those that are left. */
  constructor(given: Given<MedianOptions>, recover: Recover) {
    const feeds = given.read("feeds", setOf(parseAddress));
    this.#quorum = given.read("quorum", count);
    this.maxAge = given.read("maxAge", count) ?? DEFAULT_MAX_AGE;
    this.maxClockSkew = given.read("maxClockSkew", duration(0)) ?? 10_000;
    this.maxModels = given.read("maxModels", count) ?? 4096;
    this.now = given.read("now", ofType("function")) ?? (() => Date.now());
    given.refuseUnread();
    if (!feeds) throw new TypeError("Option feeds is missing: give the trusted signers' addresses");
    this.feeds = feeds;
    this.#recover = recover;
  }

  get quorum(): number {
    return this.#quorum ?? (this.feeds.size >> 1) + 1;
  }

  isFresh(time: Date, now: number): boolean {
    return time.getTime() >= now - this.maxAge && time.getTime() <= now + this.maxClockSkew;
  }

  judge(message: Price | DataPoint, now: number): Verdict {
    const signed = vouchable(message);
    if (!signed) return { reason: "signature" };
    const { wat: model, val: price, age: time } = signed;
    if (!this.isFresh(time, now)) return { reason: +time < now ? "too_old" : "future", model };

    const signer = signerOfPrice(message, this.#recover);
    if (!signer) return { reason: "signature", model };
    if (!this.feeds.has(signer)) return { reason: "untrusted", model, signer };

    // A feed signs 0 when it has no price, and half of a true price would be the mean of the two.
    if (price.raw === 0n) return { reason: "zero", model, signer };
    const signature = canonicalSignature(message.signature);
    return { model, price: { signer, price, time, signature } };
  }
}

/** A message's signed fields, unless no signature could vouch for them. */
function vouchable(message: Price | DataPoint): ReturnType<typeof signedFields> | undefined {
  try {
    const fields = signedFields(message);
    return isSignedWhole(fields.wat) ? fields : undefined;
  } catch {
    return undefined;
  }
}
