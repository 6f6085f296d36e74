import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname } from "node:path";
import commands from "../../cli/deno.json" with { type: "json" };
import library from "../../deno.json" with { type: "json" };
import { listening, ROOT, run, scratch, spawn } from "../_cli.ts";

const PATH = `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`;

Deno.test("the commands import the packages that the library does", () => {
  assert.deepEqual(commands.imports, library.imports);
});

Deno.test("the first demo downloads only the library's own packages", async () => {
  using cache = scratch();
  const { code, stderr } = await run(["demo"], { env: { DENO_DIR: cache.path } });
  assert.equal(code, 0, stderr);
  const downloaded = globSync("npm/*/{*,@*/*}/[0-9]*/package.json", { cwd: cache.path })
    .map((path) => JSON.parse(Deno.readTextFileSync(`${cache.path}/${path}`)).name);
  assert.deepEqual(new Set(downloaded), new Set(Object.keys(library.imports)));
});

Deno.test("the installed command works from any folder", async (t) => {
  using folder = scratch();
  const cwd = `${folder.path}/work`;
  Deno.mkdirSync(cwd);
  const installed = await run(["install"], { env: { DENO_INSTALL_ROOT: folder.path } });
  assert.equal(installed.code, 0, installed.stderr);
  const webapi = (args, env) =>
    spawn(`${folder.path}/bin/webapi`, args, { cwd, env: { PATH, ...env } });

  await t.step("it makes a key, and sends a batch to itself", async () => {
    const author = (await webapi(["keygen", "feed.key"]).end()).stdout.trim();
    const serve = ["serve", "--listen", "127.0.0.1:0", "--topic", "a"];
    await using server = await listening(webapi(serve, { CFG_FEEDS: author }));
    await webapi(["send", "--key", "feed.key", "--to", server.host, "--topic", "a"]).end("1");
    await server.stop();
    assert.deepEqual(server.lines(), [{ topic: "a", author, message: 1 }]);
  });

  await t.step("its help and its errors call it webapi", async () => {
    for (const command of [[], ["demo"], ["serve"], ["send"], ["keygen"]]) {
      const { stdout } = await webapi([...command, "--help"]).end();
      assert.match(stdout, /Usage: webapi .*Example:.*webapi /s);
      assert.doesNotMatch(stdout, /deno task/);
    }
    assert.match((await webapi(["send"]).end()).stderr, /make one with `webapi keygen /);
  });

  await t.step("it may not write elsewhere, or listen beyond loopback", async () => {
    for (const args of [["keygen", "../feed.key"], ["serve", "--listen", "0.0.0.0:0"]]) {
      assert.match((await webapi(args).end()).stderr, /Deno's permissions do not allow/);
    }
  });
});

Deno.test("the manual's own install takes another name", async () => {
  using folder = scratch();
  const manual = Deno.readTextFileSync(`${ROOT}docs/runtimes.md`);
  const [install] = manual.match(/^deno install --global .*?(?=\n```)/ms);
  const env = { PATH: `${folder.path}/bin:${PATH}`, DENO_INSTALL_ROOT: folder.path };
  const { stdout, stderr } = await spawn("sh", ["-c", `${install} && oracle -h`], { env }).end();
  assert.match(stdout, /Usage: oracle COMMAND/, stderr);
});
