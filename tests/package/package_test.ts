import assert from "node:assert/strict";
import { listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import { alice } from "../_transport.ts";

const DENO = Deno.execPath();
const PROGRAM = Deno.readTextFileSync(new URL("program.ts", import.meta.url));

/** Each puts the package into a project's folder, and gives the path of its command line. */
const INSTALLERS = {
  async "the tarball"({ path, file }) {
    await succeed(ROOT, DENO, "pack", "--allow-dirty", "--output", `${path}/webapi.tgz`);
    file("package.json", "{}");
    await succeed(path, "npm", "install", "--no-audit", "--no-fund", "./webapi.tgz");
    return "node_modules/@x/webapi/cli/main.js";
  },

  async "a clone"({ path, file }) {
    // The origin is made from the working tree, so that what is not yet committed is tested too.
    const git = (...args) => succeed(ROOT, "git", `--git-dir=${path}/origin.git`, ...args);
    const author = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgSign=false"];
    await git("init", "--bare");
    await git("--work-tree=.", "add", "--all");
    await git("--work-tree=.", ...author, "commit", "--message=Test");
    await succeed(path, "git", "clone", `file://${path}/origin.git`, "webapi");
    file("deno.json", JSON.stringify({ links: ["./webapi"] }));
    return "webapi/cli/main.ts";
  },
};

for (const [source, install] of Object.entries(INSTALLERS)) {
  Deno.test(`the package works from ${source}`, async (t) => {
    using project = scratch();
    const cli = await install(project);
    const cwd = project.path;
    const deno = (...args) => succeed(cwd, DENO, ...args);

    await t.step("a program type-checks, and sends and receives a batch", async () => {
      const program = project.file("program.ts", PROGRAM);
      const output = await deno("run", "--check", "--allow-net=127.0.0.1", program);
      assert.equal(output, `3700.24 ${alice.address} ${alice.address}\n`);
    });

    await t.step("importing the library needs no permission", async () => {
      const program = 'import { Int } from "@x/webapi"; console.log(`${Int(2).pow(64)}`);';
      const output = await deno("run", "--no-prompt", project.file("import.ts", program));
      assert.equal(output, "18446744073709551616\n");
    });

    await t.step("the demo runs", async () => {
      assert.match(await deno("run", "--allow-net=127.0.0.1", cli, "demo"), /median/i);
    });

    await t.step("the command that serve suggests runs, and takes a batch from send", async () => {
      const serve = ["serve", "--listen", "127.0.0.1:0", "--allow", alice.address, "--topic", "a"];
      const refused = await spawn(DENO, ["run", "--no-prompt", cli, ...serve], { cwd }).end();
      const [, suggested] = refused.stderr.match(/run: deno (.*)/);
      await using server = await listening(
        spawn("sh", ["-c", `exec "$0" ${suggested}`, DENO], { cwd }),
      );
      const send = ["send", "--key", project.key, "--to", server.host, "--topic", "a"];
      const input = project.file("input.jsonl", "1\n");
      await deno("run", "--allow-net=127.0.0.1", "--allow-read=.", cli, ...send, input);
      await server.stop();
      assert.deepEqual(server.lines(), [{ topic: "a", author: alice.address, message: 1 }]);
    });
  });
}

/** Every module that importing `entry` loads at once. */
async function loadedBy(entry) {
  const graph = JSON.parse(await succeed(ROOT, DENO, "info", "--json", entry));
  const modules = new Map(graph.modules.map((module) => [module.specifier, module]));
  const loaded = new Set(graph.roots);
  for (const specifier of loaded) {
    for (const { code, isDynamic } of modules.get(specifier)?.dependencies ?? []) {
      if (code && !isDynamic) loaded.add(code.specifier);
    }
  }
  return [...loaded];
}

Deno.test("bn loads nothing from outside its folder", async () => {
  const loaded = await loadedBy("bn/mod.ts");
  assert.ok(loaded.length > 1);
  const folder = new URL("../../bn/", import.meta.url).href;
  assert.deepEqual(loaded.filter((specifier) => !specifier.startsWith(folder)), []);
});

Deno.test("neither the library nor a command loads viem before a chain is used", async () => {
  for (const entry of ["mod.ts", "cli/serve.ts", "cli/send.ts", "cli/demo.ts"]) {
    const packages = (await loadedBy(entry)).filter((specifier) => specifier.startsWith("npm:"));
    assert.match(packages.join(), /secp256k1/);
    assert.doesNotMatch(packages.join(), /viem/);
  }
});

Deno.test("what is published has the manual, and no tests, benchmarks or tooling", async () => {
  const { code, stderr } = await spawn(DENO, ["publish", "--dry-run", "--allow-dirty"]).end();
  assert.equal(code, 0, stderr);
  // The folders above the package may have any name.
  const files = stderr.split("with files:")[1].replaceAll(new URL("../../", import.meta.url), "");
  assert.match(files, /\bREADME\.md .*\bdocs\/protocol\.md /s);
  assert.doesNotMatch(files, /\b(tests|bench|ci|github)\/|\.yaml |\.lock /);
});
