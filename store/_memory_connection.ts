import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { Connection } from "./_connection.ts";
import { SCHEMA } from "./_schema.ts";

/** What a store needs of SQLite, wherever its pages are. */
export type AnyConnection = Pick<Connection, keyof Connection>;

/** SQLite with no file, so there is no room to take, nothing to copy and nothing to lose. */
export class MemoryConnection implements AnyConnection {
  readonly #sqlite = new DatabaseSync(":memory:");
  readonly #statements = new Map<string, StatementSync>();

  constructor() {
    this.exec(SCHEMA);
  }

  exec(sql: string): void {
    this.#sqlite.exec(sql);
  }

  statement(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, statement = this.#sqlite.prepare(sql));
    return statement;
  }

  grow(): void {}

  checkpoint(): void {}

  loss(): undefined {}

  bytes(): number {
    const sql = "SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size";
    return (this.statement(sql).get() as { bytes: number }).bytes;
  }

  close(): undefined {
    this.#sqlite.close();
  }
}
