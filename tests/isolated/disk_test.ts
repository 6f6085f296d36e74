/** A store on a real file system that fills up. */

import assert from "node:assert/strict";
import { SqliteStore } from "../../store/mod.ts";
import { scratch, spawn, succeed } from "../_cli.ts";
import * as t from "../_transport.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

/** 3 MB, of which a file takes 2 until `free` is called. */
async function smallDisk() {
  const { path } = scratch();
  await succeed(path, "mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", path);
  Deno.writeFileSync(`${path}/filler`, new Uint8Array(2_000_000));
  return {
    path,
    free: () => Deno.removeSync(`${path}/filler`),
    async [Symbol.asyncDispose]() {
      await succeed("/", "umount", "--lazy", path);
      Deno.removeSync(path, { recursive: true });
    },
  };
}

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

Deno.test("send waits for room on a full disk, and loses no line", async () => {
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
  disk.free();
  assert.equal((await sender.exited()).code, 0, sender.stderr);
  assert.deepEqual(await got(), lines);
});
