/** The status page of `serve` on a disk that fills up. */

import assert from "node:assert/strict";
import { listening, run, scratch, spawn } from "../_cli.ts";
import { alice } from "../_transport.ts";
import { statusOf } from "../cli/serve/_median.ts";
import { smallDisk } from "./_disk.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

Deno.test("the page tells what a full disk costs the archive, though /readyz answers 200", async () => {
  await using disk = await smallDisk("8m", 0);
  using folder = scratch();
  const permissions = ["--allow-net=127.0.0.1", "--allow-read", `--allow-write=${disk.path}`];
  const topic = ["--topic", "a=text", "--proofs"];
  await using server = await listening(spawn(Deno.execPath(), [
    ...["run", ...permissions, "cli/main.ts", "serve", ...topic, "--allow", alice.address],
    ...["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0", "--flush-interval", "0"],
    ...["--store", `${disk.path}/store.db`, "--retain", "1d"],
  ]));
  async function titleAfter(length) {
    const args = ["send", "--key", folder.key, "--to", server.host, ...topic];
    assert.equal((await run(args, { input: "x".repeat(length) })).code, 0);
    return (await statusOf(server, "")).match(/<title>(.*?) · /)[1];
  }
  assert.equal(await titleAfter(100), "ready");
  // There is room for one copy of it, and not for two.
  assert.equal(await titleAfter(3_000_000), "fault");
  const page = await statusOf(server, "");
  assert.match(page, /the archive lacks a batch that was accepted/);
  assert.match(page, /deleted early.*\n.*oldest runs: the disk is full/);
  assert.equal(await statusOf(server, "readyz"), "ok\n");
});
