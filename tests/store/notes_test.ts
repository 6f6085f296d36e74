import assert from "node:assert/strict";
import { SqliteStore } from "../../store/mod.ts";
import { scratch } from "../_cli.ts";

Deno.test("a store of the last release takes notes, and has them when it is opened again", () => {
  using folder = scratch();
  const released = Deno.readFileSync(new URL("../vectors/store_v1.db", import.meta.url));
  const path = folder.file("store.db", released);
  {
    using store = new SqliteStore(path);
    assert.deepEqual([...store.notes.all()], []);
    for (const note of [["a\0b", "old"], ["", "é"], ["gone", "1"], ["a\0b", "new"], ["gone"]]) {
      store.notes.set(...note);
    }
  }
  using store = new SqliteStore(path);
  assert.deepEqual(store.notes.all(), new Map([["", "é"], ["a\0b", "new"]]));
});
