import { messageOf, show } from "../internal/show.ts";
import { Connection } from "./_connection.ts";
import { type ClosedFile, isUntouched } from "./_held_file.ts";
import { type AnyConnection, MemoryConnection } from "./_memory_connection.ts";

export const PAGE_BYTES = 4096;

/** A checkpoint comes once writes may have put this much into the write-ahead log. */
const CHECKPOINT_BYTES = 6 * 1024 * 1024;

/** One transaction deletes this many rows at most, since each may put a page into that log. */
const MAX_DELETED_ROWS = 1024;

/** Writes that are not synced look this often whether the file is in place, in milliseconds. */
const LOOK_INTERVAL = 1;

/** How long a deferred write may wait, in milliseconds. */
const MAX_DEFERRAL = 100;

/** A trial write is this much larger than the write that failed, so that it passes no sooner. */
const TRIAL_MARGIN = 64 * 1024;

/** After this time a trial is this large at most, as the batch that failed may never fit. */
const PATIENCE = { milliseconds: 60_000, bytes: 1024 * 1024 };

/** What a write that lacks room tries, in order. A row may take up twice its size. */
const REMEDIES = ["grow", "checkpoint", "grow", "grow"] as const;

/** Enough write-ahead log for the largest batch that a consumer takes by default. */
const MAX_WAL_RESERVE = 18 * 1024 * 1024;

/** A full disk costs expendable rows in steps of at least this many bytes. */
const MIN_SACRIFICE = 128 * 1024;

const DISK_FULL = "the disk is full";

/** Plain words for what SQLite and the system say. */
const CAUSES: [RegExp, string][] = [
  [/database is locked/, "another process, or another store in this one, has it open and in use"],
  [/or disk is full|^ENOSPC/, DISK_FULL],
  [/^EROFS|read-only file system/i, "its disk is read-only"],
  [/^ENOENT/, "there is no such file"],
  [/^EACCES|^EPERM/, "this user may not read and write it"],
  [/unable to open|readonly database/, "this user may not read it, or write to its folder"],
];

type Value = string | number | Uint8Array | null;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export const toBlob = (text: string): Uint8Array => encoder.encode(text);
export const fromBlob = (blob: Uint8Array): string => decoder.decode(blob);

const EMPTY_BLOB = new Uint8Array(new ArrayBuffer(1), 0, 0);

/** Node binds an empty array as NULL, unless it is a view of some memory. */
function bindable(value: Value): Value {
  return value instanceof Uint8Array && value.length === 0 ? EMPTY_BLOB : value;
}

/** Rows that may be deleted when the disk is full. */
export interface Expendable {
  readonly size: number;
  /** Gives how many rows went. */
  trimTo(maxBytes: number, cause: string): number;
}

/** A store's queries and writes, and what it does when they fail. */
export class Database {
  readonly path: string;
  isOpen = true;
  /** Hears of what `attempt` swallows. */
  onError: (error: unknown) => void = () => {};
  /** Hears of expendable rows that went before their time. */
  onDiscard: (message: string, rows: number, cause: string) => void = () => {};
  readonly expendables: Expendable[] = [];

  readonly #connection: AnyConnection;
  readonly #chores = new Map<string, () => void>();
  /** The last write that failed, unless one has added something since. */
  #failure?: { bytes: number; at: number };
  /** The file as `close` left it, unless it was no longer in place. */
  #closedFile?: ClosedFile;
  #isSacrificing = false;
  #choreTimer?: ReturnType<typeof setTimeout>;
  #isCatchingUp = false;
  #sinceCheckpoint = 0;
  #inPlaceAt = -Infinity;

  constructor(path: string, options: { create: boolean }) {
    if (typeof path !== "string" || path === "") {
      throw new TypeError(`Expected the path of a store's file, found ${show(path)}`);
    }
    this.path = path;
    try {
      const isInMemory = path === ":memory:" && options.create;
      this.#connection = isInMemory ? new MemoryConnection() : new Connection(path, options);
    } catch (error) {
      throw this.#error("open", error);
    }
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    try {
      this.#checkOpen();
      return this.#connection.statement(sql).all(...values.map(bindable)) as Row[];
    } catch (error) {
      throw this.#error("read", error);
    }
  }

  /** The one value that a query selects, unless it finds none. */
  number(sql: string, ...values: Value[]): number | undefined {
    const [row = {}] = this.all<Record<string, number | null>>(sql, ...values);
    return Object.values(row)[0] ?? undefined;
  }

  hasTable(name: string): boolean {
    return this.number("SELECT 1 FROM sqlite_schema WHERE name = ?", name) !== undefined;
  }

  /**
   * Every write goes through here. `work` is one `run` or one `transaction`, adds about `bytes`,
   * and is called again if it lacks room.
   */
  write(bytes: number, work: () => void): void {
    try {
      this.#checkOpen();
      if (performance.now() - this.#inPlaceAt >= LOOK_INTERVAL) this.#checkInPlace();
      if (bytes > 0) this.catchUp();
      if (this.#sinceCheckpoint >= CHECKPOINT_BYTES) this.attempt(() => this.#checkpoint());
      this.#withRoom(bytes, work);
    } catch (error) {
      if (bytes > 0 || !this.#failure) this.#failure = { bytes, at: performance.now() };
      throw this.#error("write to", error);
    }
    this.#sinceCheckpoint += bytes + 2 * PAGE_BYTES;
    if (bytes > 0) this.#failure = undefined;
  }

  run(sql: string, ...values: Value[]): void {
    this.#connection.statement(sql).run(...values.map(bindable));
  }

  /** Writes all or nothing. That survives the process, and with `sync` a power cut too. */
  transaction(work: () => void, { sync }: { sync: boolean }): void {
    const connection = this.#connection;
    if (sync) this.#checkInPlace();
    connection.exec(sync ? "PRAGMA synchronous = FULL; BEGIN" : "BEGIN");
    try {
      work();
      connection.exec("COMMIT");
    } catch (error) {
      try {
        connection.exec("ROLLBACK");
      } catch {
        // After a full disk, SQLite has rolled back by itself.
      }
      throw error;
    } finally {
      if (sync) connection.exec("PRAGMA synchronous = NORMAL");
    }
  }

  /**
   * Deletes in steps that the disk has room for. `step` writes the deletion of up to so many rows,
   * and gives how many there were and their size.
   */
  deleteInSteps(step: (rows: number) => { count: number; bytes: number }): void {
    for (let rows = MAX_DELETED_ROWS;;) {
      try {
        const { count, bytes } = step(rows);
        this.#sinceCheckpoint += Math.min(bytes, count * PAGE_BYTES);
        if (count < rows) return;
      } catch (error) {
        if (rows === 1 || !lacksRoom(error)) throw error;
        rows >>= 2;
      }
    }
  }

  /** For work whose failure loses no message. Gives nothing if it fails, or the store is closed. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return this.isOpen ? work() : undefined;
    } catch (error) {
      this.onError(error);
    }
  }

  /** Attempts a write now, and before later ones until it succeeds or its name is used again. */
  chore(name: string, work: () => void): void {
    this.#chores.set(name, work);
    this.catchUp();
  }

  /**
   * As `chore`, but it waits for the next chore or write, or a moment at most, so
   * that many changes share one transaction.
   */
  defer(name: string, work: () => void): void {
    if (!this.isOpen) return;
    this.#chores.set(name, work);
    this.#choreTimer ??= setTimeout(() => this.catchUp(), MAX_DEFERRAL);
  }

  /** Attempts the chores that wait. */
  catchUp(): void {
    // A chore's own write comes here too.
    if (this.#isCatchingUp) return;
    this.#isCatchingUp = true;
    clearTimeout(this.#choreTimer);
    this.#choreTimer = undefined;
    for (const [name, work] of this.#chores) {
      this.attempt(() => {
        work();
        this.#chores.delete(name);
      });
    }
    this.#isCatchingUp = false;
  }

  /** Why writes fail now, if they do. After a failure it finds out by trying one. */
  problem(): string | undefined {
    const loss = this.loss();
    if (loss || !this.#failure) return loss;
    const failure = this.#failure;
    const isOld = performance.now() - failure.at > PATIENCE.milliseconds;
    const bytes = Math.min(failure.bytes, isOld ? PATIENCE.bytes : Infinity) + TRIAL_MARGIN;
    const trial = () => {
      this.run("INSERT INTO state VALUES (0, 0, zeroblob(?))", bytes);
      this.run("DELETE FROM state WHERE rowid = last_insert_rowid()");
    };
    try {
      this.write(bytes, () => this.transaction(trial, { sync: false }));
    } catch (error) {
      this.#failure = failure;
      return messageOf(error);
    }
  }

  /** Why the next run would not find what the store holds, if it would not. */
  loss(): string | undefined {
    try {
      if (this.isOpen) this.#checkInPlace();
    } catch (error) {
      return this.#error("write to", error).message;
    }
  }

  fileBytes(): number {
    return this.attempt(() => this.#connection.bytes()) ?? 0;
  }

  close(): void {
    if (!this.isOpen) return;
    this.catchUp();
    this.isOpen = false;
    this.#closedFile = this.#connection.close();
  }

  /** Opens a closed store for one more write, if it left a file. Throws if that has changed since. */
  revisit(work: (database: Database) => void): void {
    const file = this.#closedFile;
    if (!file) return;
    if (!isUntouched(file)) throw this.#error("open", "something else has used it since");
    const database = new Database(file.path, { create: false });
    try {
      work(database);
    } finally {
      database.close();
      this.#closedFile = database.#closedFile;
    }
  }

  /** SQLite does not say whether the file or its write-ahead log lacks room, so it tries both. */
  #withRoom(bytes: number, work: () => void, tried = 0): void {
    try {
      return work();
    } catch (error) {
      if (!lacksRoom(error)) throw error;
      if (tried === REMEDIES.length) {
        if (!this.#sacrifice(bytes)) throw error;
        return this.#withRoom(bytes, work);
      }
    }
    try {
      if (REMEDIES[tried] === "checkpoint") this.#checkpoint();
      else this.#connection.grow(bytes, this.#walReserve());
    } catch {
      // The write fails again, and tells the cause.
    }
    this.#withRoom(bytes, work, tried + 1);
  }

  /**
   * Deleting frees pages of the file, but gives the write-ahead log no room. So expendable rows may
   * not fill the disk to where a batch no longer fits into that log.
   */
  #walReserve(): number {
    const expendable = this.expendables.reduce((sum, { size }) => sum + size, 0);
    return Math.min(Math.floor(expendable / 2), MAX_WAL_RESERVE);
  }

  /** Deletes some of the largest table's oldest rows, if that can help. Tells whether it did. */
  #sacrifice(bytes: number): boolean {
    // The deletion is a write too.
    if (this.#isSacrificing) return false;
    const free = this.number("PRAGMA freelist_count")! * PAGE_BYTES;
    const [largest] = this.expendables.toSorted((a, b) => b.size - a.size);
    // With this many free pages, it is the write-ahead log that lacks room.
    if (!largest || free >= 2 * bytes + MIN_SACRIFICE) return false;
    this.#isSacrificing = true;
    try {
      // Finding that the disk is full takes time, so a large table gives room for many writes.
      const step = Math.max(bytes / 2, largest.size / 64, MIN_SACRIFICE);
      return largest.trimTo(Math.max(largest.size - step, 0), DISK_FULL) > 0;
    } finally {
      this.#isSacrificing = false;
    }
  }

  #checkpoint(): void {
    this.#sinceCheckpoint = 0;
    this.#connection.checkpoint();
  }

  #checkOpen(): void {
    if (!this.isOpen) throw new Error("it is closed");
  }

  #checkInPlace(): void {
    const loss = this.#connection.loss();
    this.#inPlaceAt = loss ? -Infinity : performance.now();
    if (loss) throw new Error(loss);
  }

  #error(verb: string, error: unknown): Error {
    const cause = explain(messageOf(error));
    const explained = new Error(
      `Cannot ${verb} the store ${this.path}: ${cause}`,
      { cause: error },
    );
    return cause === DISK_FULL ? Object.assign(explained, { code: "ENOSPC" }) : explained;
  }
}

/** SQLite reports a quota as an I/O error. */
function lacksRoom(error: unknown): boolean {
  return /disk is full|disk I\/O error/.test(messageOf(error));
}

function explain(message: string): string {
  if (/malformed|not a database/.test(message)) return `it is damaged (${message})`;
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? message;
}
