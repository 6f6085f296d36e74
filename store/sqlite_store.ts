import type { PriceTable, Retention } from "../internal/price_table.ts";
import type { OnDiscard, Storage, Store } from "../webapi/store.ts";
import { Database } from "./_database.ts";
import { SqliteInbox } from "./_inbox.ts";
import { SqliteLog } from "./_log.ts";
import { SqlitePriceTable } from "./_price_table.ts";
import { Notes } from "./notes.ts";

/** One SQLite file that keeps the messages of one `WebAPI`, as a producer and as a consumer. */
export class SqliteStore implements Store, Disposable {
  readonly #database: Database;
  readonly #log: SqliteLog;
  readonly #inbox: SqliteInbox;
  readonly #prices: SqlitePriceTable;
  readonly #notes: Notes;
  #attached = false;

  /**
   * Opens the file, or creates it and its folder. Throws if another process holds it, or if it is
   * not a store, is damaged or has a newer format. The file is then left as it is.
   *
   * `":memory:"` makes a store with no file, for tests, which lasts until it is closed.
   */
  constructor(path: string) {
    this.#database = new Database(path, { create: true });
    this.#prices = new SqlitePriceTable(this.#database);
    this.#notes = new Notes(this.#database);
    try {
      this.#log = new SqliteLog(this.#database);
      this.#inbox = new SqliteInbox(this.#database);
    } catch (error) {
      this.#database.close();
      throw error;
    }
  }

  /**
   * Hands the store to one `WebAPI`, whose constructor calls this.
   *
   * @internal
   */
  attach(onError: (error: unknown) => void, onDiscard: OnDiscard = () => {}): Storage {
    const database = this.#database;
    if (!database.isOpen) throw new Error(`The store ${database.path} is closed`);
    if (this.#attached) {
      throw new Error(
        `Another WebAPI uses the store ${database.path}: give each a file of its own`,
      );
    }
    this.#attached = true;
    database.onError = onError;
    database.onDiscard = onDiscard;
    return {
      log: this.#log,
      inbox: this.#inbox,
      archive: this.#inbox.archive,
      fileBytes: () => database.fileBytes(),
      problem: () => database.problem(),
      detach: () => this.#attached = false,
    };
  }

  /**
   * Hands the prices to a `PriceBoard`, whose constructor calls this.
   *
   * @internal
   */
  priceTable(retention: Retention): PriceTable {
    return this.#prices.retain(retention);
  }

  /**
   * Where `serve --median` keeps what it has printed, and the prices that wait for its signers.
   *
   * @internal
   */
  get notes(): Notes {
    return this.#notes;
  }

  /**
   * Why the next run would not find these messages, if the file was deleted or replaced.
   *
   * @internal
   */
  loss(): string | undefined {
    return this.#database.loss();
  }

  /**
   * Lets go of the file, and its readers get no more messages. Close the `WebAPI` first. If a
   * reader's job ends later, the file is opened for a moment to note that. It is safe to call twice.
   */
  close(): void {
    this.#inbox.saveHandled();
    this.#database.close();
  }

  /** Closes at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}
