import { Given, setOf } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { type Hex, parseAddress } from "../keys/address.ts";
import { toUnix } from "./_fields.ts";
import type { Median, SignedFeedPrice } from "./board_types.ts";

/** What the contract says of itself, as viem reads it. */
export interface PokeOptions {
  /**
   * Its `bar()`: how many prices it wants, an odd number.
   *
   * @default {as many as there are}
   */
  bar?: number | bigint;
  /** Its `age()`, in Unix seconds or as a `Date`. Only later prices are usable. */
  after?: number | bigint | Date;
  /**
   * The signers that it knows, from its `slot()`. Only their prices are usable. Without this, of two
   * signers with the same first byte the one nearer the median is taken, which it may not know.
   */
  feeds?: readonly string[];
}

/** The arguments of `poke`. Entry i of each array is one price, as it was signed. */
export type PokeArguments = [val: bigint[], age: bigint[], v: number[], r: Hex[], s: Hex[]];

/**
 * A median's prices as the arguments of `poke` in Maker's Median contract. Of the usable ones it
 * picks `bar` around the middle, or around the lower middle of an even count. With too few it throws.
 *
 * ```ts
 * import { DecFixedPoint, pokeArguments, PriceBoard, privateKeySigner, signPrice } from "@x/webapi";
 *
 * const feed = privateKeySigner("1".padStart(64, "0"));
 * const board = new PriceBoard({ feeds: [feed.address] });
 * board.add(await signPrice({ wat: "ETHUSD", val: DecFixedPoint(2, 18), age: new Date() }, feed));
 *
 * const [val] = pokeArguments(board.median("ETHUSD")!, { bar: 1 });
 * console.log(val); // [ 2000000000000000000n ]
 * ```
 */
export function pokeArguments(median: Median, options: PokeOptions = {}): PokeArguments {
  const given = new Given(options);
  const bar = given.read("bar", oddCount);
  const after = given.read("after", unixSeconds) ?? -1;
  const feeds = given.read("feeds", setOf(parseAddress));
  given.refuseUnread();
  if (!median?.prices?.every(({ time }) => time instanceof Date)) {
    throw new TypeError("Expected a median with its prices, from a board or from verifyMedian");
  }

  const known = median.prices.filter(({ signer }) => feeds?.has(signer) ?? true);
  const later = known.filter(({ time }) => toUnix(time) > after);
  const usable = onePerSlot(later, median).sort((a, b) => a.price.cmp(b.price));
  if (usable.length < (bar ?? 1)) {
    const unknown = median.prices.length - known.length;
    const old = known.length - later.length;
    const crowded = later.length - usable.length;
    throw new RangeError(
      `Too few prices of ${show(median.model)} are usable: ${usable.length}, and bar is ${
        bar ?? 1
      }` +
        (unknown > 0 ? `; ${unknown} of a signer that the contract does not know (feeds)` : "") +
        (old > 0 ? `; ${old} not later than the last poke (after)` : "") +
        (crowded > 0 ? `; ${crowded} of a signer whose first byte another has too` : ""),
    );
  }

  const middle = (usable.length - 1) >> 1;
  const { price } = usable[middle];
  if (price.raw >> 128n) {
    throw new RangeError(`The median ${price} does not fit the 128 bits that the contract stores`);
  }
  const side = bar === undefined ? middle : bar >> 1;
  const picked = usable.slice(middle - side, middle + side + 1);
  return [
    picked.map(({ price }) => price.raw),
    picked.map(({ time }) => BigInt(toUnix(time))),
    picked.map(({ signature }) => parseInt(signature.slice(130), 16)),
    picked.map(({ signature }): Hex => `0x${signature.slice(2, 66)}`),
    picked.map(({ signature }): Hex => `0x${signature.slice(66, 130)}`),
  ];
}

/** The contract takes one signer for each first byte of an address. The price nearest the median wins. */
function onePerSlot(prices: SignedFeedPrice[], median: Median): SignedFeedPrice[] {
  const distance = ({ price }: SignedFeedPrice) => price.sub(median.price).abs();
  const nearestLast = prices.toSorted((a, b) => distance(b).cmp(distance(a)));
  return [...new Map(nearestLast.map((price) => [price.signer.slice(0, 4), price])).values()];
}

function oddCount(value: number | bigint): number {
  if (typeof value !== "object" && Number(value) % 2 === 1) return Number(value);
  throw new RangeError(`expected an odd number above 0, found ${show(value)}`);
}

function unixSeconds(value: number | bigint | Date): number {
  if (value instanceof Date) return toUnix(value);
  if (Number(value) >= 0 && Number(value) < 2 ** 32) return Number(value);
  throw new RangeError(`expected Unix seconds or a Date, found ${show(value)}`);
}
