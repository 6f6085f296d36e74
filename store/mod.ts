/**
 * A store on disk, so that no message is lost in a crash. It is a module of its own, so that a
 * program without a store never loads SQLite.
 *
 * ```ts ignore
 * import { textCodec, WebAPI } from "@x/webapi";
 * import { SqliteStore } from "@x/webapi/store";
 *
 * using store = new SqliteStore("data/consumer.db");
 * await using consumer = new WebAPI({ topics: { news: textCodec }, store });
 * ```
 *
 * @module
 */

export type { Store } from "../webapi/store.ts";
export { SqliteStore } from "./sqlite_store.ts";
