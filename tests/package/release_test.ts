/** Holds this code to the promise that what worked with a release goes on working. */

import assert from "node:assert/strict";
import { dirname } from "node:path";
import * as bn from "../../bn/mod.ts";
import { jsonCodec, textCodec, verifyProof } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { dataFile, listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import { archive, textsOf } from "../_proofs.ts";
import { alice, eventually, producer, range } from "../_transport.ts";

/** Each release, with the checks of its portable.js that need nothing but the vectors. */
const RELEASES = {
  f055809: [],
  ce8a92a: ["wire vectors", "keystores", "codecs", "address books", "the store"],
  a57e68d: ["wire vectors", "keystores", "codecs", "address books", "the store"],
};
const WITH_STORE = ["ce8a92a", "a57e68d"];
const DENO = Deno.execPath();

/** The release's own tree, from git history. */
async function checkOut(commit, folder) {
  await succeed(ROOT, "git", "archive", `--output=${folder.path}/release.tar`, commit);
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
  const overview = await succeed(root, DENO, "run", "cli/main.ts", "--help");
  for (const command of overview.match(/(?<=^ {2})\w+/gm)) {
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

/** Runs a module with the library in `root`, and gives its output. */
async function runWith(root, source, ...args) {
  const flags = ["--allow-read", "--allow-write", "--allow-net=127.0.0.1"];
  const { code, stdout, stderr } = await spawn(DENO, ["run", ...flags, "-", ...args], { cwd: root })
    .end(source);
  assert.equal(code, 0, stderr);
  return stdout;
}

for (const [commit, checks] of Object.entries(RELEASES)) {
  Deno.test(`what worked with release ${commit} still works`, async (t) => {
    using folder = scratch();
    const release = await checkOut(commit, folder);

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

    await t.step("it takes a proved batch as an ordinary one", async () => {
      const args = ["task", "--quiet", "serve", "--listen", "127.0.0.1:0", "--topic", "a=text"];
      await using server = await listening(
        spawn(DENO, [...args, "--allow", alice.address], { cwd: release }),
      );
      const topics = { a: { codec: textCodec, proofs: true } };
      const api = producer({ topics, to: [server.host], now: Date.now });
      api.broadcastAll("a", ["one", "two", "three"]);
      assert.deepEqual(await api.close(), { undelivered: 0 });
      assert.deepEqual(textsOf((await server.stop()).lines()), ["one", "two", "three"]);
    });

    await t.step("its programs compile and run", async () => {
      // Inside the project, where "@x/webapi" is this code.
      using place = dataFile();
      const cwd = ROOT + dirname(place.args[1]);
      Deno.mkdirSync(cwd, { recursive: true });
      const run = (name, ...args) => {
        Deno.copyFileSync(`${release}/tests/package/${name}`, `${cwd}/${name}`);
        const flags = ["--allow-read", "--allow-write=.", "--allow-net=127.0.0.1"];
        return succeed(cwd, DENO, "run", "--check", ...flags, name, ...args);
      };
      assert.equal(await run("program.ts"), `3700.24 ${alice.address} ${alice.address}\n`);
      for (const name of checks) await run("portable.js", name, `${release}/tests/vectors`);
    });

    await t.step("its key files sign as the same author", async () => {
      const key = `${folder.path}/new.key`;
      const address = (await succeed(release, DENO, "task", "--quiet", "keygen", key)).trim();
      const args = ["task", "--quiet", "send", "--key", key, "--to", "127.0.0.1:1", "--topic", "a"];
      assert.match((await spawn(DENO, args).end()).stderr, new RegExp(`"author":"${address}"`));
    });

    await t.step("its marshalled numbers read back digit for digit", async () => {
      const texts = ["0", "1850.120", "0.000000000000000001", `${"9".repeat(80)}.5`];
      const stored = await runWith(
        release,
        `
      import { DecFixedPoint, DecFloatPoint } from "@x/webapi/bn";
      const numbers = Deno.args.flatMap((text) => [DecFixedPoint(text, 18), DecFloatPoint(text)]);
      const row = (n) => [n.constructor.name, n.marshalBinary().toHex(), String(n.raw), n.prec];
      console.log(JSON.stringify(numbers.map(row)));`,
        ...texts,
      );
      assert.equal(JSON.parse(stored).length, 2 * texts.length);
      for (const [type, hex, raw, prec] of JSON.parse(stored)) {
        const number = bn[type].unmarshalBinary(Uint8Array.fromHex(hex));
        assert.deepEqual([String(number.raw), number.prec, number.marshalBinary().toHex()], [
          raw,
          prec,
          hex,
        ]);
      }
    });
  });
}

/** Leaves messages on both sides of a store, of which the first of each is done with. */
const FILL = `
  import { SqliteStore } from "@x/webapi/store";
  import * as t from "./tests/_transport.ts";
  const [path, ending] = Deno.args;
  const store = new SqliteStore(path);
  const api = t.producer({ store, fetch: t.consumer().handler, authorAllowlist: [t.bob.address] });
  api.broadcast("a", "delivered");
  await api.flush();
  for (const i of t.range(1000)) api.broadcast("a", String(i).padEnd(500));
  await api.handler(await t.goRequest(["handled", "ünhandled", ""], { by: t.bob }));
  const reader = api.messages("a", { ack: "manual" });
  reader.ack((await reader.next()).value);
  if (ending === "closed") store.close();
  console.log("filled");
  setInterval(() => {}, 1000);`;

const EMPTY = `
  import { SqliteStore } from "@x/webapi/store";
  import * as t from "./tests/_transport.ts";
  using store = new SqliteStore(Deno.args[0]);
  const receiver = t.consumer();
  const sent = t.tap(receiver);
  const unhandled = await t.tap(t.producer({ store, fetch: receiver.handler }))();
  console.log(JSON.stringify([unhandled, await sent()]));`;

/** Handles two stored messages, and takes one more with no proof. */
const HANDLE_TWO = `
  import { SqliteStore } from "@x/webapi/store";
  import * as t from "./tests/_transport.ts";
  using store = new SqliteStore(Deno.args[0]);
  await using api = t.consumer({ store });
  const reader = api.messages("a", { ack: "manual" });
  const two = [(await reader.next()).value, (await reader.next()).value];
  reader.ack(two[1]);
  await api.handler(await t.goRequest(["9"]));
  console.log(JSON.stringify(two.map(({ message }) => message)));`;

for (const commit of WITH_STORE) {
  Deno.test(`a store passes whole between release ${commit} and this code, also after a crash`, async () => {
    using folder = scratch();
    const release = await checkOut(commit, folder);
    for (const [from, to] of [[release, ROOT], [ROOT, release], [ROOT, ROOT]]) {
      for (const ending of ["closed", "killed"]) {
        const path = `${folder.path}/${crypto.randomUUID()}.db`;
        const args = ["run", "--allow-read", "--allow-write", "-", path, ending];
        await using writer = spawn(DENO, args, { cwd: from });
        writer.end(FILL);
        await eventually(() => writer.stdout || assert.doesNotMatch(writer.stderr, /error/));
        await writer.stop("SIGKILL");
        assert.deepEqual(JSON.parse(await runWith(to, EMPTY, path)), [
          ["ünhandled", ""],
          range(1000, (i) => String(i).padEnd(500)),
        ]);
      }
    }
  });

  Deno.test(`release ${commit} uses a store with proofs and an archive, and leaves both whole`, async () => {
    using folder = scratch();
    const release = await checkOut(commit, folder);
    const path = `${folder.path}/store.db`;
    const options = { topic: { codec: jsonCodec() } };
    let position;
    {
      using store = new SqliteStore(path);
      await using server = archive(store, options);
      await server.send(["0"]);
      await server.send(["0", "{", "2", "3"]);
      [{ position }] = await server.read();
    }
    assert.deepEqual(JSON.parse(await runWith(release, HANDLE_TWO, path)), ["0", "2"]);

    using store = new SqliteStore(path);
    await using server = archive(store, options);
    assert.deepEqual(textsOf(await server.read({ after: position })), ["{", "2", "3"]);
    await server.api.close();
    const [proved, plain] = await Array.fromAsync(server.api.messages("a"));
    const { message } = verifyProof(proved.proof(), { authors: [alice.address], codec: textCodec });
    assert.deepEqual([message, plain.message, server.api.stats().storeUsedBytes], ["3", 9, 0]);
  });
}
