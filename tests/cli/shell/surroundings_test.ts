/** The commands among launchers, proxies and peers that are not ours. */

import assert from "node:assert/strict";
import config from "../../../deno.json" with { type: "json" };
import { dataPointV1, recoverSigner } from "../../../mod.ts";
import { listening, relay, ROOT, run, scratch, serve, spawn } from "../../_cli.ts";
import { goConsumer } from "../../_go.ts";
import { alice, eventually, httpServer, range } from "../../_transport.ts";
import { jsonLines } from "../../_vectors.ts";

const lastLine = ({ stderr }) => jsonLines(stderr).at(-1);

Deno.test("the README's send example reaches a Go consumer", async () => {
  using folder = scratch();
  const go = goConsumer();
  await using server = httpServer(go.handle);
  const readme = await Deno.readTextFile(`${ROOT}/README.md`);
  const [, input, command] = readme.match(/echo '(.*)' \|\s+deno task (send .*)/);
  const typed = command.replace("feed.key", folder.key).replace("127.0.0.1:8080", server.host);
  const { code, stderr } = await run(typed.split(" "), { input });
  assert.deepEqual([code, go.panics, go.dropped], [0, [], 0], stderr);
  const data = dataPointV1.decode(go.got[0]);
  assert.deepEqual([`${data.point.value.price}`, recoverSigner(data)], ["1850.12", alice.address]);
});

Deno.test("send counts ignored messages, and fails when no consumer kept any", async () => {
  const mistyped = await relay("1", { send: ["--topic", "alert"], serve: ["--topic", "alerts"] });
  const { message, delivered, ignored } = lastLine(mistyped.sender);
  assert.deepEqual([mistyped.sender.code, delivered, ignored], [1, 0, 1]);
  assert.match(message, /No consumer kept any message/);

  const input = '{"topic":"a","message":1}\n{"topic":"b","message":2}';
  const { sender } = await relay(input, { serve: ["--topic", "a"] });
  assert.deepEqual([sender.code, lastLine(sender).delivered, lastLine(sender).ignored], [0, 1, 1]);
});

Deno.test("send and the demo go straight to loopback, and send names the proxy variable", async () => {
  let captured = 0;
  await using proxy = httpServer(() => (captured++, new Response()));
  for (const name of ["HTTP_PROXY", "all_proxy"]) {
    const env = { [name]: `http://me:secret@${proxy.host}`, NO_PROXY: "a.example", no_proxy: "" };
    const args = ["--topic", "a"];
    const { sender, server } = await relay("1", { send: args, serve: args, env });
    assert.deepEqual([sender.code, server.lines().length], [0, 1]);
    assert.match(sender.stderr, new RegExp(`${name} is set`));
    assert.doesNotMatch(sender.stderr, /secret/);
    assert.equal((await run(["demo"], { env })).code, 0);
  }
  assert.equal(captured, 0);
});

// Node makes its output non-blocking once it is used, and a child that inherits it shares that.
const LAUNCHER = `
  const [command, ...args] = process.argv.slice(1);
  const child = require("node:child_process").spawn(command, args, { stdio: "inherit" });
  child.on("spawn", () => process.stdout.write(""));
  child.on("exit", (code) => process.exitCode = code);
  process.on("SIGTERM", () => child.kill());`;

const hasNode = await new Deno.Command("sh", { args: ["-c", "command -v node"] }).output();

Deno.test("serve waits for a full non-blocking pipe, and writes each line once", {
  ignore: !hasNode.success,
}, async () => {
  using folder = scratch();
  const command = [Deno.execPath(), "run", "--allow-net=127.0.0.1", "cli/main.ts", "serve"];
  const flags = ["--listen", "127.0.0.1:0", "--allow", alice.address, "--topic", "a=text"];
  await using server = await listening(
    spawn("node", ["-e", LAUNCHER, ...command, ...flags], { read: false }),
  );
  const texts = range(10_000, (i) => String(i).padEnd(i % 500 ? 20 : 9000, "."));
  const send = ["send", "--key", folder.key, "--to", server.host, "--topic", "a=text"];
  assert.equal((await run(send, { input: texts.join("\n") })).code, 0);
  server.read();
  await eventually(() => server.stdout.includes('"9999.'));
  assert.equal((await server.stop()).code, 0);
  assert.deepEqual(server.lines().map(({ message }) => message), texts);
});

Deno.test("when its output fails, serve says how many acknowledged messages it lost", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"], { read: false });
  await server.child.stdout.cancel();
  await run(["send", "--key", folder.key, "--to", server.host, "--topic", "a"], {
    input: "1\n2\n3",
  });
  assert.match((await server.exited()).stderr, /messages were not written","messages":3/);
});

Deno.test("the name of one of Go's built-in sets of feeds is refused as that", async () => {
  const { code, stderr } = await run(["serve"], { env: { CFG_FEEDS: "prod" } });
  assert.equal(code, 2);
  assert.match(stderr, /CFG_FEEDS: "prod" names a set of feeds that is built into the Go tools/);
});

Deno.test("a task's Deno does not look for updates, where a plain one does", async () => {
  using folder = scratch();
  const asked = [];
  // It stands where Deno's maker would be asked, so that nothing leaves this machine.
  await using proxy = httpServer((
    { url },
  ) => (asked.push(url), new Response(null, { status: 403 })));
  const [switchOff] = config.tasks.send.split(" deno run ");
  for (const name of ["demo", "keygen", "serve"]) {
    assert.ok(config.tasks[name].startsWith(switchOff));
  }
  folder.file("wait.js", "await new Promise((resolve) => setTimeout(resolve, 1500));");
  const counts = [];
  for (const prefix of [switchOff, ""]) {
    folder.file("deno.json", JSON.stringify({ tasks: { wait: `${prefix} deno run wait.js` } }));
    const env = { DENO_DIR: `${folder.path}/cache`, HTTPS_PROXY: `http://${proxy.host}` };
    const options = { cwd: folder.path, env, clearEnv: true, args: ["task", "wait"] };
    await new Deno.Command(Deno.execPath(), options).output();
    counts.push(asked.length);
  }
  assert.deepEqual(counts, [0, 1]);
});
