/** What the transport needs of the place where it keeps messages. */

import type { Address } from "../keys/address.ts";
import type { Archive, RetainedRun } from "./archive.ts";
import type { SignedRun } from "./wire/signed_run.ts";

/** Keeps a `WebAPI`'s messages across restarts. `SqliteStore` in `@x/webapi/store` is the one kind. */
export interface Store {
  /**
   * Hands the store to one `WebAPI`. `onError` hears of failures that lose no message.
   *
   * @internal
   */
  attach(onError: (error: unknown) => void, onDiscard?: OnDiscard): Storage;
}

/**
 * Hears that retained runs or past prices were deleted before their time.
 *
 * @internal
 */
export type OnDiscard = (message: string, rows: number, cause: string) => void;

/** @internal */
export interface Storage {
  readonly log: Log;
  readonly inbox: Inbox;
  readonly archive?: Archive;
  /** The size of the file, with its write-ahead log. */
  fileBytes(): number;
  /** Why writes fail now, if they do. */
  problem?(): string | undefined;
  /** Lets another `WebAPI` attach. */
  detach(): void;
}

/** One broadcast message. */
export interface Entry {
  readonly topic: string;
  readonly bytes: Uint8Array;
  readonly queuedAt: number;
  /** The name of its stream, in hex. */
  readonly stream: string;
  /** Its number among the stream's messages on this topic. */
  readonly number: number;
}

/** How far one consumer has come in the log. */
export interface Position {
  /** As the address book spells it. */
  address: string;
  /** The index of the first entry that it lacks. */
  next: number;
  /** If it has left the address book, the index of the first entry released after that. */
  leftAt?: number;
}

/** A producer's messages, at the indexes from `start` up to `end`. Only `append` and `read` throw. */
export interface Log {
  readonly start: number;
  readonly end: number;
  /** Appends all or none. */
  append(entries: readonly Entry[]): void;
  /** The room that entries would take up in a store. */
  sizeOf?(entries: readonly Entry[]): number;
  /** Loads little more than is consumed. */
  read(from: number, to: number): Iterable<Entry>;
  /** When an entry was queued. */
  timeOf(index: number): number;
  /** The room that the entries from `index` on take up. */
  sizeFrom(index: number): number;
  /** Forgets the entries before `start`. */
  trim(start: number): void;
  /** What `sync` and `savePosition` were last given. */
  restore(): { released: number; positions: Map<string, Position> };
  savePosition(key: string, position: Position | undefined): void;
  /** Makes all so far survive a power cut, with the index up to which entries are released. */
  sync(released: number): void;
}

/** Messages of one batch and one topic, with numbers that follow each other. */
export interface Segment {
  readonly topic: string;
  readonly author: Address;
  readonly sentAt: number;
  /** The stream that numbered them, or else the request that brought them. */
  readonly origin: string;
  readonly first: number;
  /** A message that the codec rejected leaves a hole, so that the others keep their numbers. */
  readonly items: readonly (Uint8Array | undefined)[];
  /** On a topic with proofs, the whole run that they are the end of. */
  readonly run?: SignedRun;
}

/** All that accepting a batch changes. */
export interface Acceptance {
  readonly author: Address;
  /** The time on the batch's stamp. */
  readonly slot: number;
  /** The request, and the time until which a copy of it could get through. */
  readonly request: readonly [id: string, until: number];
  readonly now: number;
  /** The next number of each stream and topic, or nothing for one to forget. */
  readonly numbers: ReadonlyMap<string, number | undefined>;
  readonly segments: readonly Segment[];
  /** The runs for the archive. */
  readonly retained?: readonly RetainedRun[];
}

/** A consumer's messages until they are handled. A position counts the messages of all topics. */
export interface Inbox {
  /** The room that the messages take up. */
  readonly size: number;
  readonly isClosed?: boolean;
  /** The room that a segment would take up. */
  sizeOf(segment: Segment): number;
  /**
   * Writes and syncs all or nothing. Gives the position at the end of each segment. On a full disk,
   * the error's `code` is `"ENOSPC"`.
   */
  accept(acceptance: Acceptance): number[];
  /** Each author's last slot, and the accepted requests from the oldest on. */
  restore(): { slots: Map<Address, number>; requests: Map<string, number> };
  /** An author's next numbers, the least recently used first. */
  numbersOf(author: Address): Map<string, number>;
  /** The topics that have segments. */
  topics?(): Iterable<string>;
  /** A topic's first segment that ends after `position`. There is none once the store is closed. */
  after(topic: string, position: number): { segment: Segment; end: number } | undefined;
  /** The position up to which a topic is handled. */
  handled(topic: string): number;
  /**
   * Moves that position on. It reaches the file within a few messages, or now if `atOnce`. That
   * holds after the store has closed too, unless something else has used the file since.
   */
  markHandled(topic: string, position: number, atOnce: boolean): void;
}

/** A topic's segments from the oldest on, without the messages that are handled. */
export function* unhandled(
  inbox: Inbox,
  topic: string,
): Generator<{ segment: Segment; end: number }> {
  let position = inbox.handled(topic);
  for (
    let found;
    (found = inbox.after(topic, position));
    position = found.end
  ) {
    const { segment, end } = found;
    const handled = Math.max(segment.items.length - (end - position), 0);
    const items = segment.items.slice(handled);
    yield { segment: { ...segment, first: segment.first + handled, items }, end };
  }
}
