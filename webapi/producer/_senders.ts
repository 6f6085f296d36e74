import { withoutPassword } from "../../internal/network_address.ts";
import type { Position } from "../store.ts";
import type { Listing } from "./_consumer_list.ts";
import { Sender, type SenderContext } from "./_sender.ts";

/** A consumer that is only ever busy is waited for this long at least. */
const MIN_BUSY_PATIENCE = 10_000;

/** A sender for each listed consumer, and in a store the positions of those that left the book. */
export class Senders {
  readonly #context: SenderContext;
  readonly #listed = new Map<string, Sender>();
  readonly #left = new Map<string, Required<Position>>();
  /** The position that the log has on record for each sender. */
  readonly #saved = new WeakMap<Sender, number>();
  #isFirstListing = true;

  constructor(positions: Map<string, Position>, context: SenderContext) {
    this.#context = context;
    for (const [key, { address, next, leftAt }] of positions) {
      if (leftAt === undefined) this.#add(key, address, next);
      else this.#left.set(key, { address, next, leftAt });
    }
  }

  get all(): Sender[] {
    return [...this.#listed.values()];
  }

  get size(): number {
    return this.#listed.size;
  }

  follow(listing: Listing): void {
    const { backlog } = this.#context;
    const leaving = this.all.filter(({ key }) => !listing.has(key));
    // A restart with another address is how a mistyped one gets mended, so the new one takes over.
    const start = (this.#isFirstListing ? leaving : [])
      .reduce((least, { position }) => Math.min(least, position), backlog.released);
    this.#isFirstListing = false;

    for (const [key, address] of listing) {
      if (this.#listed.has(key)) continue;
      this.save(this.#add(key, address, this.#left.get(key)?.next ?? start));
      this.#left.delete(key);
    }
    for (const sender of leaving) this.#remove(sender);
  }

  /** Puts a sender's position on record. */
  save(sender: Sender): void {
    const { key, address, position: next } = sender;
    if (this.#listed.get(key) !== sender || this.#saved.get(sender) === next) return;
    this.#saved.set(sender, next);
    this.#context.backlog.log.savePosition(key, { address, next });
  }

  /** Frees the entries that no consumer lacks. */
  trim(): void {
    const { log, released } = this.#context.backlog;
    let start = released;
    for (const { position } of this.#listed.values()) start = Math.min(start, position);
    for (const { next } of this.#left.values()) start = Math.min(start, next);
    if (start > log.start) log.trim(start);
  }

  /** Moves every consumer past the entries that the log gave up. */
  skipTo(start: number, released: number, cause: string): void {
    const { backlog: { log }, drop } = this.#context;
    for (const sender of this.#listed.values()) sender.skipTo(start, released, cause);
    for (const [key, position] of this.#left) {
      const { address, next, leftAt } = position;
      drop(Math.min(start, leftAt) - next, cause, withoutPassword(address));
      position.next = Math.max(next, start);
      if (start <= leftAt) continue;
      this.#left.delete(key);
      log.savePosition(key, undefined);
    }
  }

  /** Whether a consumer has been busy for so long that it must not keep the others waiting. */
  isStalled(sender: Sender): boolean {
    const { now, flushInterval } = this.#context.settings;
    const busyFor = now() - (sender.busySince ?? Infinity);
    return busyFor >= Math.max(3 * flushInterval, MIN_BUSY_PATIENCE) &&
      this.all.some(({ state }) => state === "taking");
  }

  /** The senders whose consumers are likely to take what they lack. */
  answering(): Sender[] {
    return this.all.filter((sender) => sender.state !== "down" && !this.isStalled(sender));
  }

  #add(key: string, address: string, position: number): Sender {
    const start = Math.max(position, this.#context.backlog.log.start);
    const sender = new Sender(key, address, start, this.#context);
    this.#listed.set(key, sender);
    return sender;
  }

  #remove(sender: Sender): void {
    const { log, stored, released } = this.#context.backlog;
    const { key, address, position: next } = sender;
    this.#listed.delete(key);
    if (!stored) return sender.discard("the consumer left the address book");
    sender.stop();
    this.#left.set(key, { address, next, leftAt: released });
    log.savePosition(key, this.#left.get(key));
  }
}
