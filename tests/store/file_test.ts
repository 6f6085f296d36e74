import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { SqliteStore } from "../../store/mod.ts";
import { ROOT, run, spawn, succeed } from "../_cli.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const { range } = t;

/** The bytes of a closed store that holds some messages. */
async function filled(files) {
  using store = files.open("filled");
  const api = t.producer({ store });
  for (const i of range(100)) api.broadcast("a", String(i).repeat(500));
  await api.close(AbortSignal.abort());
  store.close();
  return Deno.readFileSync(files.path("filled"));
}

Deno.test("a store is for its owner alone, and its folder is made", () => {
  using files = stores();
  files.open("new/folder/feed").close();
  const path = files.path("new/folder/feed");
  assert.equal(Deno.statSync(path).mode & 0o777, 0o600);
  Deno.chmodSync(path, 0o644);
  files.open("new/folder/feed");
  assert.equal(Deno.statSync(path).mode & 0o777, 0o600);
});

Deno.test("a wrong file is refused with the cause, and left as it is", async () => {
  using files = stores();
  const good = await filled(files);
  const other = new DatabaseSync(files.path("other"));
  other.exec("CREATE TABLE notes (text)");
  other.close();
  for (
    const [bytes, cause] of [
      [t.utf8(`${t.key(1)}\n`), /it is not a store$/],
      [Deno.readFileSync(files.path("other")), /another program's SQLite database/],
      [good.subarray(0, 50), /damaged/],
      [good.subarray(0, -100), /damaged/],
      [good.subarray(0, -4096), /damaged/],
      [good.slice().fill(0xff, -4096), /damaged/],
      [good.with(63, 2), /version 2, which is newer/],
    ]
  ) {
    Deno.writeFileSync(files.path(), bytes, { mode: 0o644 });
    assert.throws(() => files.open(), ({ message }) => {
      assert.match(message, cause);
      return message.startsWith(`Cannot open the store ${files.path()}: `);
    });
    assert.ok(Deno.readFileSync(files.path()).toBase64() === bytes.toBase64());
    assert.equal(Deno.statSync(files.path()).mode & 0o777, 0o644);
  }
  assert.throws(() => new SqliteStore(files.path().replace("/store.db", "")), /it is a folder/);
});

Deno.test("a store has one process, one connection and one WebAPI at a time", async () => {
  using files = stores();
  const store = files.open();
  assert.throws(() => files.open(), /has it open/);
  const command = [
    "eval",
    `import { SqliteStore } from "@x/webapi/store";
    new SqliteStore(${JSON.stringify(files.path())})`,
  ];
  const { stderr } = await spawn(Deno.execPath(), command).end();
  assert.match(stderr, /Cannot open the store .*: another process/);

  const first = t.consumer({ store });
  assert.throws(() => t.consumer({ store }), /Another WebAPI uses the store/);
  await first.close();
  const second = t.producer({ store });
  store.close();
  assert.throws(() => second.broadcast("a", "x"), /it is closed/);
});

Deno.test("the tasks may keep a store under data/, and say how to allow another place", async () => {
  using files = stores();
  const { code, stderr } = await run(["serve", "--listen", "127.0.0.1:0", "--store", files.path()]);
  assert.equal(code, 1);
  assert.match(stderr, /permissions do not allow this process to write .* --allow-write=/);
});

// The file was written by the first release with a store. Never write it again.
Deno.test("a store of version 1 opens whole", async () => {
  using files = stores();
  Deno.copyFileSync(new URL("../vectors/store_v1.db", import.meta.url), files.path());
  const receiver = t.consumer();
  const sent = Array.fromAsync(receiver.messages("a"), ({ id, message }) => [id.at(-1), message]);
  const api = t.producer({
    store: files.open(),
    addressBook: { consumers: () => Promise.reject(new Error("down")) },
    fetch: receiver.handler,
    authorAllowlist: [t.bob.address],
    flushInterval: 60_000,
  });
  assert.equal(await t.outcome(api, t.goRequest(["x"], { by: t.bob })), "too_soon");
  assert.deepEqual(await t.tap(api)(), ["unhandled", "ünhandled too"]);
  await receiver.close();
  assert.deepEqual(await sent, [["1", "undelivered"], ["2", "queued"]]);
});

Deno.test("a group that may write to a store keeps that right", () => {
  using files = stores();
  files.open().close();
  Deno.chmodSync(files.path(), 0o664);
  files.open();
  assert.equal(Deno.statSync(files.path()).mode & 0o777, 0o660);
});

Deno.test("a store whose checkpoint was cut short opens through a link, and with one permission", async () => {
  using files = stores();
  files.open("open").close();
  const created = Deno.readFileSync(files.path("open"));
  const api = t.consumer({ store: files.open("open") });
  await api.handler(await t.goRequest(["x".repeat(50_000)]));
  const program = `
    import { textCodec, WebAPI } from "@x/webapi";
    import { SqliteStore } from "@x/webapi/store";
    using store = new SqliteStore(Deno.args[0]);
    const api = new WebAPI({ topics: { a: textCodec }, store });
    console.log((await api.messages("a").next()).value.message.length);`;
  Deno.symlinkSync(files.path(), files.path("link"));
  for (const path of [files.path(), files.path("link")]) {
    // The file ends in the middle of a page that only the write-ahead log has whole.
    Deno.writeFileSync(files.path(), created);
    Deno.truncateSync(files.path(), created.length + 1000);
    Deno.copyFileSync(`${files.path("open")}-wal`, `${files.path()}-wal`);
    const flags = ["--no-prompt", `--allow-read=${path}`, `--allow-write=${path}`];
    const { stdout, stderr } = await spawn(Deno.execPath(), [
      "run",
      ...flags,
      "-",
      path,
    ]).end(program);
    assert.equal(stdout, "50000\n", stderr);
  }
});

Deno.test("a path that leaves a linked folder with .. leads where the system says", async () => {
  using files = stores();
  Deno.mkdirSync(files.path("real/release").slice(0, -3), { recursive: true });
  Deno.symlinkSync("real/release", files.path("current").slice(0, -3));
  const path = files.path("current/../store");
  // With narrower permissions, Deno shortens every path by itself.
  const program = `import { SqliteStore } from "@x/webapi/store";
    new SqliteStore(${JSON.stringify(path)}).close()`;
  await succeed(ROOT, Deno.execPath(), "eval", program);
  assert.ok(Deno.statSync(files.path("real/store")).size > 0);
});

Deno.test("a store in memory works with no permission, and shares nothing", async () => {
  const program = `
    import { privateKeySigner, StaticAddressBook, textCodec, WebAPI } from "@x/webapi";
    import { SqliteStore } from "@x/webapi/store";
    const signer = privateKeySigner("${t.key(1)}");
    const topics = { a: textCodec };
    using inbox = new SqliteStore(":memory:");
    using log = new SqliteStore(":memory:");
    const first = new WebAPI({ topics, authorAllowlist: [signer.address], store: inbox });
    const addressBook = new StaticAddressBook(["one.example"]);
    const producer = new WebAPI({ topics, signer, addressBook, store: log, fetch: first.handler });
    producer.broadcast("a", "x".repeat(1_000_000));
    await producer.close();
    await first.close();
    const second = new WebAPI({ topics, store: inbox });
    const { value } = await second.messages("a").next();
    console.log(value.message.length, second.readiness().ready, second.stats().storeBytes > 1e6);`;
  const { stdout, stderr } = await spawn(Deno.execPath(), ["run", "--no-prompt", "-"]).end(program);
  assert.equal(stdout, "1000000 true true\n", stderr);
});

Deno.test("a store that is in use is refused without SQLite's wait of five seconds", () => {
  using files = stores();
  files.open();
  const start = performance.now();
  assert.throws(() => files.open(), /has it open/);
  assert.ok(performance.now() - start < 4900);
});
