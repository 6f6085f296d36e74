import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { fromBytes, toBytes } from "../bn/bytes.ts";
import type { PriceRow, PriceTable, Retention } from "../internal/price_table.ts";
import { BoundedTable } from "./_bounded_table.ts";
import { type Database, fromBlob, PAGE_BYTES, toBlob } from "./_database.ts";

/** While writes fail, this many prices wait in memory. Past that the older half goes. */
const MAX_UNSAVED = 100_000;

/** One transaction adds this many rows at most, since each may put a page into the write-ahead log. */
const MAX_ROWS = 1024;

const SCHEMA = [
  `CREATE TABLE IF NOT EXISTS prices (
    id INTEGER PRIMARY KEY, model BLOB NOT NULL, signer BLOB NOT NULL, time INTEGER NOT NULL,
    value BLOB NOT NULL, signature BLOB NOT NULL
  )`,
  "CREATE INDEX IF NOT EXISTS prices_by_feed ON prices (model, signer, time)",
  // One row.
  "CREATE TABLE IF NOT EXISTS price_state (history INTEGER NOT NULL, deleted_up_to INTEGER)",
  "INSERT INTO price_state SELECT 0, NULL WHERE NOT EXISTS (SELECT 1 FROM price_state)",
  // A full disk deletes rows too, and a median must never be made of those that are left.
  `CREATE TRIGGER IF NOT EXISTS price_deleted AFTER DELETE ON prices BEGIN
    UPDATE price_state SET deleted_up_to = old.time WHERE ifnull(deleted_up_to < old.time, 1);
  END`,
];

/** The name stands in the index too. The rest was measured, with the pages' unused room. */
const ROW_SIZE = "145 + 2 * length(model) + length(value)";

/** The prices that a board has counted, in the order that they came. */
export class SqlitePriceTable implements PriceTable {
  readonly #database: Database;
  readonly #table: BoundedTable;
  readonly #unsaved: PriceRow[] = [];
  #retention?: Retention;

  constructor(database: Database) {
    this.#database = database;
    this.#table = new BoundedTable(database, {
      name: "prices",
      schema: SCHEMA,
      rowSize: ROW_SIZE,
      oldest: "the oldest prices of the history",
    });
  }

  retain(retention: Retention): this {
    this.#retention = retention;
    this.#saveSoon();
    return this;
  }

  add(row: PriceRow): void {
    if (this.#unsaved.length >= MAX_UNSAVED) this.#unsaved.splice(0, MAX_UNSAVED / 2);
    this.#unsaved.push(row);
    this.#saveSoon();
  }

  newest(model: string, signer: `0x${string}`, from: number, to: number): PriceRow | undefined {
    const [row] = this.#select<{ time: number; value: Uint8Array; signature: Uint8Array }>(
      `SELECT time, value, signature FROM prices
       WHERE model = ? AND signer = ? AND time BETWEEN ? AND ? ORDER BY time DESC LIMIT 1`,
      toBlob(model),
      hexToBytes(signer.slice(2)),
      from,
      to,
    );
    if (!row) return undefined;
    const { time, value, signature } = row;
    return {
      model,
      signer,
      time,
      value: fromBytes(value),
      signature: `0x${bytesToHex(signature)}`,
    };
  }

  models(limit: number = Number.MAX_SAFE_INTEGER): string[] {
    // DISTINCT would read the whole index, and this takes one step for each model.
    return this.#select<{ name: Uint8Array }>(
      `WITH RECURSIVE models (name) AS (
         SELECT min(model) FROM prices
         UNION ALL
         SELECT (SELECT min(model) FROM prices WHERE model > name) FROM models WHERE name NOTNULL
       ) SELECT name FROM models WHERE name NOTNULL LIMIT ?`,
      limit,
    ).map(({ name }) => fromBlob(name));
  }

  deletedUpTo(): number | undefined {
    const sql = "SELECT deleted_up_to AS time FROM price_state";
    return this.#select<{ time: number | null }>(sql)[0]?.time ?? undefined;
  }

  summary(): { count: number; bytes: number; oldest?: number } {
    // Rows go only from the start, so their ids have no gaps.
    const [first] = this.#select<{ count: number; oldest: number }>(
      "SELECT (SELECT max(id) FROM prices) - id + 1 AS count, time AS oldest FROM prices ORDER BY id LIMIT 1",
    );
    return { count: first?.count ?? 0, bytes: this.#table.size, oldest: first?.oldest };
  }

  #select<Row>(sql: string, ...values: (number | Uint8Array)[]): Row[] {
    if (this.#unsaved.length > 0) this.#database.catchUp();
    return this.#table.exists ? this.#database.all<Row>(sql, ...values) : [];
  }

  #saveSoon(): void {
    this.#database.defer("prices", () => this.#save());
  }

  #save(): void {
    while (this.#unsaved.length > 0) {
      const rows = this.#unsaved.slice(0, MAX_ROWS);
      this.#table.append(rows.length * PAGE_BYTES, () => rows.forEach((row) => this.#insert(row)));
      this.#unsaved.splice(0, rows.length);
    }
    if (this.#table.exists) this.#trim(this.#retention!);
  }

  #insert({ model, signer, time, value, signature }: PriceRow): void {
    this.#database.run(
      "INSERT INTO prices VALUES (NULL, ?, ?, ?, ?, ?)",
      toBlob(model),
      hexToBytes(signer.slice(2)),
      time,
      toBytes(value),
      hexToBytes(signature.slice(2)),
    );
  }

  #trim({ history, maxAge, maxBytes, now }: Retention): void {
    const database = this.#database;
    // One start without the option must not delete what months have gathered.
    const last = database.number("SELECT history FROM price_state")!;
    if (history !== undefined && history !== last) {
      database.write(0, () => database.run("UPDATE price_state SET history = ?", history));
    }
    const from = (now() - (history ?? last) - maxAge) / 1000;
    const kept = database.number("SELECT id FROM prices WHERE time >= ? ORDER BY id LIMIT 1", from);
    this.#table.deleteWhere("id < ? ORDER BY id", kept ?? Number.MAX_SAFE_INTEGER);
    this.#table.trimTo(maxBytes);
  }
}
