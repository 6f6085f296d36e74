import { concat } from "../internal/bytes.ts";
import type { Entry, Log, Position } from "../webapi/store.ts";
import { type Database, fromBlob, toBlob } from "./_database.ts";

/** About what a row takes up beside its topic and its message. */
const ROW_BYTES = 64;

const MAX_PAGE_ENTRIES = 1024;
const MAX_PAGE_BYTES = 1024 * 1024;

type EntryRow = Omit<Entry, "topic"> & { topic: Uint8Array };
type PositionRow = { key: Uint8Array; address: Uint8Array; next: number; leftAt: number | null };

/** A producer's log in SQLite. */
export class SqliteLog implements Log {
  start: number;
  end: number;

  readonly #database: Database;
  /** The total size of the entries before `start`, and before `end`. */
  #sizeAtStart?: number;
  #sizeAtEnd: number;
  /** What the last sync covered. */
  #synced: { end: number; released: number };
  /** Most messages have the topic of the one before, and encoding it costs a tenth of an insert. */
  #lastTopic = { name: "", blob: toBlob("") };

  constructor(database: Database) {
    this.#database = database;
    const [last] = database.all<{ id: number; size: number }>(
      `SELECT id, size_before + length(topic) + length(bytes) + ${ROW_BYTES} AS size
       FROM log ORDER BY id DESC LIMIT 1`,
    );
    // The indexes go on from where they were, even after every entry has been delivered.
    const reached = Math.max(
      database.number("SELECT released FROM state") ?? 0,
      database.number("SELECT max(next) FROM positions") ?? 0,
    );
    this.end = last ? last.id + 1 : reached;
    this.start = database.number("SELECT min(id) FROM log") ?? this.end;
    this.#sizeAtEnd = last?.size ?? 0;
    this.#synced = { end: this.start, released: Math.max(reached, this.start) };
  }

  append(entries: readonly Entry[]): void {
    const [database, size] = [this.#database, this.sizeOf(entries)];
    const insert = () => {
      let [id, before] = [this.end, this.#sizeAtEnd];
      for (const entry of entries) {
        const { topic, bytes, queuedAt, stream, number } = entry;
        const row = [id++, before, queuedAt, stream, number, this.#blobOf(topic), bytes];
        database.run("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?)", ...row);
        before += this.#rowSize(entry);
      }
    };
    // One statement is a transaction by itself.
    database.write(
      size,
      entries.length === 1 ? insert : () => database.transaction(insert, { sync: false }),
    );
    this.end += entries.length;
    this.#sizeAtEnd += size;
  }

  sizeOf(entries: readonly Entry[]): number {
    return entries.reduce((sum, entry) => sum + this.#rowSize(entry), 0);
  }

  *read(from: number, to: number): Generator<Entry> {
    while (from < to) {
      let count = Math.min(to - from, MAX_PAGE_ENTRIES);
      const size = this.sizeFrom(from);
      while (count > 1 && size - this.sizeFrom(from + count) > MAX_PAGE_BYTES) count >>= 1;
      const rows = this.#database.all<EntryRow>(
        `SELECT queued_at AS queuedAt, stream, number, topic, bytes
         FROM log WHERE id >= ? AND id < ? ORDER BY id`,
        ...[from, from += count],
      );
      if (rows.length < count) throw new Error(`The store ${this.#database.path} lacks messages`);
      // One buffer for the page: a batch of small ones is freed late, and fragments the heap.
      const page = concat(rows.map(({ bytes }) => bytes));
      let at = 0;
      for (const { queuedAt, stream, number, topic, bytes: { length } } of rows) {
        const bytes = page.subarray(at, at += length);
        yield { topic: fromBlob(topic), bytes, queuedAt, stream, number };
      }
    }
  }

  timeOf(index: number): number {
    // What cannot be read must not pass for expired.
    return this.#lookUp("queued_at", index) ?? Infinity;
  }

  sizeFrom(index: number): number {
    if (index >= this.end) return 0;
    const before = index === this.start
      ? this.#sizeAtStart ??= this.#lookUp("size_before", index)
      : this.#lookUp("size_before", index);
    return this.#sizeAtEnd - (before ?? this.#sizeAtEnd);
  }

  trim(start: number): void {
    this.start = start;
    this.#sizeAtStart = undefined;
    const database = this.#database;
    database.chore("trim", () =>
      database.deleteInSteps((rows) => {
        const from = database.number("SELECT min(id) FROM log") ?? start;
        const to = Math.min(from + rows, start);
        const bytes = this.sizeFrom(from) - this.sizeFrom(to);
        database.write(0, () => database.run("DELETE FROM log WHERE id < ?", to));
        return { count: to - from, bytes };
      }));
  }

  restore(): { released: number; positions: Map<string, Position> } {
    const rows = this.#database.all<PositionRow>(
      "SELECT key, address, next, left_at AS leftAt FROM positions ORDER BY rowid",
    );
    const positions = rows.map(({ key, address, next, leftAt }): [string, Position] => [
      fromBlob(key),
      { address: fromBlob(address), next: Math.max(next, this.start), leftAt: leftAt ?? undefined },
    ]);
    const released = rows.reduce((most, { next }) => Math.max(most, next), this.#synced.released);
    return { released: Math.max(released, this.start), positions: new Map(positions) };
  }

  savePosition(key: string, position: Position | undefined): void {
    const database = this.#database;
    const save = () => {
      if (!position) return database.run("DELETE FROM positions WHERE key = ?", toBlob(key));
      const { address, next, leftAt = null } = position;
      database.run(
        `INSERT INTO positions VALUES (?, ?, ?, ?)
         ON CONFLICT (key) DO UPDATE SET next = excluded.next, left_at = excluded.left_at`,
        ...[toBlob(key), toBlob(typeof address === "string" ? address : ""), next, leftAt],
      );
    };
    database.chore(`position ${key}`, () => database.write(0, save));
  }

  sync(released: number): void {
    const database = this.#database;
    if (this.#synced.end === this.end && this.#synced.released === released) return;
    const save = () => database.run("UPDATE state SET released = ?, writes = writes + 1", released);
    database.chore("sync", () => {
      database.write(0, () => database.transaction(save, { sync: true }));
      this.#synced = { end: this.end, released };
    });
  }

  #rowSize({ topic, bytes }: Entry): number {
    return this.#blobOf(topic).length + bytes.length + ROW_BYTES;
  }

  #blobOf(topic: string): Uint8Array {
    if (topic !== this.#lastTopic.name) this.#lastTopic = { name: topic, blob: toBlob(topic) };
    return this.#lastTopic.blob;
  }

  #lookUp(column: string, index: number): number | undefined {
    const database = this.#database;
    return database.attempt(() => database.number(`SELECT ${column} FROM log WHERE id = ?`, index));
  }
}
