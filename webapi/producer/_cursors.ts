import { consumerUrl, withoutPassword } from "../../internal/network_address.ts";
import { show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { ConsumerStats, Counters } from "../stats.ts";
import type { Log, Position } from "../store.ts";
import { UNLIMITED } from "../wire/_pack_writer.ts";
import { type Cursor, isAnswering, isThrottled } from "./_cursor.ts";
import { Outbox } from "./_outbox.ts";
import { explain } from "./_outcome.ts";

/** A consumer that is only ever busy is waited for this long at least. */
const MIN_BUSY_PATIENCE = 10_000;

/** Every consumer's cursor in the log, and so what the log must keep. */
export class Cursors {
  readonly outbox: Outbox;
  readonly all = new Map<string, Cursor>();
  /** Those whose consumers are in the book. */
  listed: Cursor[];
  /** Whether the program uses `ready()`, and so would rather wait than lose messages. */
  isPaced = false;
  /** While the book is being asked, the index from which a consumer that it adds is owed entries. */
  askedAt = Infinity;

  readonly #settings: Settings;
  readonly #stats: Counters;
  /** Why the log last gave up entries that a consumer lacked. */
  #cause = "";

  constructor(log: Log, settings: Settings, stats: Counters) {
    const { released, positions } = log.restore();
    this.outbox = new Outbox(log, released, settings);
    this.#settings = settings;
    this.#stats = stats;
    for (const [key, position] of positions) this.#add(key, position, log.end);
    this.listed = [...this.all.values()].filter(({ leftAt }) => leftAt === undefined);
  }

  /** Undelivered messages, once for each consumer that lacks them. */
  get waiting(): number {
    if (this.listed.length === 0) return this.outbox.queued;
    return this.listed.reduce((sum, { next }) => sum + this.outbox.log.end - next, 0);
  }

  stats(): ConsumerStats[] {
    const [{ log }, now] = [this.outbox, this.#settings.now()];
    return this.listed.map(({ address, next, batch, lastDeliveryAt, notBefore, last }) => ({
      consumer: withoutPassword(address),
      waiting: log.end - next,
      oldestAge: next < log.end
        ? Math.max(0, now - (batch?.entries[0].queuedAt ?? log.timeOf(next)))
        : 0,
      lastDeliveryAt,
      nextSlotAt: notBefore,
      lastError: last && last.verdict !== "delivered" ? explain(last) : undefined,
    }));
  }

  /** Takes a book's list, which may repeat itself or be nonsense. */
  follow(addresses: readonly string[]): void {
    if (!Array.isArray(addresses)) throw new TypeError(`Its list is ${show(addresses)}`);
    const { released, log, isStored } = this.outbox;
    const known = new Map(this.listed.map(({ address, key }) => [address, key]));
    const listing = Map.groupBy(addresses, (address) => known.get(address) ?? keyOf(address));
    const added = [...listing].filter(([key]) => !this.all.has(key));
    let [next, sent] = [Math.max(Math.min(this.askedAt, released), log.start), 0];
    for (const cursor of this.all.values()) {
      let leftAt = listing.has(cursor.key) ? undefined : cursor.leftAt ?? released;
      // Putting one address in another's place is how a mistyped one gets mended. The old cursor
      // stays in case its consumer returns, but nothing is owed to it any more.
      if (leftAt === released && added.length > 0 && isStored) {
        [next, sent] = [Math.min(next, cursor.next), Math.max(sent, cursor.sent)];
        leftAt = cursor.next;
      }
      if (leftAt !== cursor.leftAt) this.update(cursor, { leftAt });
    }
    for (const [key, [address]] of added) this.update(this.#add(key, { address, next }, sent), {});
    this.listed = Array.from(listing.keys(), (key) => this.all.get(key)!);
  }

  /** Changes a cursor, and puts it on record. */
  update(cursor: Cursor, changes: Partial<Cursor>): void {
    this.outbox.log.savePosition(cursor.key, Object.assign(cursor, changes));
  }

  append(topic: string, messages: readonly Uint8Array[]): void {
    const { outbox } = this;
    outbox.append(
      topic,
      messages,
      () => this.#firstKept(this.isPaced ? outbox.released : outbox.log.end),
    );
    if (outbox.isOverfull) this.reclaim();
  }

  /** Releases the queue, unless nobody is listed, or it would push out what must be kept. */
  release(): void {
    const { outbox } = this;
    if (outbox.queued === 0 || this.listed.length === 0) return;
    if (this.#protected().every(({ next }) => outbox.canKeep(next))) outbox.release();
  }

  /** In memory a consumer holds the program back only once it has asked to slow down. */
  hasRoom(): boolean {
    const { outbox } = this;
    const holding = this.#protected().filter((cursor) => outbox.isStored || isThrottled(cursor));
    return outbox.hasRoom(outbox.released) && holding.every(({ next }) => outbox.hasRoom(next));
  }

  /** Whether a consumer has been busy for so long that it must not keep the others waiting. */
  isStalled({ busySince }: Cursor): boolean {
    const { now, flushInterval } = this.#settings;
    const patience = Math.max(3 * flushInterval, MIN_BUSY_PATIENCE);
    return busySince !== undefined && Math.abs(now() - busySince) >= patience &&
      this.listed.some(({ last }) => last?.verdict === "delivered");
  }

  /**
   * The only place that drops messages. It gives up what is too old or has no room, or with
   * `lastCause` all that is left. Then it counts the losses, and frees what nobody lacks.
   */
  reclaim(lastCause?: string): void {
    const { outbox, outbox: { log, isStored } } = this;
    if (lastCause) this.#giveUp(log.end, lastCause);
    const kept = this.#firstKept(log.end);
    this.#giveUp(Math.min(outbox.firstUnexpired(), kept), "older than maxMessageAge");
    this.#giveUp(
      Math.min(outbox.firstWithRoom(), kept),
      `the ${isStored ? "store" : "backlog"} is full`,
    );

    let start = Math.min(outbox.released, this.askedAt);
    for (const cursor of this.all.values()) {
      // A batch on its way may yet arrive, so its consumer's losses are counted after it.
      if (!cursor.batch) this.#settle(cursor);
      start = Math.min(start, cursor.next);
    }
    if (start > log.start) log.trim(start);
  }

  #add(key: string, position: Position, sent: number): Cursor {
    const cursor = { ...position, key, sent, budget: UNLIMITED, wait: 0, failures: 0 };
    this.all.set(key, cursor);
    return cursor;
  }

  /** The cursors that must lose nothing. */
  #protected(): Cursor[] {
    return this.isPaced
      ? this.listed.filter((one) => isAnswering(one) && !this.isStalled(one))
      : [];
  }

  #firstKept(atMost: number): number {
    return this.#protected().reduce((least, { next }) => Math.min(least, next), atMost);
  }

  #giveUp(start: number, cause: string): void {
    const { log, released } = this.outbox;
    if (start <= log.start) return;
    log.trim(start);
    this.#cause = cause;
    if (start > released) this.outbox.release(start);
    if (this.listed.length === 0) {
      this.#drop(start - released, `${cause}, with no consumer in its address book`);
    }
  }

  /** Moves a cursor past what its consumer will never get, and forgets one that is gone for good. */
  #settle(cursor: Cursor): void {
    const { log, isStored } = this.outbox;
    const { leftAt = Infinity } = cursor;
    const skipTo = (next: number, cause: string) => {
      if (next <= cursor.next) return;
      this.#drop(Math.min(next, leftAt) - cursor.next, cause, withoutPassword(cursor.address));
      this.update(cursor, { next });
    };
    if (cursor.tooLarge === cursor.next) {
      skipTo(cursor.next + 1, "too large for the consumer, even alone");
    }
    skipTo(log.start, this.#cause);
    if (leftAt === Infinity || isStored && log.start <= leftAt) return;
    skipTo(leftAt, "the consumer left the address book");
    clearTimeout(cursor.timer);
    this.all.delete(cursor.key);
    log.savePosition(cursor.key, undefined);
  }

  #drop(messages: number, cause: string, consumer?: string): void {
    if (messages <= 0) return;
    this.#stats.messagesDropped += messages;
    this.#settings.logger.error("Dropped messages", { consumer, messages, cause });
  }
}

/** What every spelling of an address shares. A malformed one gets a cursor too, and fails alone. */
function keyOf(address: string): string {
  try {
    return consumerUrl(address).href;
  } catch {
    return show(address);
  }
}
