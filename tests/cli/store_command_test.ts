import assert from "node:assert/strict";
import { jsonCodec, textCodec } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { dataFile, ROOT, run, serve, spawn } from "../_cli.ts";
import * as t from "../_transport.ts";

/** A closed store that has unhandled messages, and a backlog for the consumers in `to`. */
async function filled(to = ["user:secret@one.example"]) {
  const file = dataFile();
  const path = file.args[1];
  using store = new SqliteStore(ROOT + path);
  const time = Date.now() - 100_000;
  const api = t.producer({
    to: to.map((address) => `http://${address}`),
    store,
    topics: { a: jsonCodec(), b: textCodec },
    authorAllowlist: [t.bob.address],
    fetch: () => t.refusal(400),
    flushInterval: 0,
    now: () => time,
  });
  for (const [topic, texts] of [["a", ["1", "2", "{", "33", "{"]], ["b", ["x"]], ["a", ["4"]]]) {
    assert.equal(await t.outcome(api, t.goRequest(texts, { topic, time, by: t.bob })), 200);
  }
  const reader = api.messages("a", { ack: "manual" });
  reader.ack((await reader.next()).value);
  api.broadcast("a", 555);
  api.broadcast("c", t.utf8("6"));
  await api.flush();
  await api.close(AbortSignal.abort());
  return { ...file, path, store: (...args) => run(["store", path, ...args]) };
}

const messages = (process) => process.lines().map(({ message }) => message);

Deno.test("store lists each backlog and each topic with unhandled messages", async () => {
  using file = await filled();
  const lines = (await file.store()).lines();
  for (const line of lines) {
    assert.ok(line.oldestAgeSeconds >= 100 && line.oldestAgeSeconds < 1000);
    delete line.oldestAgeSeconds;
  }
  assert.doesNotMatch(lines[0].consumer, /secret/);
  assert.match(lines[0].consumer, /one\.example/);
  assert.deepEqual(lines, [
    { consumer: lines[0].consumer, messages: 2, bytes: 4 },
    { topic: "a", messages: 3, bytes: 4 },
    { topic: "b", messages: 1, bytes: 1 },
  ]);

  using unlisted = await filled([]);
  const [{ consumer, messages }] = (await unlisted.store()).lines();
  assert.deepEqual([consumer, messages], [null, 2]);
});

Deno.test("--print prints both sides as serve would, and changes nothing", async () => {
  using file = await filled(["one.example", "two.example"]);
  Deno.chmodSync(ROOT + file.path, 0o640);
  const before = Deno.readFileSync(ROOT + file.path).toBase64();
  const printed = await file.store("--print", "a");
  assert.deepEqual([printed.code, messages(printed)], [0, [2, 33, 4, 555]]);
  assert.deepEqual(messages(await file.store("--print", "b=hex")), ["78"]);
  const wrong = await file.store("--print", "b");
  assert.deepEqual([wrong.code, wrong.stdout], [1, ""]);
  assert.match(wrong.stderr, /Left out 1 of the messages, as they are not json/);
  assert.ok(Deno.readFileSync(ROOT + file.path).toBase64() === before);
  assert.equal(Deno.statSync(ROOT + file.path).mode & 0o777, 0o640);

  const served = await (await serve(["--topic", "a", ...file.args])).stop();
  assert.deepEqual([served.lines().length, printed.stdout.startsWith(served.stdout)], [3, true]);
});

Deno.test("--drop gives up a topic's oldest unhandled messages, and no others", async () => {
  using file = await filled();
  assert.deepEqual((await file.store("--drop", "a", "--count", "2")).lines(), [{
    topic: "a",
    dropped: 2,
  }]);
  assert.deepEqual(messages(await file.store("--print", "a")), [4, 555]);
  assert.deepEqual((await file.store("--drop", "a")).lines(), [{ topic: "a", dropped: 1 }]);
  assert.deepEqual((await file.store("--drop", "none")).lines(), [{ topic: "none", dropped: 0 }]);
  assert.match((await file.store("--drop", "c")).stderr, /only unhandled ones/);
  assert.deepEqual((await file.store()).lines().map(({ messages }) => messages), [2, 1]);
});

Deno.test("store says what is wrong, and never creates a file", async () => {
  using file = await filled();
  const folder = file.path.replace("/store.db", "");
  Deno.writeTextFileSync(`${ROOT}${folder}/empty.db`, "");
  {
    using _ = new SqliteStore(ROOT + file.path);
    assert.match((await file.store()).stderr, /another process.* in use/);
  }
  for (
    const [args, status, cause] of [
      [[`${folder}/new/missing.db`], 1, /there is no such file/],
      [[`${folder}/empty.db`], 1, /it is empty/],
      [["README.md"], 1, /permissions do not allow/],
      [[], 2, /FILE is missing/],
      [[file.path, "--count", "1"], 2, /--count needs --drop/],
      [[file.path, "--drop", "a", "--count", "0"], 2, /above 0/],
      [[file.path, "--drop", "a", "--print", "a"], 2, /not both/],
    ]
  ) {
    const { code, stderr } = await run(["store", ...args]);
    assert.equal(code, status);
    assert.match(stderr, cause);
  }
  const names = Array.from(Deno.readDirSync(ROOT + folder), ({ name }) => name);
  assert.deepEqual(names.sort(), ["empty.db", "store.db"]);
});

Deno.test("store streams a backlog that is larger than its heap", async () => {
  using file = dataFile();
  {
    using store = new SqliteStore(ROOT + file.args[1]);
    const api = t.consumer({ store });
    const texts = t.range(500, () => "x".repeat(5000));
    for (const _ of t.range(30)) await api.handler(await t.goRequest(texts));
  }
  const { stdout, stderr } = await spawn("sh", [
    ...["-c", '"$@" | wc -l', "sh", Deno.execPath(), "run", "--v8-flags=--max-old-space-size=40"],
    ...["--allow-read=data", "--allow-write=data", "cli/main.ts", "store", file.args[1]],
    "--print=a=text",
  ]).end();
  assert.equal(+stdout, 15_000, stderr);
});

Deno.test("a dropped batch frees its room, whatever holes it has", async () => {
  using file = await filled();
  for (const count of ["1", "1", "1"]) await file.store("--drop", "a", "--count", count);
  await file.store("--drop", "b");
  using store = new SqliteStore(ROOT + file.path);
  assert.equal(store.attach(assert.ifError).inbox.size, 0);
});
