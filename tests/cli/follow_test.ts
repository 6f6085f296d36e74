import assert from "node:assert/strict";
import * as follow from "../../cli/follow.ts";
import * as verify from "../../cli/verify/command.ts";
import config from "../../deno.json" with { type: "json" };
import { StaticAddressBook, textCodec, WebAPI } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { dataFile, listening, ROOT, run, scratch, serve, spawn, task } from "../_cli.ts";
import { archive, requestOf, signedRun } from "../_proofs.ts";
import { seeded } from "../_random.ts";
import { socksServer } from "../_tcp.ts";
import {
  alice,
  bob,
  consumer,
  eventually,
  freePort,
  goRequest,
  range,
  sleep,
} from "../_transport.ts";
import { jsonLines } from "../_vectors.ts";

const TOPIC = ["--topic", "a=text"];
const ALICE = ["--allow", alice.address];
const RETAIN = ["--proofs", "--retain", "3650d"];
const messagesOf = (process) => process.lines().map(({ message }) => message);

async function archiving(store, args = []) {
  const port = ["--archive", "127.0.0.1:0"];
  const server = await serve([...TOPIC, ...RETAIN, ...port, ...store.args, ...args]);
  [, server.url] = await server.logged(/"Serving the archive".*"url":"([^"]+)"/);
  server.send = async (texts, fields = {}) => {
    const options = { by: fields.by, time: Date.now(), origin: `http://${server.host}` };
    await (await fetch(await requestOf([await signedRun(texts, fields)], options))).json();
  };
  return server;
}

Deno.test("follow prints serve's lines with their positions, and verify takes them", async () => {
  using store = dataFile();
  await using server = await archiving(store);
  await server.send(["one", "two"]);
  await using live = task(["follow", server.url, ...TOPIC, ...ALICE]);
  await eventually(() => live.lines().length === 2);
  await server.send(["five"], { first: 4 });
  await eventually(() => live.lines().length === 3);
  assert.equal((await live.stop("SIGINT")).code, 0);
  assert.match(live.stderr, /Missed messages.*"messages":2/);

  const once = (...args) =>
    run(["follow", server.url.slice(7), ...TOPIC, ...ALICE, "--once", ...args]);
  assert.deepEqual(messagesOf(await once("--after", live.lines()[0].position)), ["two", "five"]);
  assert.deepEqual(messagesOf(await once("--since", "2020-01-01T00:00:00Z")), [
    "one",
    "two",
    "five",
  ]);
  const later = await once("--since", `${Math.ceil(Date.now() / 1000)}`);
  assert.deepEqual([later.code, later.stdout], [0, ""]);
  const foreign = await once("--after", "0123456789abcdef.0");
  assert.equal(foreign.code, 1);
  assert.match(foreign.stderr, /not one of this archive's.*start again with --since/);

  assert.equal((await server.stop()).code, 0);
  assert.ok(jsonLines(server.stderr).every(({ level }) => level !== "error"));
  assert.equal(live.stdout.replace(/,"position":"[^"]*"/g, ""), server.stdout);
  assert.equal((await run(["verify", ...ALICE], { input: live.stdout })).code, 0);
  const [{ bytes, oldestAgeSeconds, ...line }] = (await run(["store", store.args[1]])).lines();
  assert.deepEqual(line, { topic: "a", retained: true, messages: 3 });
  assert.ok(bytes > 10 && oldestAgeSeconds < 600);
});

Deno.test("follow goes through a proxy, and heeds a change of its list of authors", async () => {
  using store = dataFile();
  using folder = scratch();
  await using server = await archiving(store, ["--allow", `${alice.address},${bob.address}`]);
  await using proxy = socksServer(Number(new URL(server.url).port));
  const args = ["--allow-file", folder.file("allow.txt", alice.address), "--proxy", proxy.host];
  const env = { NO_PROXY: "*" };
  await using live = task(["follow", "http://archive.onion", ...TOPIC, ...args], { env });
  await server.send(["alice"]);
  await eventually(() => live.lines().length === 1);
  folder.file("allow.txt", bob.address);
  await live.logged(/The allowlist changed/);
  await server.send(["revoked"], { first: 1 });
  await server.send(["still revoked"], { first: 2 });
  await server.send(["bob"], { by: bob });
  await eventually(() => live.lines().length === 2);
  assert.deepEqual(messagesOf(await live.stop()), ["alice", "bob"]);
  const notices = jsonLines(live.stderr).filter(({ message }) => /^Passing over/.test(message));
  assert.deepEqual(notices.map(({ author }) => author), [alice.address]);
});

Deno.test("nothing is lost or repeated when the archive is killed and its follower restarts", async () => {
  using store = dataFile();
  const [listen, served] = [freePort(), freePort()].map((port) => `127.0.0.1:${port}`);
  const ports = ["--listen", listen, "--archive", served, "--flush-interval", "0"];
  // Not the task, since a signal to it would not reach the command.
  const start = (...args) => spawn(Deno.execPath(), ["run", "-A", "cli/main.ts", ...args]);
  const startServer = () =>
    listening(start("serve", ...ports, ...TOPIC, ...ALICE, ...RETAIN, ...store.args));
  const producer = new WebAPI({
    topics: { a: { codec: textCodec, proofs: true } },
    signer: alice,
    addressBook: new StaticAddressBook([listen]),
    flushInterval: 20,
  });
  await producer.start();
  const random = seeded("kill");
  const lines = [];
  const startFollower = (...args) => {
    const after = lines.length > 0 ? ["--after", lines.at(-1).position] : [];
    return start("follow", served, ...TOPIC, ...ALICE, ...after, ...args);
  };
  let sent = 0;
  const sending = setInterval(() => producer.broadcastAll("a", range(3, () => `${sent++}`)), 25);
  try {
    for (const _ of range(4)) {
      await using server = await startServer();
      await using follower = startFollower();
      await eventually(() => follower.lines().length > 0);
      await sleep(200 * random());
      await Promise.all([server.stop("SIGKILL"), follower.stop("SIGKILL")]);
      // The follower's last lines may not have been saved.
      lines.push(...follower.lines().slice(0, Math.ceil(random() * follower.lines().length)));
    }
    clearInterval(sending);
    await using server = await startServer();
    assert.deepEqual(await producer.close(), { undelivered: 0 });
    lines.push(...(await startFollower("--once").exited()).lines());
    await server.stop();
  } finally {
    clearInterval(sending);
    await producer.close(AbortSignal.abort());
  }
  assert.deepEqual(lines.map(({ message }) => message), range(sent, String));
});

Deno.test("store prints unhandled messages with their proofs, and serve an older one without", async () => {
  using file = dataFile();
  {
    using store = new SqliteStore(ROOT + file.args[1]);
    const before = consumer({ store });
    await before.handler(await goRequest(["old"]));
    await before.close();
    await using server = archive(store);
    await server.send(["one", "two"]);
  }
  const printed = await run(["store", file.args[1], "--print", "a=text"]);
  assert.deepEqual(printed.lines().map(({ proof }) => proof?.number), [undefined, 0, 1]);
  const input = printed.stdout.slice(printed.stdout.indexOf("\n"));
  assert.equal((await run(["verify", ...ALICE], { input })).code, 0);

  await using server = await serve([...TOPIC, "--proofs", ...file.args]);
  await eventually(() => server.lines().length === 3);
  assert.equal((await server.stop()).stdout, printed.stdout);
  assert.match(server.stderr, /stored before its topic had them/);
});

Deno.test("a wrong call of serve or follow names what is missing", async () => {
  const store = ["--store", "data/never-made.db"];
  const following = ["follow", "127.0.0.1:9", ...TOPIC, ...ALICE];
  const ports = ["--archive", "127.0.0.1:9", "--median", "--api", "127.0.0.1:9"];
  for (
    const [args, code, cause] of [
      [["serve", ...RETAIN], 2, /--retain needs --store/],
      [["serve", "--retain", "1d", ...store], 2, /--retain needs --proofs/],
      [["serve", "--proofs", "--archive", "127.0.0.1:0"], 2, /--archive needs --retain/],
      [["serve", ...RETAIN, ...store, "--archive-public"], 2, /--archive-public needs --archive/],
      [["serve", ...RETAIN, ...store, ...ports], 2, /a port of its own/],
      [["follow", ...TOPIC, ...ALICE], 2, /URL is missing/],
      [["follow", "127.0.0.1:9", ...ALICE], 2, /--topic is missing/],
      [["follow", "127.0.0.1:9", ...TOPIC], 2, /give --allow/],
      [["follow", "http://me:secret@127.0.0.1:9", ...TOPIC], 2, /^(?!.*secret).*a password/],
      [[...following, "--since", "yesterday"], 2, /--since: .*RFC 3339/],
      [[...following, "--since", "0", "--after", "x"], 2, /not both/],
      [following.with(1, "archive.onion"), 1, /onion address: .*--proxy/],
      [following.with(1, "127.0.0.2:9"), 1, /To allow just that, run: .*127\.0\.0\.2:9/],
    ]
  ) {
    const result = await run(args);
    assert.match(result.stderr, cause);
    assert.equal(result.code, code, result.stderr);
  }
});

Deno.test("the tasks of follow and verify may write nothing, and verify has no network", () => {
  const grantsOf = (name) => config.tasks[name].replaceAll("'", "").match(/--allow\S*/g);
  const { net, env } = follow.grants;
  assert.deepEqual(grantsOf("follow"), [
    `--allow-net=${net}`,
    "--allow-read",
    `--allow-env=${env}`,
  ]);
  assert.deepEqual(grantsOf("verify"), ["--allow-read", `--allow-env=${verify.grants.env}`]);
});
