import { SqliteStore } from "../store/mod.ts";

/** A temporary folder of stores. Disposal closes those that are open, and removes it. */
export function stores() {
  const folder = Deno.makeTempDirSync();
  const opened = [];
  const path = (name = "store") => `${folder}/${name}.db`;
  return {
    path,
    open(name) {
      opened.push(new SqliteStore(path(name)));
      return opened.at(-1);
    },
    [Symbol.dispose]() {
      for (const store of opened) store.close();
      Deno.removeSync(folder, { recursive: true });
    },
  };
}
