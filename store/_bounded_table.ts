import { type Database, type Expendable, PAGE_BYTES } from "./_database.ts";

/** The room that each such table takes up, kept with its rows so that opening counts nothing. */
const SIZES_TABLE =
  "CREATE TABLE IF NOT EXISTS sizes (name TEXT PRIMARY KEY, size INTEGER NOT NULL) WITHOUT ROWID";

export interface TableDefinition {
  name: string;
  /**
   * The statements that make the table and its indexes, each with `IF NOT EXISTS`. The table has an
   * `id INTEGER PRIMARY KEY` that grows with each row.
   */
  schema: readonly string[];
  /** The SQL for the room that a row takes up. */
  rowSize: string;
  /** What the log calls the rows, such as "the archive's oldest runs". */
  oldest: string;
}

/**
 * Rows that are appended, and given up from the oldest on: past a limit, or when any write to the
 * store finds the disk full. The table is made with its first row, so older releases never meet it.
 */
export class BoundedTable implements Expendable {
  readonly #database: Database;
  readonly #definition: TableDefinition;

  constructor(database: Database, definition: TableDefinition) {
    this.#database = database;
    this.#definition = definition;
    database.expendables.push(this);
  }

  get exists(): boolean {
    return this.#database.hasTable(this.#definition.name);
  }

  /** The room that the rows take up. */
  get size(): number {
    if (!this.exists) return 0;
    const sql = "SELECT size FROM sizes WHERE name = ?";
    return this.#database.number(sql, this.#definition.name) ?? 0;
  }

  /** Writes the rows that `insert` adds, which take about `bytes`. It does not wait for a sync. */
  append(bytes: number, insert: () => void): void {
    const database = this.#database;
    const save = () => this.appendInTransaction(insert);
    database.write(bytes + 2 * PAGE_BYTES, () => database.transaction(save, { sync: false }));
  }

  /** As `append`, as a part of the caller's own transaction. */
  appendInTransaction(insert: () => void): void {
    const database = this.#database;
    const { name, rowSize } = this.#definition;
    this.createInTransaction();
    const last = database.number(`SELECT max(id) FROM ${name}`) ?? -1;
    insert();
    this.#resize(database.number(`SELECT total(${rowSize}) FROM ${name} WHERE id > ?`, last)!);
  }

  createInTransaction(): void {
    if (this.exists) return;
    const { name, schema } = this.#definition;
    for (const statement of [SIZES_TABLE, ...schema]) this.#database.run(statement);
    this.#database.run("REPLACE INTO sizes VALUES (?, 0)", name);
  }

  /** Deletes the oldest rows until the rest fit into `maxBytes`. It logs that, and gives how many went. */
  trimTo(maxBytes: number, cause: string = "the store's limit is reached"): number {
    const { name, rowSize } = this.#definition;
    let deleted = 0;
    for (let excess = this.size - maxBytes; excess > 0; excess = this.size - maxBytes) {
      const oldest = this.#database.all<{ id: number; size: number }>(
        `SELECT id, ${rowSize} AS size FROM ${name} ORDER BY id LIMIT 256`,
      );
      const last = oldest.find(({ size }) => (excess -= size) <= 0) ?? oldest.at(-1);
      if (!last) break;
      deleted += this.deleteWhere("id <= ?", last.id);
    }
    if (deleted > 0) this.#database.onDiscard(`Deleted ${this.#definition.oldest}`, deleted, cause);
    return deleted;
  }

  /**
   * Deletes the rows that meet a condition, which an index should serve. The condition may end in
   * an `ORDER BY`, for the order in which they go. Gives how many went.
   */
  deleteWhere(condition: string, ...values: (string | number | Uint8Array)[]): number {
    if (!this.exists) return 0;
    const database = this.#database;
    const { name, rowSize } = this.#definition;
    const some = `FROM ${name} WHERE ${condition} LIMIT ?`;
    let deleted = 0;
    database.deleteInSteps((rows) => {
      const [{ count, bytes }] = database.all<{ count: number; bytes: number }>(
        `SELECT count(*) AS count, total(size) AS bytes FROM (SELECT id, ${rowSize} AS size ${some})`,
        ...values,
        rows,
      );
      const save = () => {
        database.run(`DELETE FROM ${name} WHERE id IN (SELECT id ${some})`, ...values, rows);
        this.#resize(-bytes);
      };
      if (count > 0) database.write(0, () => database.transaction(save, { sync: false }));
      deleted += count;
      return { count, bytes };
    });
    return deleted;
  }

  #resize(change: number): void {
    const sql = "UPDATE sizes SET size = size + ? WHERE name = ?";
    this.#database.run(sql, change, this.#definition.name);
  }
}
