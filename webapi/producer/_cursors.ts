import { settlesWithin, within } from "../../internal/async.ts";
import { consumerUrl, withoutPassword } from "../../internal/network_address.ts";
import { messageOf, seconds, show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { defaultMaxAge } from "../options.ts";
import type { ConsumerStats, Counters } from "../stats.ts";
import type { Log, Position } from "../store.ts";
import { UNLIMITED } from "../wire/_pack_writer.ts";
import { type Cursor, isAnswering, isThrottled } from "./_cursor.ts";
import { Outbox } from "./_outbox.ts";
import { describe, explain, type Trip } from "./_outcome.ts";

/** How long a flush waits for the book if it has a list. */
const BOOK_PATIENCE = 900;

/** How long a consumer that stays busy may hold up the others, and the close of a bulk send. */
const [MIN_BUSY_PATIENCE, MAX_BUSY_PATIENCE] = [10_000, 3_600_000];

const IGNORED =
  "The consumer ignored messages: it does not read their topic, or cannot decode them";
const ALIASED = "The consumer had messages from another address already: list each consumer once";
const SLOWER = "The consumer's flush interval seems longer than this producer's";

/** An open question to the book. A consumer that it adds is owed the entries from `from` on. */
type Question = { answer: Promise<void>; from: number; wasIdle: boolean; isLate?: boolean };

/** A cursor for each consumer in the book, and so the account of what is delivered and dropped. */
export class Cursors {
  readonly outbox: Outbox;
  readonly all = new Map<string, Cursor>();
  /** Those whose consumers are in the book. */
  listed: Cursor[];
  /** Whether the program uses `ready()`, and so would rather wait than lose messages. */
  isPaced = false;
  /** Whether the book has given a list yet, or failed to. */
  hasHeardBook = false;

  readonly #settings: Settings;
  readonly #stats: Counters;
  #asking?: Question;
  /** Since when messages have waited without any consumer taking a batch. */
  #unheardSince?: number;
  /** Why the log last gave up entries that a consumer lacked. */
  #cause = "";

  constructor(log: Log, settings: Settings, stats: Counters) {
    const { released, positions } = log.restore();
    this.outbox = new Outbox(log, released, settings);
    this.#settings = settings;
    this.#stats = stats;
    for (const [key, position] of positions) this.#add(key, position, log.end);
    this.listed = [...this.all.values()].filter(({ leftAt }) => leftAt === undefined);
    if (this.waiting > 0) this.#unheardSince = settings.now();
  }

  /** Undelivered messages, once for each consumer that lacks them. */
  get waiting(): number {
    if (this.listed.length === 0) return this.outbox.queued;
    return this.listed.reduce((sum, { next }) => sum + this.outbox.log.end - next, 0);
  }

  stats(): ConsumerStats[] {
    const [{ log }, now] = [this.outbox, this.#settings.now()];
    return this.listed.map(({ name: consumer, next, batch, lastDeliveryAt, notBefore, last }) => {
      const oldest = batch?.entries[0].queuedAt ?? (next < log.end ? log.timeOf(next) : now);
      const [waiting, oldestAge] = [log.end - next, Math.max(0, now - oldest)];
      const lastError = last && last.verdict !== "delivered" ? explain(last) : undefined;
      return { consumer, waiting, oldestAge, lastDeliveryAt, nextSlotAt: notBefore, lastError };
    });
  }

  /** Why the producer is not doing its job, if it is not. */
  problem(): string | undefined {
    const unheard = this.#settings.now() - (this.#unheardSince ?? Infinity);
    if (unheard < 3 * this.#settings.period) return undefined;
    return `Messages have waited for ${seconds(unheard)}, and no consumer has taken any`;
  }

  /** Waits for the book's list, but long only for messages that have nobody to go to. */
  async askBook(stop: AbortSignal, onAnswer: () => void): Promise<void> {
    const { outbox } = this;
    const ask = () => (this.#asking ??= this.#newQuestion(stop, onAnswer)).answer;
    // A question from before anything was queued may bring a list that is older than the queue.
    const answer = this.#asking?.wasIdle && outbox.queued > 0 ? ask().then(ask) : ask();
    if (this.listed.length === 0 && !outbox.isEmpty) return await answer;
    if (this.#asking?.isLate || await settlesWithin(answer, BOOK_PATIENCE)) return;
    if (this.#asking) this.#asking.isLate = true;
  }

  append(topic: string, messages: readonly Uint8Array[]): void {
    const { outbox } = this;
    outbox.append(topic, messages, this.#firstKept(this.isPaced ? outbox.released : Infinity));
    if (outbox.isOverfull) this.reclaim();
    this.#unheardSince ??= this.#settings.now();
  }

  /** Releases the queue, unless nobody is listed, or it would push out what must be kept. */
  release(): void {
    const { outbox, listed } = this;
    if (listed.length > 0 && outbox.canKeep(this.#firstKept(outbox.released))) outbox.release();
  }

  /** Applies what a batch has changed in its cursor, and counts and logs it. */
  record(cursor: Cursor, trip: Trip, changes: Partial<Cursor>): void {
    const { batch: { messages }, ignored = 0, attempts } = trip;
    const [stats, { logger }, consumer] = [this.#stats, this.#settings, cursor.name];
    if (trip.verdict === "delivered") {
      stats.batchesSent++;
      stats.messagesSent += messages;
      stats.messagesIgnoredByConsumers += Math.min(ignored, messages);
      this.#unheardSince = changes.next! < this.outbox.log.end ? trip.endedAt : undefined;
      logger.info("Delivered a batch", { consumer, messages, attempts });
      if (ignored > 0) logger.warn(IGNORED, { consumer, messages, ignored });
    } else if (changes.tooLarge === undefined) {
      logger.warn("Could not deliver a batch", { consumer, messages, ...describe(trip) });
    }
    if (changes.isAliased && !cursor.isAliased) logger.warn(ALIASED, { consumer });
    const isSlower = changes.interval?.length !== cursor.interval?.length;
    if (isSlower) logger.warn(SLOWER, { consumer, wait: seconds(changes.wait!) });
    this.#update(cursor, changes);
  }

  /** In memory a consumer holds the program back only once it has asked to slow down. */
  hasRoom(): boolean {
    const { outbox } = this;
    return outbox.hasRoom(
      this.#firstKept(outbox.released, outbox.isStored ? undefined : isThrottled),
    );
  }

  /** Whether a closing producer should wait this much longer for a consumer's slot. */
  isWorthWaiting(cursor: Cursor, wait: number): boolean {
    const { now, period, limits: { maxMessageAge } } = this.#settings;
    const [{ log, released, isStored }, waited] = [this.outbox, cursor.waited + wait];
    // What a store keeps is not lost, so there is no reason to wait all day.
    if (this.#isStalled(cursor) || isStored && waited > defaultMaxAge(period)) return false;
    const newestAge = now() + wait - log.timeOf(released - 1);
    if (!this.isPaced) return Math.max(waited, newestAge) <= maxMessageAge;
    const isBusy = cursor.last!.reason === "busy";
    return waited <= Math.max(maxMessageAge, wait, isBusy ? MAX_BUSY_PATIENCE : 0);
  }

  /**
   * The only place that drops messages. It gives up what is too old or has no room, or with
   * `lastCause` all that is left. Then it counts the losses, and frees what nobody lacks.
   */
  reclaim(lastCause?: string): void {
    const { outbox, outbox: { log, isStored } } = this;
    const [kept, place] = [this.#firstKept(Infinity), isStored ? "store" : "backlog"];
    if (lastCause) this.#giveUp(log.end, lastCause);
    this.#giveUp(Math.min(outbox.firstUnexpired(), kept), "older than maxMessageAge");
    this.#giveUp(Math.min(outbox.firstWithRoom(), kept), `the ${place} is full`);

    let start = Math.min(outbox.released, this.#asking?.from ?? Infinity);
    for (const cursor of this.all.values()) {
      // A batch on its way may yet arrive, so its consumer's losses are counted after it.
      if (!cursor.batch) this.#settle(cursor);
      start = Math.min(start, cursor.next);
    }
    if (start > log.start) log.trim(start);
  }

  /** If the book fails, hangs or answers nonsense, its last good list stands. */
  #newQuestion(stop: AbortSignal, onAnswer: () => void): Question {
    const { addressBook, timeout, logger } = this.#settings;
    const { released: from, queued } = this.outbox;
    const list = (signal: AbortSignal) => addressBook!.consumers(signal);
    const answer = within(timeout, "No list", stop, list).then((addresses) => {
      this.#follow(addresses, from);
      if (this.listed.length === 0) logger.warn("The address book is empty: messages wait", {});
    }).catch((error) => {
      if (stop.aborted) return;
      const effect = this.listed.length > 0 ? "using its last good list" : "messages wait";
      logger.warn(`The address book failed: ${effect}`, { cause: messageOf(error) });
    }).then(() => {
      [this.#asking, this.hasHeardBook] = [undefined, true];
      onAnswer();
    });
    return { answer, from, wasIdle: queued === 0 };
  }

  #follow(addresses: readonly string[], from: number): void {
    if (!Array.isArray(addresses)) throw new TypeError(`Its list is ${show(addresses)}`);
    const { released, log, isStored } = this.outbox;
    const known = new Map(this.listed.map(({ address, key }) => [address, key]));
    const listing = Map.groupBy(addresses, (address) => known.get(address) ?? keyOf(address));
    const added = [...listing].filter(([key]) => !this.all.has(key));
    let [next, sent] = [Math.max(from, log.start), 0];
    for (const cursor of this.all.values()) {
      let leftAt = listing.has(cursor.key) ? undefined : cursor.leftAt ?? released;
      // Putting one address in another's place is how a mistyped one gets mended. The old cursor
      // stays in case its consumer returns, but nothing is owed to it any more.
      if (leftAt === released && added.length > 0 && isStored) {
        [next, sent] = [Math.min(next, cursor.next), Math.max(sent, cursor.sent)];
        leftAt = cursor.next;
      }
      if (leftAt !== cursor.leftAt) this.#update(cursor, { leftAt });
    }
    for (const [key, [address]] of added) this.#update(this.#add(key, { address, next }, sent), {});
    this.listed = Array.from(listing.keys(), (key) => this.all.get(key)!);
  }

  #add(key: string, position: Position, sent: number): Cursor {
    const fresh = { budget: UNLIMITED, wait: 0, waited: 0, failures: 0 };
    this.all.set(key, {
      ...position,
      ...fresh,
      key,
      name: withoutPassword(position.address),
      sent,
    });
    return this.all.get(key)!;
  }

  #update(cursor: Cursor, changes: Partial<Cursor>): void {
    this.outbox.log.savePosition(cursor.key, Object.assign(cursor, changes));
  }

  /** The first entry, up to `atMost`, that `ready()` has promised to keep for a consumer that `counts`. */
  #firstKept(atMost: number, counts: (cursor: Cursor) => boolean = isAnswering): number {
    return (this.isPaced ? this.listed : [])
      .filter((cursor) => counts(cursor) && !this.#isStalled(cursor))
      .reduce((least, { next }) => Math.min(least, next), atMost);
  }

  /** Whether a consumer has been busy for so long that it must not keep the others waiting. */
  #isStalled({ busySince }: Cursor): boolean {
    const { now, flushInterval } = this.#settings;
    const patience = Math.max(3 * flushInterval, MIN_BUSY_PATIENCE);
    return busySince !== undefined && Math.abs(now() - busySince) >= patience &&
      this.listed.some(({ last }) => last?.verdict === "delivered");
  }

  #giveUp(start: number, cause: string): void {
    const { log, released } = this.outbox;
    if (start <= log.start) return;
    log.trim(start);
    this.#cause = cause;
    if (start > released) this.outbox.release(start);
    const unowned = this.listed.length === 0 ? start - released : 0;
    this.#drop(unowned, `${cause}, with no consumer in its address book`);
  }

  /** Moves a cursor past what its consumer will never get, and forgets one that is gone for good. */
  #settle(cursor: Cursor): void {
    const [{ log, isStored }, { leftAt = Infinity, next, tooLarge }] = [this.outbox, cursor];
    const skipTo = (index: number, cause: string) => {
      this.#drop(Math.min(index, leftAt) - cursor.next, cause, cursor.name);
      if (index > cursor.next) this.#update(cursor, { next: index });
    };
    if (tooLarge === next) skipTo(next + 1, "too large for the consumer, even alone");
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
