import { free } from "../internal/bytes.ts";
import { messageOf } from "../internal/show.ts";
import type { Address } from "../keys/address.ts";
import type { Acceptance, Inbox, Segment } from "../webapi/store.ts";
import { SqliteArchive } from "./_archive.ts";
import { type Database, fromBlob, PAGE_BYTES, toBlob } from "./_database.ts";
import { eachItem, joinedSize, joinItems } from "./_items.ts";
import { loadRun, runSize, saveRun } from "./_segment_runs.ts";

/** About what a row takes up beside its topic and its messages. */
const ROW_BYTES = 128;

/** Accepting a batch changes a page in each of several tables, besides its segments. */
const RECORD_BYTES = 6 * PAGE_BYTES;

/** After a crash, up to this many handled messages come again, or those of this many milliseconds. */
const MAX_UNSAVED = 32;
const MAX_UNSAVED_TIME = 10;

type SegmentRow = Omit<Segment, "topic" | "items"> & {
  end: number;
  items: Uint8Array<ArrayBuffer>;
};

/** How far a topic is handled, and how far the file knows that. */
interface Progress {
  position: number;
  saved: number;
  savedAt: number;
}

/** A consumer's messages in SQLite. A row holds a whole segment, which keeps a batch cheap. */
export class SqliteInbox implements Inbox {
  size: number;
  /** It takes its runs in the transaction that accepts their batch. */
  readonly archive: SqliteArchive;

  readonly #database: Database;
  readonly #progress = new Map<string, Progress>();
  /** The position after the newest message. */
  #end: number;

  constructor(database: Database) {
    this.#database = database;
    this.archive = new SqliteArchive(database);
    this.size = database.number("SELECT inbox_size FROM state") ?? 0;
    this.#end = database.number("SELECT max(id) FROM segments") ?? 0;
    const handled = database.all<{ topic: Uint8Array; position: number }>("SELECT * FROM handled");
    for (const { topic, position } of handled) {
      this.#progress.set(fromBlob(topic), { position, saved: position, savedAt: 0 });
      this.#end = Math.max(this.#end, position);
    }
  }

  get isClosed(): boolean {
    return !this.#database.isOpen;
  }

  sizeOf(segment: Segment): number {
    return ROW_BYTES + segment.topic.length + joinedSize(segment.items) + runSize(segment);
  }

  accept(acceptance: Acceptance): number[] {
    const { author, slot, request: [id, until], now, numbers, segments, retained = [] } =
      acceptance;
    const database = this.#database;
    let end = this.#end;
    const ends = segments.map(({ items }) => end += items.length);
    const sizes = segments.map((segment) => this.sizeOf(segment));
    const added = sizes.reduce((sum, size) => sum + size, 0);
    const save = () => {
      for (const [i, { topic, sentAt, origin, first, items }] of segments.entries()) {
        const joined = joinItems(items);
        database.run(
          "INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
          ...[ends[i], sizes[i], toBlob(topic), author, sentAt, origin, first, joined],
        );
        free(joined);
        saveRun(database, segments[i], ends[i]);
      }
      this.archive.appendInTransaction(retained, now);
      for (const [key, next] of numbers) {
        const row = [author, toBlob(key)];
        if (next === undefined) {
          database.run("DELETE FROM numbers WHERE author = ? AND key = ?", ...row);
        } else database.run("REPLACE INTO numbers VALUES (?, ?, ?)", ...row, next);
      }
      database.run("DELETE FROM requests WHERE until < ?", now);
      database.run("REPLACE INTO requests VALUES (?, ?)", until, id);
      database.run("REPLACE INTO slots VALUES (?, ?)", author, slot);
      database.run("UPDATE state SET inbox_size = ?", this.size + added);
    };
    const bytes = retained.reduce((sum, run) => sum + this.archive.sizeOf(run), added);
    database.write(bytes + RECORD_BYTES, () => database.transaction(save, { sync: true }));
    this.#end = end;
    this.size += added;
    return ends;
  }

  restore(): { slots: Map<Address, number>; requests: Map<string, number> } {
    const pairs = <K>(sql: string) =>
      new Map(
        this.#database.all<{ key: K; time: number }>(sql).map(({ key, time }) => [key, time]),
      );
    return {
      slots: pairs("SELECT author AS key, time FROM slots"),
      requests: pairs("SELECT id AS key, until AS time FROM requests ORDER BY until"),
    };
  }

  numbersOf(author: Address): Map<string, number> {
    const rows = this.#database.all<{ key: Uint8Array; next: number }>(
      "SELECT key, next FROM numbers WHERE author = ? ORDER BY rowid",
      author,
    );
    return new Map(rows.map(({ key, next }) => [fromBlob(key), next]));
  }

  *topics(): Generator<string> {
    const next = (sign: string, blob: Uint8Array) =>
      this.#database.all<{ topic: Uint8Array }>(
        `SELECT topic FROM segments WHERE topic ${sign} ? ORDER BY topic LIMIT 1`,
        blob,
      )[0]?.topic;
    for (let blob = next(">=", toBlob("")); blob; blob = next(">", blob)) yield fromBlob(blob);
  }

  after(topic: string, position: number): { segment: Segment; end: number } | undefined {
    const row = this.rowAfter(topic, position);
    if (!row) return undefined;
    const { end, items, ...rest } = row;
    const segment = { ...rest, topic, items: [...eachItem(items)] };
    const run = loadRun(this.#database, segment, end);
    return { segment: run ? { ...segment, run } : segment, end };
  }

  /** As `after`, with the items still joined. */
  rowAfter(topic: string, position: number): SegmentRow | undefined {
    if (!this.#database.isOpen) return undefined;
    return this.#database.all<SegmentRow>(
      `SELECT id AS end, author, sent_at AS sentAt, origin, first, items
       FROM segments WHERE topic = ? AND id > ? ORDER BY id LIMIT 1`,
      ...[toBlob(topic), position],
    )[0];
  }

  handled(topic: string): number {
    return this.#progress.get(topic)?.position ?? 0;
  }

  markHandled(topic: string, position: number, atOnce: boolean): void {
    const progress = this.#progress.get(topic) ?? { position: 0, saved: 0, savedAt: 0 };
    this.#progress.set(topic, progress);
    progress.position = Math.max(progress.position, position);
    const unsaved = progress.position - progress.saved;
    if (unsaved === 0) return;
    if (this.isClosed) return this.#saveAfterClose(topic, progress);
    const isLate = performance.now() - progress.savedAt > MAX_UNSAVED_TIME;
    if (!atOnce && !isLate && unsaved < MAX_UNSAVED) return;
    this.#database.chore(`handled ${topic}`, () => this.#save(topic, progress));
  }

  saveHandled(): void {
    for (const topic of this.#progress.keys()) this.markHandled(topic, 0, true);
  }

  /** For a job that ends after the close. Closing cannot wait for it, as the job may be the caller. */
  #saveAfterClose(topic: string, progress: Progress): void {
    progress.saved = progress.position;
    try {
      this.#database.revisit((database) => new SqliteInbox(database).#save(topic, progress));
    } catch (error) {
      const lost = "A message that was handled after the store closed will come again";
      this.#database.onError(new Error(`${lost}. ${messageOf(error)}`, { cause: error }));
    }
  }

  /** Notes the position, and deletes the segments before it. */
  #save(topic: string, progress: Progress): void {
    const database = this.#database;
    const blob = toBlob(topic);
    database.deleteInSteps((rows) => {
      const [{ count, last, bytes }] = database.all<Record<string, number>>(
        `SELECT count(*) AS count, max(id) AS last, total(size) AS bytes
         FROM (SELECT id, size FROM segments WHERE topic = ? AND id <= ? ORDER BY id LIMIT ?)`,
        ...[blob, progress.position, rows],
      );
      const save = () => {
        if (count > 0) {
          database.run("DELETE FROM segments WHERE topic = ? AND id <= ?", blob, last);
          database.run("UPDATE state SET inbox_size = ?", this.size - bytes);
        }
        const position = count < rows ? progress.position : last;
        database.run("REPLACE INTO handled VALUES (?, ?)", blob, position);
      };
      database.write(0, () => database.transaction(save, { sync: false }));
      this.size -= bytes;
      return { count, bytes };
    });
    progress.saved = progress.position;
    progress.savedAt = performance.now();
  }
}
