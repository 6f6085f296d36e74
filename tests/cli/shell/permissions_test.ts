import assert from "node:assert/strict";
import { dirname } from "node:path";
import * as send from "../../../cli/send/command.ts";
import * as serve from "../../../cli/serve/command.ts";
import config from "../../../deno.json" with { type: "json" };
import { listening, run, scratch, spawn } from "../../_cli.ts";
import { alice } from "../../_transport.ts";

/** Runs the command that an error suggests, as a user would paste it. */
function paste(stderr) {
  const [, command] = stderr.match(/To allow just that, run: (.*)/);
  const env = { PATH: `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}` };
  return spawn("sh", ["-c", `exec ${command}`], { env });
}

Deno.test("no task has every permission, and serve and send have just what they use", () => {
  for (const task of Object.values(config.tasks)) assert.doesNotMatch(task, / -A|--allow-all/);
  assert.deepEqual(config.tasks.store.match(/--allow\S*/g), [
    "--allow-read=data",
    "--allow-write=data",
  ]);
  for (const { command: { name, flags }, grants: { net, env } } of [serve, send]) {
    assert.deepEqual(
      config.tasks[name].replaceAll("'", "").match(/--allow\S*/g),
      [`--allow-net=${net}`, "--allow-read", "--allow-write=data", `--allow-env=${env}`],
    );
    for (const variable of Object.values(flags).flatMap((flag) => flag.variables ?? [])) {
      assert.ok(env.includes(variable), variable);
    }
  }
});

Deno.test("the serve task may not listen on every interface, and says how to allow it", async () => {
  const { code, stderr } = await run(["serve", "--listen", "0.0.0.0:8080"]);
  assert.equal(code, 1);
  assert.match(
    stderr,
    /Deno's permissions .* run: deno run '--allow-net=\S*,0\.0\.0\.0:8080' .* --listen 0\.0\.0\.0:8080\n$/,
  );
});

// 127.0.0.2 stands for a VPN host: it is on this machine, and outside what the tasks allow.
Deno.test("the commands that the errors give for another host work as pasted", async () => {
  using folder = scratch();
  const allow = folder.file("it's, allowed.txt", alice.address);
  const refused = await run([
    "serve",
    "--listen",
    "127.0.0.2:0",
    "--allow-file",
    allow,
    "--topic",
    "a",
  ]);
  await using server = await listening(paste(refused.stderr));

  const { code, stderr } = await run([
    "send",
    "--key",
    folder.key,
    "--to",
    server.host,
    "--topic",
    "a",
  ]);
  assert.equal(code, 1);
  assert.match(stderr, new RegExp(`,${server.host}' --allow-read=${folder.key} `));
  assert.equal((await paste(stderr).end("1")).code, 0);
  assert.equal((await server.stop()).lines().length, 1);
});

Deno.test("a file that may not be read is named in the command that allows it", async () => {
  using folder = scratch();
  const allow = folder.file("allow.txt", alice.address);
  const args = ["run", "cli/main.ts", "serve", "--listen", "127.0.0.1:0", "--allow-file", allow];
  const { stderr } = await spawn(Deno.execPath(), args).end();
  await using server = await listening(paste(stderr));
  assert.equal((await server.stop()).code, 0);
});

Deno.test("the command for an RPC host leaves out the API key", async () => {
  using folder = scratch();
  const chain = ["--address-book", alice.address, "--rpc", "https://127.0.0.2/v2/SECRET"];
  const { stderr } = await run(["send", "--key", folder.key, ...chain]);
  assert.match(stderr, /--allow-net=\S*,127\.0\.0\.2:443' .* --rpc "\$RPC_URL"\n$/);
  assert.doesNotMatch(stderr, /SECRET/);
});
