import { hexToBytes } from "@noble/hashes/utils.js";
import type { Entry, Log, Position } from "../webapi/store.ts";
import { type Database, fromBlob, toBlob } from "./_database.ts";

/** About what a row takes up beside its topic and its message. */
const ROW_BYTES = 64;

const MAX_PAGE_ENTRIES = 1024;
const MAX_PAGE_BYTES = 1024 * 1024;

/** A statement costs about as much as two of its rows. */
const BULK_ROWS = 32;
const ROW = "(?, ?, ?, ?, ?, ?, ?)";
const INSERT = `INSERT INTO log VALUES ${ROW}`;
const INSERT_BULK = INSERT + `, ${ROW}`.repeat(BULK_ROWS - 1);

// A page comes as one row: objects for each row would take twice the time, and fragment the heap.
// The aggregates meet the rows in the order of their ids, since that is how SQLite walks the range.
const SELECT_PAGE = `
  SELECT CAST(group_concat(bytes, '') AS BLOB) AS bytes, json_array(
    json_group_array(length(bytes)), json_group_array(queued_at), json_group_array(stream),
    json_group_array(number), json_group_array(hex(topic))
  ) AS columns FROM log WHERE id >= ? AND id < ?`;

type PageRow = { bytes: Uint8Array | null; columns: string };
type Columns = [
  lengths: number[],
  times: number[],
  streams: string[],
  numbers: number[],
  topics: string[],
];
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
      for (let at = 0; at < entries.length;) {
        const isBulk = entries.length - at >= BULK_ROWS;
        const values = [];
        for (const entry of entries.slice(at, at += isBulk ? BULK_ROWS : 1)) {
          const { topic, bytes, queuedAt, stream, number } = entry;
          values.push(id++, before, queuedAt, stream, number, this.#blobOf(topic), bytes);
          before += this.#rowSize(entry);
        }
        database.run(isBulk ? INSERT_BULK : INSERT, ...values);
      }
    };
    // One statement is a transaction by itself.
    const together = () => database.transaction(insert, { sync: false });
    database.write(size, entries.length === 1 ? insert : together);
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
      yield* this.#page(from, from += count);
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

  #page(from: number, to: number): Entry[] {
    const [row] = this.#database.all<PageRow>(SELECT_PAGE, from, to);
    const [lengths, times, streams, numbers, topics]: Columns = JSON.parse(row.columns);
    const page = row.bytes ?? new Uint8Array();
    let [at, topic] = [0, ""];
    const entries = lengths.map((length, i) => {
      if (topics[i] !== topics[i - 1]) topic = fromBlob(hexToBytes(topics[i]));
      const bytes = page.subarray(at, at += length);
      return { topic, bytes, queuedAt: times[i], stream: streams[i], number: numbers[i] };
    });
    if (entries.length === to - from && at === page.length) return entries;
    throw new Error(`The store ${this.#database.path} lacks messages`);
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
