import { consumerUrl, withoutPassword } from "../../internal/network_address.ts";
import { show } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Counters } from "../stats.ts";
import type { Log, Position } from "../store.ts";
import type { Cursor } from "./_cursor.ts";
import { DropLog } from "./_drop_log.ts";
import { Outbox } from "./_outbox.ts";
import { type Standing, untried } from "./_standing.ts";

const TAKEOVER = "A new address takes over the backlog of one that left the book. If they are " +
  "different consumers, add the new address first, and remove the old one after a flush";

/** A cursor for each consumer in the book, and so the account of what is kept and what is dropped. */
export class Cursors {
  readonly outbox: Outbox;
  readonly all = new Map<string, Cursor>();
  /** Those whose consumers are in the book. */
  listed: Cursor[];
  /** Whether the program uses `ready()`, and so would rather wait than lose messages. */
  isPaced = false;
  /** While the book is being asked, the index from which a consumer that it adds is owed entries. */
  owedToNewcomers?: number;

  readonly #settings: Settings;
  readonly #stats: Counters;
  readonly #drops: DropLog;
  /** Why the log last gave up entries that a consumer lacked. */
  #cause = "";

  constructor(log: Log, settings: Settings, stats: Counters) {
    const { released, positions } = log.restore();
    this.outbox = new Outbox(log, released, settings);
    this.#settings = settings;
    this.#stats = stats;
    this.#drops = new DropLog(settings.logger);
    for (const [key, position] of positions) {
      const wasBehind = position.next < released;
      this.#add(key, position, untried(log.end, wasBehind));
    }
    this.listed = [...this.all.values()].filter(({ position }) => position.leftAt === undefined);
  }

  /** Undelivered messages, once for each consumer that lacks them. */
  get waiting(): number {
    const { log, queued } = this.outbox;
    if (this.listed.length === 0) return queued;
    return this.listed.reduce((sum, { position }) => sum + log.end - position.next, 0);
  }

  append(topic: string, messages: readonly Uint8Array[]): void {
    const { outbox } = this;
    outbox.append(topic, messages, this.#firstKept(this.isPaced ? outbox.released : Infinity));
    if (outbox.isOverfull) this.reclaim();
  }

  /** Releases the queue, unless nobody is listed, or it would push out what must be kept. */
  release(): void {
    const { outbox, listed } = this;
    if (listed.length > 0 && outbox.canKeep(this.#firstKept(outbox.released))) outbox.release();
  }

  /** In memory a consumer holds the program back only once it has asked to slow down. */
  hasRoom(): boolean {
    const { outbox } = this;
    const counts = outbox.isStored ? isAnswering : asksToWait;
    return outbox.hasRoom(this.#firstKept(outbox.released, counts));
  }

  /** A stalled consumer is waited for only as long as that keeps no other from its messages. */
  holdsOthersBack({ standing }: Cursor): boolean {
    return standing.health.state === "stalled" &&
      this.listed.some(({ standing }) => standing.last?.verdict === "delivered");
  }

  move(cursor: Cursor, changes: Partial<Position>): void {
    cursor.position = { ...cursor.position, ...changes };
    this.outbox.log.savePosition(cursor.key, cursor.position);
  }

  /** Takes the book's new list. */
  follow(addresses: readonly string[]): void {
    const { released, log, isStored } = this.outbox;
    const known = new Map(this.listed.map(({ position, key }) => [position.address, key]));
    const listing = Map.groupBy(addresses, (address) => known.get(address) ?? keyOf(address));
    const added = [...listing].filter(([key]) => !this.all.has(key));
    const replaced: Cursor[] = [];
    for (const cursor of this.all.values()) {
      let leftAt = listing.has(cursor.key) ? undefined : cursor.position.leftAt ?? released;
      // Putting one address in another's place is how a mistyped one gets mended. The old cursor
      // stays in case its consumer returns, but nothing is owed to it any more.
      if (leftAt === released && added.length > 0 && isStored) {
        replaced.push(cursor);
        leftAt = cursor.position.next;
      }
      if (leftAt !== cursor.position.leftAt) this.move(cursor, { leftAt });
    }

    const owed = Math.max(this.owedToNewcomers ?? released, log.start);
    const next = Math.min(owed, ...replaced.map(({ position }) => position.next));
    const sent = Math.max(0, ...replaced.map(({ standing }) => standing.sent));
    for (const [key, [address]] of added) {
      this.#add(key, { address, next }, untried(sent, false));
      log.savePosition(key, { address, next });
    }
    this.listed = Array.from(listing.keys(), (key) => this.all.get(key)!);

    const from = replaced.filter(({ position }) => position.next < owed).map(({ name }) => name);
    for (const [key] of from.length > 0 ? added : []) {
      const consumer = this.all.get(key)!.name;
      this.#settings.logger.warn(TAKEOVER, {
        consumer,
        from: from.join(" "),
        messages: owed - next,
      });
    }
  }

  /**
   * The only place that counts a consumer's losses. It gives up what is too old or has no room. Then it
   * moves the cursors past that, and frees what nobody lacks.
   */
  reclaim(): void {
    const { outbox } = this;
    const { log } = outbox;
    const kept = this.#firstKept(Infinity);
    const place = outbox.isStored ? "store" : "backlog";
    this.#giveUp(Math.min(outbox.firstUnexpired(), kept), "older than maxMessageAge");
    this.#giveUp(Math.min(outbox.firstWithRoom(), kept), `the ${place} is full`);

    let start = this.owedToNewcomers ?? outbox.released;
    for (const cursor of this.all.values()) {
      // A batch on its way may yet arrive, so its consumer's losses are counted after it.
      if (!cursor.batch) this.#settle(cursor);
      start = Math.min(start, cursor.position.next);
    }
    if (start > log.start) log.trim(start);
  }

  /** Without a store, this drops all that is left. */
  close(): void {
    const { log, released, isStored } = this.outbox;
    log.sync(released);
    if (!isStored) {
      this.#giveUp(log.end, "the producer closed before it could deliver them");
      this.reclaim();
    }
    this.#drops.close();
  }

  #add(key: string, position: Position, standing: Standing): void {
    this.all.set(key, {
      key,
      name: withoutPassword(position.address),
      position,
      standing,
      slot: { wait: 0 },
      isGivenUp: false,
    });
  }

  /** The first entry, up to `atMost`, that `ready()` has promised to keep for a consumer that `counts`. */
  #firstKept(atMost: number, counts: (cursor: Cursor) => boolean = isAnswering): number {
    if (!this.isPaced) return atMost;
    return this.listed
      .filter((cursor) => counts(cursor) && !this.holdsOthersBack(cursor))
      .reduce((least, { position }) => Math.min(least, position.next), atMost);
  }

  #giveUp(start: number, cause: string): void {
    const { log, released } = this.outbox;
    if (start <= log.start) return;
    log.trim(start);
    this.#cause = cause;
    if (start > released) this.outbox.release(start);
    if (this.listed.length > 0) return;
    this.#drop(start - released, `${cause}, with no consumer in its address book`);
  }

  /** Moves a cursor past what its consumer will never get, and forgets one that is gone for good. */
  #settle(cursor: Cursor): void {
    const { log, isStored } = this.outbox;
    const { next, leftAt } = cursor.position;
    if (cursor.standing.tooLarge === next) {
      this.#skip(cursor, next + 1, "too large for the consumer, even alone");
    }
    this.#skip(cursor, log.start, this.#cause);
    if (leftAt === undefined) return;
    const mayReturn = isStored && log.start <= leftAt;
    if (mayReturn) return;
    this.#skip(cursor, leftAt, "the consumer left the address book");
    this.all.delete(cursor.key);
    log.savePosition(cursor.key, undefined);
  }

  /** What was released after a consumer had left the book was never owed to it, so is no loss. */
  #skip(cursor: Cursor, to: number, cause: string): void {
    const { next, leftAt = to } = cursor.position;
    if (to <= next) return;
    this.move(cursor, { next: to });
    this.#drop(Math.min(to, leftAt) - next, cause, cursor);
  }

  #drop(messages: number, cause: string, cursor?: Cursor): void {
    if (messages <= 0) return;
    this.#stats.messagesDropped += messages;
    const at = this.#settings.now();
    this.#stats.lastDrop = { at, cause };
    if (cursor) {
      cursor.dropped = { at, cause, messages: (cursor.dropped?.messages ?? 0) + messages };
    }
    this.#drops.add({ consumer: cursor?.name, messages, cause });
  }
}

/** Whether it is likely to take what it lacks. */
function isAnswering({ standing, isGivenUp }: Cursor): boolean {
  return standing.health.state !== "down" && !isGivenUp;
}

function asksToWait({ standing: { health } }: Cursor): boolean {
  return health.state === "busy" || health.state === "stalled";
}

/** What every spelling of an address shares. A malformed one gets a cursor too, and fails alone. */
function keyOf(address: string): string {
  try {
    return consumerUrl(address).href;
  } catch {
    return show(address);
  }
}
