/** What may happen to a store's file while it is open. */

import assert from "node:assert/strict";
import { spawn } from "../_cli.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const STORE = import.meta.resolve("../../store/mod.ts");

const stored = async (files, name) => {
  using store = files.open(name);
  return await t.tap(t.consumer({ store }))();
};

const MISHAPS = {
  "deleted": (path) => Deno.removeSync(path),
  "moved": (path) => Deno.renameSync(path, `${path}.old`),
  "replaced": (path, backup) => Deno.renameSync(backup, path),
  "overwritten": (path, backup) => Deno.copyFileSync(backup, path),
  "emptied": (path) => Deno.truncateSync(path),
  "parted from its write-ahead log": (path) => Deno.removeSync(`${path}-wal`),
  "left with an emptied write-ahead log": (path) => Deno.truncateSync(`${path}-wal`),
};

/** An open store with the message "1", and a backup with the message "backup". */
async function withBackup(files, options) {
  {
    using store = files.open("backup");
    await t.consumer({ store }).handler(await t.goRequest(["backup"]));
  }
  const store = files.open();
  const api = t.producer({ store, authorAllowlist: [t.alice.address], ...options });
  assert.equal(await t.outcome(api, t.goRequest(["1"])), 200);
  return { store, api };
}

for (const [name, mishap] of Object.entries(MISHAPS)) {
  Deno.test(`a store that is ${name} takes nothing more, and says why`, async () => {
    using files = stores();
    const logger = t.recordingLogger();
    const { api } = await withBackup(files, { logger });
    mishap(files.path(), files.path("backup"));
    const cause = /store\.db: it was (deleted, moved or replaced|overwritten) while it was open/;
    assert.equal(await t.outcome(api, t.goRequest(["2"])), "busy");
    assert.match(logger.entries.at(-1).cause, cause);
    assert.throws(() => api.broadcast("a", "3"), cause);
    assert.match(api.readiness().reason, cause);
  });
}

Deno.test("a producer notices by itself, and still delivers what it holds", async () => {
  using files = stores();
  const receiver = t.consumer();
  const got = t.tap(receiver);
  const api = t.producer({ store: files.open(), fetch: receiver.handler });
  api.broadcast("a", "1");
  Deno.removeSync(files.path());
  await t.sleep(5);
  assert.throws(() => api.broadcast("a", "2"), /deleted/);
  assert.deepEqual([await api.close(), await got()], [{ undelivered: 0 }, ["1"]]);
});

Deno.test("a moved store and the one that took its place both open whole", async () => {
  using files = stores();
  const { store } = await withBackup(files);
  Deno.renameSync(files.path(), files.path("moved"));
  Deno.renameSync(files.path("backup"), files.path());
  store.close();
  assert.deepEqual([await stored(files, "moved"), await stored(files)], [["1"], ["backup"]]);
});

for (const isUsed of [true, false]) {
  const which = isUsed ? "a deleted store" : "a deleted store that was never written to";
  Deno.test(`${which} leaves alone the new one at its path`, async () => {
    using files = stores();
    files.open().close();
    const old = files.open();
    const api = t.consumer({ store: old });
    if (isUsed) assert.equal(await t.outcome(api, t.goRequest(["1"])), 200);
    Deno.removeSync(files.path());
    if (isUsed) assert.equal(api.readiness().ready, false);

    const fresh = files.open();
    assert.equal(await t.outcome(t.consumer({ store: fresh }), t.goRequest(["2"])), 200);
    old.close();
    fresh.close();
    assert.deepEqual(await stored(files), ["2"]);
  });
}

Deno.test("a store goes on after a touch, and after it is moved back", async () => {
  using files = stores();
  const { store, api } = await withBackup(files);
  Deno.utimeSync(files.path(), 0, 0);
  assert.deepEqual(api.readiness(), { ready: true });
  Deno.renameSync(files.path(), files.path("moved"));
  assert.equal(api.readiness().ready, false);
  Deno.renameSync(files.path("moved"), files.path());
  assert.equal(await t.outcome(api, t.goRequest(["2"])), 200);
  store.close();
  assert.deepEqual(await stored(files), ["1", "2"]);
});

Deno.test("the lock outlasts a Worker that was refused the store, under any name", async () => {
  using files = stores();
  files.open();
  Deno.symlinkSync(files.path(), files.path("link"));
  Deno.linkSync(files.path(), files.path("hard"));
  const opening = (name) =>
    `import { SqliteStore } from "${STORE}";
    let outcome = "opened";
    try { new SqliteStore(${JSON.stringify(files.path(name))}) } catch (e) { outcome = e.message }`;
  for (const name of ["store", "link", "hard"]) {
    const source = encodeURIComponent(`${opening(name)}; postMessage(outcome); close()`);
    const worker = new Worker(`data:text/javascript,${source}`, { type: "module" });
    assert.match((await new Promise((resolve) => worker.onmessage = resolve)).data, /has it open/);
    worker.terminate();
    const other = spawn(Deno.execPath(), ["eval", `${opening()}; console.log(outcome)`]);
    assert.match((await other.end()).stdout, /has it open/);
  }
});

Deno.test("storeBytes counts the write-ahead log, also with permission for the file alone", async () => {
  using files = stores();
  const path = files.path();
  const program = `
    import { privateKeySigner, StaticAddressBook, WebAPI } from "@x/webapi";
    import { SqliteStore } from "@x/webapi/store";
    const signer = privateKeySigner("${t.key(1)}");
    const store = new SqliteStore(${JSON.stringify(path)});
    const api = new WebAPI({ topics: {}, signer, addressBook: new StaticAddressBook([]), store });
    for (let i = 0; i < 100; i++) api.broadcast("a", new Uint8Array(5000));
    console.log(api.stats().storeBytes);
    setInterval(() => {}, 1000);`;
  for (const allowed of [path, `${path},${path}-wal`]) {
    const flags = ["--no-prompt", `--allow-read=${allowed}`, `--allow-write=${path}`];
    await using child = spawn(Deno.execPath(), ["run", ...flags, "-"]);
    const ended = child.end(program);
    await t.eventually(() => child.stdout || assert.equal(child.stderr, ""));
    assert.equal(+child.stdout, Deno.statSync(path).size + Deno.statSync(`${path}-wal`).size);
    child.child.kill("SIGKILL");
    await ended;
  }
});

Deno.test("a deleted write-ahead log is noticed with permission for a linked folder", async () => {
  using files = stores();
  const [real, link] = ["private", "link"].map((name) => files.path(name).slice(0, -3));
  Deno.mkdirSync(real);
  Deno.symlinkSync(real, link);
  const program = `
    import { WebAPI } from "@x/webapi";
    import { SqliteStore } from "@x/webapi/store";
    const api = new WebAPI({ topics: {}, store: new SqliteStore(Deno.args[0]) });
    console.log(api.readiness().ready);
    Deno.removeSync(Deno.args[0] + "-wal");
    console.log(api.readiness().reason);`;
  const flags = ["--no-prompt", `--allow-read=${link}`, `--allow-write=${link}`];
  const child = spawn(Deno.execPath(), ["run", ...flags, "-", `${link}/store.db`]);
  const { stdout, stderr } = await child.end(program);
  assert.match(stdout, /^true\n.*it was deleted/, stderr);
});
