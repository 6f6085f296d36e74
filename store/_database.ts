import { chmodSync } from "node:fs";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { messageOf, show } from "../internal/show.ts";
import { checkHeader, checkVersion, ensureFile, OWNER_ONLY } from "./_file.ts";
import { SCHEMA } from "./_schema.ts";

/** A larger file takes too long to check whole, and its damage shows when it is read. */
const MAX_CHECKED_BYTES = 64 * 1024 * 1024;

/** The write-ahead log shrinks back to this after a large batch. */
const MAX_IDLE_WAL_BYTES = 8 * 1024 * 1024;

const IN_USE = "another process, or another store in this one, has it open";

// Closing any descriptor of a file ends all of a process's locks on it. So a file that is open here
// must be refused before its header is read.
const openFiles = new Set<string>();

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

/** The connection to a store's file, which it holds alone. */
export class Database {
  readonly path: string;
  isOpen = true;
  /** Hears of what `attempt` swallows. */
  onError: (error: unknown) => void = () => {};

  readonly #sqlite: DatabaseSync;
  readonly #identity: string;
  readonly #statements = new Map<string, StatementSync>();

  constructor(path: string) {
    if (typeof path !== "string" || path === "") {
      throw new TypeError(`Expected the path of a store's file, found ${show(path)}`);
    }
    this.path = path;
    let sqlite: DatabaseSync | undefined;
    try {
      const { size, identity } = ensureFile(path);
      if (openFiles.has(identity)) throw new Error(IN_USE);
      if (size > 0) checkHeader(path, size);
      // With "./" in front, SQLite cannot take the path for ":memory:" or a URI.
      sqlite = this.#sqlite = new DatabaseSync(/^(:|file:)/.test(path) ? `./${path}` : path);
      this.#prepareFile(size);
      openFiles.add(this.#identity = identity);
    } catch (error) {
      sqlite?.close();
      throw new Error(`Cannot open the store ${path}: ${explain(error)}`);
    }
  }

  run(sql: string, ...values: Value[]): void {
    this.#use("write to", () => this.#statement(sql).run(...values.map(bindable)));
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#use("read", () => this.#statement(sql).all(...values.map(bindable)) as Row[]);
  }

  /** The one value that a query selects, unless it finds none. */
  number(sql: string, ...values: Value[]): number | undefined {
    const [row = {}] = this.all<Record<string, number | null>>(sql, ...values);
    return Object.values(row)[0] ?? undefined;
  }

  /** Writes all or nothing. That survives the process, and with `sync` a power cut too. */
  transaction(write: () => void, { sync }: { sync: boolean }): void {
    const exec = (sql: string) => this.#use("write to", () => this.#sqlite.exec(sql));
    exec(sync ? "PRAGMA synchronous = FULL; BEGIN" : "BEGIN");
    try {
      write();
      exec("COMMIT");
    } catch (error) {
      try {
        exec("ROLLBACK");
      } catch {
        // After a full disk, SQLite has rolled back by itself.
      }
      throw error;
    } finally {
      if (sync) exec("PRAGMA synchronous = NORMAL");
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

  fileBytes(): number {
    const size = () => this.number("PRAGMA page_count")! * this.number("PRAGMA page_size")!;
    return this.attempt(size) ?? 0;
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    openFiles.delete(this.#identity);
    this.#sqlite.close();
  }

  #prepareFile(size: number): void {
    const sqlite = this.#sqlite;
    const pragma = (name: string) => Object.values(sqlite.prepare(`PRAGMA ${name}`).get()!)[0];
    sqlite.exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE");
    // The write-ahead log comes after, so that the file's own header says what it is.
    if (pragma("application_id") === 0) sqlite.exec(SCHEMA);
    sqlite.exec("COMMIT");
    checkVersion(pragma("user_version") as number);
    if (size <= MAX_CHECKED_BYTES && pragma("quick_check(1)") !== "ok") {
      throw new Error("it is damaged: restore a backup, or move it away to start afresh");
    }
    chmodSync(this.path, OWNER_ONLY);
    sqlite.exec(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = NORMAL;
      PRAGMA secure_delete = OFF;
      PRAGMA journal_size_limit = ${MAX_IDLE_WAL_BYTES};
    `);
  }

  #statement(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = this.#sqlite.prepare(sql));
    return statement;
  }

  #use<T>(verb: string, work: () => T): T {
    try {
      if (!this.isOpen) throw new Error("it is closed");
      return work();
    } catch (error) {
      throw new Error(`Cannot ${verb} the store ${this.path}: ${explain(error)}`, { cause: error });
    }
  }
}

function explain(error: unknown): string {
  const message = messageOf(error);
  if (/database is locked/.test(message)) return IN_USE;
  if (/or disk is full/.test(message)) return "the disk is full";
  return /malformed|not a database/.test(message) ? `it is damaged (${message})` : message;
}
