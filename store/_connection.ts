import { DatabaseSync, type StatementSync } from "node:sqlite";
import { messageOf } from "../internal/show.ts";
import {
  absolute,
  checkFile,
  checkVersion,
  createIfMissing,
  CUT_SHORT,
  LOCK_WAIT,
  makePrivate,
} from "./_file.ts";
import { type ClosedFile, HeldFile } from "./_held_file.ts";
import { SCHEMA } from "./_schema.ts";

/** A larger file takes too long to check whole, and its damage shows when it is read. */
const MAX_CHECKED_BYTES = 64 * 1024 * 1024;

/** The write-ahead log shrinks back to this after a large batch. */
const MAX_IDLE_WAL_BYTES = 8 * 1024 * 1024;
const WAL_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

/** The file grows by at least this, and only while the write-ahead log could grow by as much. */
const GROWTH = 128 * 1024;

/** The pages in the WAL, and how many of them the file has too. */
type WalCounts = { log: number; checkpointed: number };

/**
 * SQLite on a file that it holds alone, kept so that a full disk cannot trap it.
 *
 * Even a deletion needs room in the write-ahead log (WAL), and only a checkpoint, which copies the
 * WAL into the file, frees that. So a checkpoint must never need room itself. To that end SQLite
 * may use only pages for which the file has room already, and `grow` takes more room ahead of time.
 * A checkpoint cuts off what is unused, so SQLite may not start one by itself.
 */
export class Connection {
  readonly #sqlite: DatabaseSync;
  readonly #file: HeldFile;
  readonly #statements = new Map<string, StatementSync>();
  readonly #pageBytes: number;
  /** The size of the WAL, as far as SQLite's counts show it. */
  #walBytes = 0;
  /** A size of the file that was found to leave the WAL its room. */
  #safeSize = 0;

  /** Unless it may `create` a store, it leaves the file's mode and settings as they are. */
  constructor(givenPath: string, { create }: { create: boolean }) {
    const path = absolute(givenPath);
    if (create) createIfMissing(path);
    const stats = checkFile(path);
    if (!create && stats.size === 0) throw new Error("it is empty");
    this.#sqlite = new DatabaseSync(path);
    try {
      this.exec(LOCK_WAIT);
      this.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA fullfsync = ON; BEGIN EXCLUSIVE");
      // The WAL comes after, so that the file's own header says what it is.
      if (this.#pragma("application_id") === 0) this.exec(SCHEMA);
      this.exec("COMMIT");
      this.#pageBytes = this.#pragma("page_size");
      this.#checkContent(stats.size);
      if (create) makePrivate(path, stats);
      this.exec(`
        PRAGMA journal_mode = WAL;
        PRAGMA wal_autocheckpoint = 0;
        PRAGMA synchronous = NORMAL;
        PRAGMA secure_delete = OFF;
        PRAGMA journal_size_limit = ${MAX_IDLE_WAL_BYTES};
      `);
      this.#allowPages(0);
      const { file } = this.#row<{ file: string }>("database_list");
      this.#file = new HeldFile(path, file);
    } catch (error) {
      this.#sqlite.close();
      throw error;
    }
  }

  exec(sql: string): void {
    this.#sqlite.exec(sql);
  }

  statement(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = this.#sqlite.prepare(sql));
    return statement;
  }

  /**
   * Lets the content grow by about `bytes`. Throws if the disk lacks the room, or if the WAL could
   * then not reach `walBytes`.
   */
  grow(bytes: number, walBytes: number): void {
    const more = Math.ceil((bytes * 1.05 + GROWTH) / this.#pageBytes);
    const pages = this.#pragma("max_page_count") + more;
    const size = pages * this.#pageBytes + GROWTH;
    if (size > this.#safeSize) this.#probe(size, walBytes);
    this.#file.extendTo(size);
    this.#allowPages(pages);
  }

  /** Empties the WAL into the file, and gives back the room that `grow` took and nothing used. */
  checkpoint(mode: "PASSIVE" | "TRUNCATE" | "NOOP" = "PASSIVE"): void {
    let counts: WalCounts;
    try {
      counts = this.#row(`wal_checkpoint(${mode})`);
    } finally {
      this.#file.remember();
    }
    const frames = counts.log;
    const used = frames && WAL_HEADER_BYTES + frames * (FRAME_HEADER_BYTES + this.#pageBytes);
    this.#walBytes = Math.max(used, Math.min(this.#walBytes, MAX_IDLE_WAL_BYTES));
    if (counts.checkpointed !== frames) return;
    this.#file.cutTo(this.#allowPages(0) * this.#pageBytes);
  }

  /** What has happened to the file, if what is written now would not be there after a restart. */
  loss(): string | undefined {
    if (this.#file.isOverwritten()) return "it was overwritten while it was open";
    if (this.#file.isInPlace(() => this.#hasEmptyWal())) return undefined;
    try {
      // This makes a moved file whole. And the WAL would damage any store that took its place.
      // But once it is empty, such a store may be writing to it.
      if (!this.#hasEmptyWal()) this.checkpoint("TRUNCATE");
    } catch {
      // The next look tries again.
    }
    return "it was deleted, moved or replaced while it was open";
  }

  /** The size of the file and its WAL. */
  bytes(): number {
    const walSize = this.#file.walSize();
    // NOOP only counts. SQLite before 3.51 takes it for PASSIVE, which is slower but counts too.
    if (walSize === undefined && !this.loss()) this.checkpoint("NOOP");
    return this.#file.size + (walSize ?? this.#walBytes);
  }

  /** Gives the file as it is left, unless it was no longer in place. */
  close(): ClosedFile | undefined {
    let isInPlace = false;
    try {
      isInPlace = !this.loss();
      if (isInPlace) this.checkpoint();
    } catch {
      // The WAL stays, and the next connection reads it.
    }
    this.#sqlite.close();
    const closed = this.#file.close();
    return isInPlace ? closed : undefined;
  }

  /** Takes room and gives it back. That is slow, so it tries for a quarter more, and remembers. */
  #probe(size: number, walBytes: number): void {
    const lacking = walBytes - (this.#file.walSize() ?? this.#walBytes);
    if (lacking <= 0) return;
    const before = this.#file.size;
    const safeSize = size + Math.floor(walBytes / 4);
    this.#file.extendTo(safeSize + lacking);
    this.#file.cutTo(before);
    this.#safeSize = safeSize;
  }

  #checkContent(size: number): void {
    checkVersion(this.#pragma("user_version"));
    // SQLite reads a missing end as zeros. A file may be short only if a WAL holds the rest.
    const isShort = size > 0 && size < this.#pragma("page_count") * this.#pageBytes;
    if (isShort && this.#hasEmptyWal()) throw new Error(CUT_SHORT);
    if (size <= MAX_CHECKED_BYTES && this.#pragma<string>("quick_check(1)") !== "ok") {
      throw new Error("it is damaged: restore a backup, or move it away to start afresh");
    }
  }

  #hasEmptyWal(): boolean {
    try {
      return this.#row<WalCounts>("wal_checkpoint(NOOP)").log <= 0;
    } catch (error) {
      // An older SQLite has tried to copy the WAL, so there is one.
      if (/disk is full/.test(messageOf(error))) return false;
      throw error;
    }
  }

  /** SQLite allows no fewer pages than it uses. Gives how many it allows. */
  #allowPages(pages: number): number {
    this.exec(`PRAGMA max_page_count = ${Math.max(pages, 1)}`);
    return this.#pragma("max_page_count");
  }

  #pragma<T = number>(name: string): T {
    return Object.values(this.#row<Record<string, T>>(name))[0];
  }

  #row<Row>(pragma: string): Row {
    return this.statement(`PRAGMA ${pragma}`).get() as Row;
  }
}
