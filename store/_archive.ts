import { bytesToHex } from "@noble/hashes/utils.js";
import type { Archive, Page, PageStart, RetainedRun, RetainedStats } from "../webapi/archive.ts";
import { BoundedTable } from "./_bounded_table.ts";
import { type Database, fromBlob, toBlob } from "./_database.ts";
import { eachItem, joinedSize, joinItems } from "./_items.ts";
import { ARCHIVE_TABLES } from "./_schema.ts";

/** About what a row and its index entries take up, beside its topic and its messages. */
const ROW_BYTES = 320;

/** The rows of a page, which base64 makes about 1 MiB. */
const PAGE_BYTES = 768 * 1024;

/**
 * An epoch's name, a count of messages, and perhaps a second count that is added to it. What comes
 * after `_` is a follower's own.
 */
const POSITION = /^([0-9a-f]{16})\.(\d{1,15})(?:\.(\d{1,10}))?(?:_|$)/;

/**
 * How far a topic has come in one epoch, which lasts while one process has the store open. A
 * position names its epoch, so a restored backup knows those that were given out after it was made,
 * even once it has grown past them.
 */
interface Epoch {
  name: string;
  /** The topic's messages so far, expired or not, and the room that they took. */
  end: number;
  bytes: number;
  /** The room that the newest page takes up. */
  filled: number;
  arrivedAt: number;
}

type RunRow = Omit<RetainedRun, "topic" | "messages"> & {
  epoch: string;
  start: number;
  end: number;
  arrivedAt: number;
  filled: number;
  messages: Uint8Array;
};

/** The runs that a consumer retains. */
export class SqliteArchive implements Archive {
  readonly #database: Database;
  readonly #runs: BoundedTable;
  /** The name of each topic's epoch in this process. */
  readonly #epochNames = new Map<string, string>();

  constructor(database: Database) {
    this.#database = database;
    this.#runs = new BoundedTable(database, {
      name: "runs",
      schema: ARCHIVE_TABLES,
      rowSize: "size",
      oldest: "the archive's oldest runs",
    });
  }

  sizeOf({ topic, messages }: RetainedRun): number {
    return ROW_BYTES + 3 * topic.length + joinedSize(messages);
  }

  /** As a part of the transaction that accepts their batch. */
  appendInTransaction(runs: readonly RetainedRun[], now: number): void {
    if (runs.length === 0) return;
    this.#runs.appendInTransaction(() => {
      for (const run of runs) this.#insert(run, now);
    });
  }

  page(topic: string, start: PageStart): Page | "position" | "expired" {
    const newest = this.#newestEpoch(topic) ?? this.#begin(topic);
    const from = "after" in start
      ? this.#offsetOf(topic, start.after)
      : this.#firstSince(topic, start.since) ?? newest.end;
    if (from === undefined) return "position";
    if (from === newest.end) return { runs: [], next: `${newest.name}.${from}` };

    const rows = this.#rowsOfPage(topic, from);
    const [first] = rows;
    if (!first || first.start > from) return "expired";
    const last = rows.at(-1)!;
    const isFull = last.end < newest.end || last.filled >= PAGE_BYTES;
    return {
      runs: rows.map((row) => {
        const { author, stream, first, time, seed, signature, epoch, start } = row;
        const messages = [...eachItem(row.messages)] as Uint8Array[];
        const expected = from > start ? Math.max(row.expected, first + from - start) : row.expected;
        const run = { topic, author, stream, first, time, seed, signature, messages, expected };
        return { ...run, position: `${epoch}.${start}` };
      }),
      next: `${last.epoch}.${last.end}`,
      full: isFull ? { oldestAt: first.arrivedAt } : undefined,
    };
  }

  expire(topic: string, before: number): void {
    const condition = "topic = ? AND arrived_at < ? ORDER BY arrived_at, id";
    this.#database.attempt(() => this.#runs.deleteWhere(condition, toBlob(topic), before));
  }

  trimTo(maxBytes: number): void {
    this.#database.attempt(() => this.#runs.trimTo(maxBytes));
  }

  topics(): string[] {
    if (!this.#runs.exists) return [];
    const rows = this.#database.all<{ topic: Uint8Array }>("SELECT DISTINCT topic FROM epochs");
    return rows.map(({ topic }) => fromBlob(topic));
  }

  stats(topic: string): RetainedStats {
    return this.#database.attempt(() => this.#count(topic)) ?? { topic, messages: 0, bytes: 0 };
  }

  #count(topic: string): RetainedStats | undefined {
    const newest = this.#newestEpoch(topic);
    if (!newest) return undefined;
    const [oldest] = this.#database.all<{ start: number; bytes: number; at: number }>(
      `SELECT start, bytes_before AS bytes, arrived_at AS at
       FROM runs WHERE topic = ? ORDER BY end LIMIT 1`,
      toBlob(topic),
    );
    if (!oldest) return undefined;
    const messages = newest.end - oldest.start;
    return { topic, messages, bytes: newest.bytes - oldest.bytes, oldestAt: oldest.at };
  }

  #insert(run: RetainedRun, now: number): void {
    const { topic, author, stream, first, expected, time, seed, signature, messages } = run;
    const before = this.#newestEpoch(topic) ?? this.#emptyEpoch(topic);
    const size = this.sizeOf(run);
    const epoch = {
      name: this.#epochName(topic),
      end: before.end + messages.length,
      bytes: before.bytes + size,
      // Pages are cut here, once, so that followers who start anywhere soon ask for the same ones.
      filled: before.filled + size > PAGE_BYTES ? size : before.filled + size,
      // Runs expire in their order, even after the clock has stepped back.
      arrivedAt: Math.max(before.arrivedAt, now),
    };
    this.#database.run(
      "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      ...[size, toBlob(topic), epoch.name, before.end, epoch.end, before.bytes, epoch.filled],
      ...[epoch.arrivedAt, author, stream, first, expected, time, seed, signature],
      joinItems(messages),
    );
    this.#saveEpoch(topic, epoch);
  }

  /** From the run that holds the message at `from`, up to the one that starts the next page. */
  #rowsOfPage(topic: string, from: number): RunRow[] {
    const name = toBlob(topic);
    const nextPage = this.#database.number(
      `SELECT end FROM runs WHERE topic = ? AND end > ? AND start > ? AND filled = size
       ORDER BY end LIMIT 1`,
      ...[name, from, from],
    );
    return this.#database.all<RunRow>(
      `SELECT epoch, start, end, filled, arrived_at AS arrivedAt, author, stream, first, expected,
         time, seed, signature, messages
       FROM runs WHERE topic = ? AND end > ? AND end < ? ORDER BY end`,
      ...[name, from, nextPage ?? Number.MAX_SAFE_INTEGER],
    );
  }

  /** How many of the topic's messages come before a position, if it is one of this store's. */
  #offsetOf(topic: string, position: string): number | undefined {
    const [, epoch = "", start, more = 0] = position.match(POSITION) ?? [];
    const sql = "SELECT end FROM epochs WHERE topic = ? AND name = ?";
    const end = this.#database.number(sql, toBlob(topic), epoch);
    const offset = Number(start) + Number(more);
    return end !== undefined && offset <= end ? offset : undefined;
  }

  #firstSince(topic: string, time: number): number | undefined {
    return this.#database.number(
      "SELECT start FROM runs WHERE topic = ? AND arrived_at >= ? ORDER BY arrived_at, id LIMIT 1",
      ...[toBlob(topic), time],
    );
  }

  #newestEpoch(topic: string): Epoch | undefined {
    if (!this.#runs.exists) return undefined;
    return this.#database.all<Epoch>(
      `SELECT name, end, bytes, filled, arrived_at AS arrivedAt
       FROM epochs WHERE topic = ? ORDER BY end DESC, rowid DESC LIMIT 1`,
      toBlob(topic),
    )[0];
  }

  /** Even a topic with no run yet gives out a position, which must outlast a power cut. */
  #begin(topic: string): Epoch {
    const database = this.#database;
    const epoch = this.#emptyEpoch(topic);
    const save = () => {
      this.#runs.createInTransaction();
      this.#saveEpoch(topic, epoch);
    };
    database.write(ROW_BYTES, () => database.transaction(save, { sync: true }));
    return epoch;
  }

  #emptyEpoch(topic: string): Epoch {
    return { name: this.#epochName(topic), end: 0, bytes: 0, filled: 0, arrivedAt: 0 };
  }

  #epochName(topic: string): string {
    const name = this.#epochNames.get(topic) ??
      bytesToHex(crypto.getRandomValues(new Uint8Array(8)));
    this.#epochNames.set(topic, name);
    return name;
  }

  #saveEpoch(topic: string, { name, end, bytes, filled, arrivedAt }: Epoch): void {
    this.#database.run(
      "REPLACE INTO epochs VALUES (?, ?, ?, ?, ?, ?)",
      ...[toBlob(topic), name, end, bytes, filled, arrivedAt],
    );
  }
}
