/** Holds this code to the promise that what worked with the last release goes on working. */

import assert from "node:assert/strict";
import { listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import { alice } from "../_transport.ts";

const RELEASE = "f055809";
const DENO = Deno.execPath();

/** The release's own tree, from git history. */
async function checkOut(folder) {
  await succeed(ROOT, "git", "archive", `--output=${folder.path}/release.tar`, RELEASE);
  await succeed(folder.path, "tar", "--extract", "--file=release.tar");
  return folder.path;
}

/** Each export, and each member of its classes and interfaces, under the path that exports it. */
async function exportsOf(root) {
  const { exports } = JSON.parse(await Deno.readTextFile(`${root}/deno.json`));
  const names = [];
  for (const [path, file] of Object.entries(exports)) {
    const { nodes } = JSON.parse(await succeed(root, DENO, "doc", "--json", file));
    const symbols = new Map(
      Object.values(nodes)[0].symbols.map((s) => [s.name, s.declarations[0]]),
    );
    const members = ({ def: { methods = [], properties = [], extends: base } }) => [
      ...[...methods, ...properties].map(({ name }) => `.${name}`),
      ...symbols.has(base) ? members(symbols.get(base)) : [],
    ];
    for (const [name, symbol] of symbols) {
      names.push(...["", ...members(symbol)].map((member) => `${path}: ${name}${member}`));
    }
  }
  return new Set(names);
}

/** Each command's flags and variables, as its help lists them. */
async function flagsOf(root) {
  const names = [];
  for (const command of ["demo", "serve", "send", "keygen"]) {
    const help = await succeed(root, DENO, "task", "--quiet", command, "--help");
    names.push(command, ...(help.match(/(?<=^ {2})--\S+|CFG_\w+/gm) ?? []).map((f) => command + f));
  }
  return new Set(names);
}

const MESSAGES = [
  { topic: "a", message: { n: 1 } },
  { topic: "b", encoding: "hex", message: "00ff" },
  { topic: "price/v0", message: { price: { wat: "A", val: "1", age: 1700000000 } } },
  { topic: "price/v1", message: { price: { wat: "B", val: "2", age: 1700000000 } } },
  { topic: "data_point/v1", message: { model: "A/B", price: "1.5", time: 1700000000 } },
];

/** What `serve` in one tree prints of what `send` in another sent. */
async function exchange(from, to, key) {
  const task = (cwd, ...args) => spawn(DENO, ["task", "--quiet", ...args], { cwd });
  const topics = "a,b=hex,price/v0,price/v1,data_point/v1";
  await using server = await listening(
    task(to, "serve", "--listen", "127.0.0.1:0", "--allow", alice.address, "--topic", topics),
  );
  const input = MESSAGES.map((message) => JSON.stringify(message)).join("\n");
  const { code, stderr } = await task(from, "send", "--key", key, "--to", server.host).end(input);
  assert.equal(code, 0, stderr);
  return (await server.stop()).stdout.trim().split("\n").sort();
}

Deno.test(`what worked with release ${RELEASE} still works`, async (t) => {
  using folder = scratch();
  const release = await checkOut(folder);

  for (
    const [what, list, sample] of [
      ["export", exportsOf, "./webapi: WebAPI.broadcast"],
      ["flag", flagsOf, "send--address-book"],
    ]
  ) {
    await t.step(`every ${what} still exists`, async () => {
      const [before, now] = [await list(release), await list(ROOT)];
      assert.ok(before.has(sample));
      assert.deepEqual([...before.difference(now)], []);
    });
  }

  await t.step("batches pass in both directions, and print as they did", async () => {
    const { key } = folder;
    const printed = await exchange(release, release, key);
    assert.equal(printed.length, MESSAGES.length);
    assert.deepEqual(await exchange(release, ROOT, key), printed);
    assert.deepEqual(await exchange(ROOT, release, key), printed);
  });
});
