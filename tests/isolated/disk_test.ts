/** A store on a real file system that fills up. */

import assert from "node:assert/strict";
import { SqliteStore } from "../../store/mod.ts";
import { listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import * as t from "../_transport.ts";
import { jsonLines } from "../_vectors.ts";
import { smallDisk } from "./_disk.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

const text = (i) => String(i).padEnd(10_000);

Deno.test("on a full disk broadcast throws, and nothing that it took is lost", async () => {
  await using disk = await smallDisk();
  using store = new SqliteStore(`${disk.path}/store.db`);
  const receiver = t.consumer();
  const got = t.tap(receiver);
  const api = t.producer({ store, fetch: receiver.handler });
  let taken = 0;
  assert.throws(() => {
    for (; taken < 1000; taken++) api.broadcast("a", text(taken));
  }, /Cannot write to the store .*: the disk is full/);
  assert.equal((await api.flush())[0].messages, taken);
  disk.free();
  api.broadcast("a", text(taken++));
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.deepEqual([await got(), receiver.stats().messagesMissed], [t.range(taken, text), 0]);
});

Deno.test("a list that the disk has room for only in part is not stored at all", async () => {
  await using disk = await smallDisk();
  using store = new SqliteStore(`${disk.path}/store.db`);
  const receiver = t.consumer();
  const got = t.tap(receiver);
  const api = t.producer({ store, fetch: receiver.handler });
  api.broadcast("a", "before");
  await api.flush();
  assert.throws(() => api.broadcastAll("a", t.range(200, text)), /the disk is full/);
  api.broadcastAll("a", ["after", "it"]);
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.deepEqual([await got(), receiver.stats().messagesMissed], [["before", "after", "it"], 0]);
});

Deno.test("on a full disk a consumer is busy, and takes the same batch once there is room", async () => {
  await using disk = await smallDisk();
  using store = new SqliteStore(`${disk.path}/store.db`);
  const receiver = t.consumer({ store });
  const api = t.producer({ fetch: receiver.handler });
  let [sent, report] = [0, { delivered: true }];
  while (report.delivered && sent < 1000) {
    api.broadcast("a", text(sent++));
    [report] = await api.flush();
  }
  assert.equal(report.reason, "busy");
  assert.match(receiver.readiness().reason, /the disk is full/);
  disk.free();
  assert.deepEqual([await api.close(), receiver.readiness()], [{ undelivered: 0 }, {
    ready: true,
  }]);
  assert.deepEqual(await t.tap(receiver)(), t.range(sent, text));
});

Deno.test("send makes room on a full disk by delivering, and loses no line", async () => {
  await using disk = await smallDisk();
  using folder = scratch();
  const receiver = t.consumer({ listenAddr: "127.0.0.1:0", now: Date.now });
  const got = t.tap(receiver);
  await receiver.start();
  const lines = t.range(150, (i) => String(i).padEnd(10_000, "."));
  await using sender = spawn(Deno.execPath(), [
    ...[
      "run",
      "--allow-net=127.0.0.1",
      "--allow-read",
      `--allow-write=${disk.path}`,
      "cli/main.ts",
    ],
    ...["send", "--key", folder.key, "--to", `127.0.0.1:${receiver.address.port}`],
    ...[
      "--topic",
      "a=text",
      "--store",
      `${disk.path}/store.db`,
      folder.file("in", lines.join("\n")),
    ],
  ]);
  await sender.logged(/the disk is full/);
  assert.equal((await sender.exited()).code, 0, sender.stderr);
  assert.doesNotMatch(sender.stderr, /queue is full/);
  assert.deepEqual(await got(), lines);
});

/** Runs a program with the store's `path`, and permission for that file alone. Gives its output. */
async function withFileAlone(path, program, launcher = []) {
  const source = `
    import assert from "node:assert/strict";
    import { SqliteStore } from "@x/webapi/store";
    import * as t from "./tests/_transport.ts";
    const path = ${JSON.stringify(path)};
    ${program}`;
  const flags = ["--no-prompt", `--allow-read=${path}`, `--allow-write=${path}`];
  const [command, ...args] = [...launcher, Deno.execPath(), "run", ...flags, "-"];
  const { code, stdout, stderr } = await spawn(command, args).end(source);
  assert.equal(code, 0, stderr);
  return stdout;
}

for (const [size, length] of [["12m", 600], ["12m", 2100], ["12m", 900_000], ["1m", 10_000]]) {
  const what = `a disk of ${size} by itself with messages of ${length} bytes`;

  Deno.test(`a producer that has filled ${what} is freed by delivering`, async () => {
    await using disk = await smallDisk(size, 0);
    await withFileAlone(
      `${disk.path}/store.db`,
      `
      const receiver = t.consumer();
      const got = t.tap(receiver);
      const text = (i) => String(i).padEnd(${length});
      const start = () => {
        const store = new SqliteStore(path);
        return [store, t.producer({ store, fetch: receiver.handler })];
      };
      let [store, api] = start();
      let taken = 0;
      for (const restarts of [false, true, false]) {
        const before = taken;
        assert.throws(() => { for (;; taken++) api.broadcast("a", text(taken)); }, /disk is full/);
        assert.ok((taken - before) * ${length} > ${parseInt(size)} * 150_000);
        assert.match(api.readiness().reason, /the disk is full/);
        if (restarts) {
          await api.close(AbortSignal.abort());
          store.close();
          [store, api] = start();
        }
        while (api.stats().messagesWaiting > 0) await api.flush();
        assert.deepEqual(api.readiness(), { ready: true });
      }
      assert.ok((await got()).join() === t.range(taken, text).join());`,
    );
  });

  Deno.test(`a consumer that has filled ${what} is freed by handling`, async () => {
    await using disk = await smallDisk(size, 0);
    await withFileAlone(
      `${disk.path}/store.db`,
      `
      const api = t.consumer({ store: new SqliteStore(path) });
      const batch = t.range(Math.ceil(50_000 / ${length}), () => "x".repeat(${length}));
      for (const _ of t.range(3)) {
        let taken = 0;
        while (await t.outcome(api, t.goRequest(batch)) === 200) taken += batch.length;
        assert.ok(taken * ${length} > ${parseInt(size)} * 150_000);
        assert.match(api.readiness().reason, /the disk is full/);
        using reader = api.messages("a", { ack: "manual" });
        while (--taken > 0) await reader.next();
        reader.ack((await reader.next()).value);
        assert.deepEqual([api.readiness(), api.stats().storeUsedBytes], [{ ready: true }, 0]);
      }`,
    );
  });
}

Deno.test("a backlog that is larger than the consumer's disk arrives in smaller batches", async () => {
  await using disk = await smallDisk("12m", 0);
  using store = new SqliteStore(`${disk.path}/store.db`);
  const receiver = t.consumer({ store });
  const got = t.tap(receiver);
  const api = t.producer({ fetch: receiver.handler });
  for (const i of t.range(1500)) api.broadcast("a", text(i));
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.ok((await got()).join() === t.range(1500, text).join());
});

Deno.test("a store opens on a disk with no room, and later saves what it could not", async () => {
  await using disk = await smallDisk("3m", 0);
  const open = () => new SqliteStore(`${disk.path}/store.db`);
  {
    using store = open();
    await t.consumer({ store }).handler(await t.goRequest(["1", "2"]));
  }
  disk.fill();
  {
    using store = open();
    const api = t.consumer({ store });
    const reader = api.messages("a", { ack: "manual" });
    reader.ack((await reader.next()).value);
    assert.match(api.readiness().reason, /the disk is full/);
    disk.free();
    assert.deepEqual(api.readiness(), { ready: true });
  }
  using store = open();
  assert.deepEqual(await t.tap(t.consumer({ store }))(), ["2"]);
});

Deno.test("a read-only disk is named as such", async () => {
  await using disk = await smallDisk();
  new SqliteStore(`${disk.path}/store.db`).close();
  await succeed("/", "mount", "-o", "remount,ro", disk.path);
  for (const name of ["store.db", "new.db", "new/new.db"]) {
    assert.throws(() => new SqliteStore(`${disk.path}/${name}`), /its disk is read-only$/);
  }
});

Deno.test("a store of another owner opens if its group may write", async (test) => {
  await using disk = await smallDisk("3m", 0);
  const path = `${disk.path}/store.db`;
  new SqliteStore(path).close();
  const hasOtherUsers = await Deno.chown(path, 1, 0).then(() => true, () => false);
  await test.step({
    name: "as root without its privileges",
    ignore: !hasOtherUsers,
    async fn() {
      const plainUser = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"];
      const refused = "assert.throws(() => new SqliteStore(path), /this user may not/)";
      await withFileAlone(path, refused, plainUser);
      Deno.chmodSync(path, 0o660);
      await withFileAlone(
        path,
        `t.producer({ store: new SqliteStore(path) }).broadcast("a", "")`,
        plainUser,
      );
    },
  });
});

Deno.test("no line is torn by a full output disk, or glued to one that a crash tore", async () => {
  await using disk = await smallDisk();
  using folder = scratch();
  const output = `${disk.path}/out.jsonl`;
  const serve = () =>
    listening(spawn("sh", [
      ...["-c", `exec "$@" >> ${output}`, "sh", Deno.execPath(), "run", "--allow-net=127.0.0.1"],
      ...[`--allow-read=${folder.path}`, `--allow-write=${folder.path}`, `${ROOT}cli/main.ts`],
      ...["serve", "--listen", "127.0.0.1:0", "--allow", t.alice.address, "--topic", "a=text"],
      ...["--store", `${folder.path}/store.db`],
    ]));
  const torn = "{".padEnd(4096);
  Deno.writeTextFileSync(output, torn);
  await using first = await serve();
  const request = t.goRequest(t.range(150, text), {
    origin: `http://${first.host}`,
    time: Date.now(),
  });
  assert.equal((await (await fetch(await request)).json()).delivered, 150);
  assert.match((await first.exited()).stderr, /Cannot write to standard output: .*no space/i);
  await using stillFull = await serve();
  assert.equal((await stillFull.exited()).code, 1);
  disk.free();
  await (await serve()).stop();
  const printed = Deno.readTextFileSync(output);
  assert.ok(printed.startsWith(`${torn}\n`));
  assert.deepEqual(
    jsonLines(printed.slice(4097)).map(({ message }) => message),
    t.range(150, text),
  );
});
