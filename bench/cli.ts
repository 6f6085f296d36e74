/** The commands as whole processes. An argument names a file of `price/v0` lines to relay. */

import assert from "node:assert/strict";
import { denoRun, readUntil } from "./_process.ts";
import { KEY, priceMessages, signer, TOPIC } from "./_traffic.ts";

const CLI = ["--allow-net=127.0.0.1", "--allow-read", "--allow-env", "cli/main.ts"];
const SERVE = [...CLI, "serve", "--listen", "127.0.0.1:0", "--allow", signer.address];

const decoder = new TextDecoder();
const prices = Deno.args[0]
  ? (await Deno.readTextFile(Deno.args[0])).trim().split("\n")
  : (await priceMessages(460)).map((bytes) => decoder.decode(bytes));

async function succeeds(process: Deno.ChildProcess): Promise<void> {
  assert.equal((await process.status).code, 0);
}

async function listens(serve: Deno.ChildProcess): Promise<string> {
  const [, host] = await readUntil(serve.stderr, (log) => log.match(/"address":"([^"]+)"/));
  return host;
}

const startUp = { group: "start-up", n: 20, warmup: 2 };

Deno.bench("serve listens", { ...startUp, baseline: true }, async (timer) => {
  timer.start();
  await using serve = denoRun(SERVE, { stderr: "piped" });
  await listens(serve);
  timer.end();
});

Deno.bench("import ./webapi", startUp, async () => {
  await succeeds(denoRun(["webapi/mod.ts"]));
});

const relay = { group: `${prices.length} prices`, n: 5, warmup: 1 };

Deno.bench("start serve, send, print", { ...relay, baseline: true }, async (timer) => {
  await using folder = new AsyncDisposableStack();
  const path = await Deno.makeTempDir();
  folder.defer(() => Deno.remove(path, { recursive: true }));
  await Deno.writeTextFile(`${path}/key`, KEY);
  await Deno.writeTextFile(`${path}/prices`, prices.join("\n"));
  const send = [...CLI, "send", "--key", `${path}/key`, "--topic", TOPIC, `${path}/prices`];

  timer.start();
  await using serve = denoRun(SERVE, { stdout: "piped", stderr: "piped" });
  const sent = succeeds(denoRun([...send, "--to", await listens(serve)], { stderr: "null" }));
  await readUntil(serve.stdout, (lines) => lines.split('"signer":"0x').length > prices.length);
  await sent;
  timer.end();
});

Deno.bench("start, bare recoveries", relay, async () => {
  await succeeds(denoRun(["bench/_recoveries.ts", String(prices.length)]));
});
