import assert from "node:assert/strict";
import config from "../../deno.json" with { type: "json" };
import { listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import { alice, freePort } from "../_transport.ts";
import { clone, installTarball, npmInstall } from "./_tarball.ts";

const DENO = Deno.execPath();
const PROGRAM = Deno.readTextFileSync(new URL("program.ts", import.meta.url));

const MANUAL = Deno.readTextFileSync(`${ROOT}docs/runtimes.md`);

/** Clones into `folder`, and gives the project the manual's deno.json for a clone at `path`. */
async function link(project, folder, path) {
  await clone(folder);
  project.file(
    "deno.json",
    MANUAL.split("\n").find((line) => line.includes(`"links": ["${path}"]`)),
  );
  return `${path}/cli/main.ts`;
}

/** Each puts the package at a project's disposal, and gives the path of its command line. */
const INSTALLERS = {
  async "the tarball"(project) {
    await installTarball(project);
    return "node_modules/@x/webapi/cli/main.js";
  },
  "a clone next to the project": (project) => link(project, `${project.path}/..`, "../webapi"),
  "a clone inside the project": (project) => link(project, project.path, "./webapi"),
};

for (const [source, install] of Object.entries(INSTALLERS)) {
  Deno.test(`the package works from ${source}`, async (t) => {
    using parent = scratch();
    const cwd = `${parent.path}/project`;
    Deno.mkdirSync(cwd);
    const project = {
      ...parent,
      path: cwd,
      file: (name, text) => parent.file(`project/${name}`, text),
    };
    const cli = await install(project);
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

    await t.step("the project's own deno test finds only its own tests", async () => {
      project.file("own_test.ts", 'import "@x/webapi"; Deno.test("own", () => {});');
      assert.match(await deno("test"), /ok \| 1 passed \| 0 failed/);
    });

    function withChain(command, ...args) {
      const program = 'import { main } from "@x/webapi/cli"; Deno.exit(await main(Deno.args));';
      const run = ["run", "--allow-net=127.0.0.1", "-R", project.file("cli.ts", program), command];
      const chain = [alice.address, "--rpc", `http://127.0.0.1:${freePort()}`, "--topic", "a"];
      return spawn(DENO, [...run, ...args, ...chain], { cwd }).end("1");
    }
    const sendWithChain = () => withChain("send", "--key", project.key, "--address-book");

    if (source === "the tarball") {
      await t.step("it keeps the pins of deno.json, and leaves viem out", () => {
        const path = `${cwd}/node_modules/@x/webapi/package.json`;
        const { dependencies, sideEffects } = JSON.parse(Deno.readTextFileSync(path));
        const imports = Object.entries(dependencies).map(([name, v]) => [name, `npm:${name}@${v}`]);
        assert.deepEqual(Object.fromEntries(imports), config.imports);
        assert.equal(sideEffects, false);
        assert.throws(() => Deno.statSync(`${cwd}/node_modules/viem`), Deno.errors.NotFound);
      });

      await t.step("a command that needs viem says how to install it", async () => {
        const serve = await withChain("serve", "--listen", "127.0.0.1:0", "--allow-contract");
        for (const { code, stderr } of [serve, await sendWithChain()]) {
          assert.equal(code, 1);
          assert.match(stderr, /`npm install viem`/);
        }
        await npmInstall(cwd, "viem");
      });

      await t.step("a bundle of one number type runs, and holds nothing but bn", async () => {
        await npmInstall(cwd, "esbuild@0.28.2");
        const program = 'import { DecFixedPoint } from "@x/webapi";' +
          "console.log(DecFixedPoint(2, 4).sqrt().toFloat().toInt().toDecFloatPoint());";
        const args = [project.file("entry.js", program), "--bundle", "--format=esm"];
        const bundle = await succeed(cwd, `${cwd}/node_modules/.bin/esbuild`, ...args);
        const folders = bundle.match(/(?<=^\/\/ node_modules\/).*\//gm);
        assert.deepEqual(new Set(folders), new Set(["@x/webapi/bn/"]));
        assert.equal(await deno("run", project.file("bundle.js", bundle)), "DecFloatPoint(1)\n");
      });
    }

    await t.step("send finds viem, and help names the command as it was run", async () => {
      assert.match((await sendWithChain()).stderr, /the node at \S+ is unreachable/);
      assert.match(
        await deno("run", cli, "keygen", "--help"),
        /Usage: deno run \S+main\.[jt]s keygen/,
      );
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
      await deno("run", "--allow-net=127.0.0.1", "--allow-read=..", cli, ...send, input);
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
  for (
    const entry of [
      "mod.ts",
      ...["serve", "send", "demo"].map((name) => `cli/${name}/command.ts`),
    ]
  ) {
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
  assert.doesNotMatch(files, /\b(tests|bench|scripts|ci|github)\/|\.yaml |\.lock /);
});
