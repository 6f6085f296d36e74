import assert from "node:assert/strict";
import { byteSize } from "../../cli/shell/values.ts";
import { textCodec } from "../../mod.ts";
import { Inspector } from "../../store/inspector.ts";
import { SqliteStore } from "../../store/mod.ts";
import {
  dataFile,
  listening,
  relay,
  ROOT,
  run,
  scratch,
  serve,
  spawn,
  succeed,
  task,
} from "../_cli.ts";
import { consumer, freePort, goRequest, httpServer, key, range, refusal } from "../_transport.ts";
import { jsonLines } from "../_vectors.ts";

const sendArgs = (folder, host) => ["send", "--key", folder.key, "--to", host, "--topic", "a"];
const messages = (server) => server.lines().map(({ message }) => message);

Deno.test("send says how many messages it keeps, and the next run delivers them", async () => {
  using folder = scratch();
  using store = dataFile();
  const host = `127.0.0.1:${freePort()}`;
  const args = [...sendArgs(folder, host), ...store.args, "--flush-interval", "100ms"];
  const first = await run(args, { input: "1\n2" });
  assert.equal(first.code, 1);
  assert.equal(
    jsonLines(first.stderr).at(-1).message,
    "2 messages kept in the store for the next run",
  );
  await using server = await serve(["--topic", "a", "--listen", host]);
  assert.equal((await run(args, { input: "3" })).code, 0);
  assert.deepEqual(messages(await server.stop()), [1, 2, 3]);
});

Deno.test("on a signal, send with a store tries once and does not wait for a slot", async () => {
  using folder = scratch();
  using store = dataFile();
  let requests = 0;
  await using later = httpServer(
    () => (requests++, refusal(429, "too_soon", { "retry-after": "50" })),
  );
  await using sender = task([...sendArgs(folder, later.host), ...store.args]);
  await sender.write("1\nbad\n");
  await sender.logged(/line 2/);
  const { code, stderr } = await sender.stop();
  assert.deepEqual([code, requests], [1, 1]);
  assert.match(stderr, /1 message kept in the store/);
  assert.doesNotMatch(stderr, /Waiting/);
});

Deno.test("serve keeps what it could not write, and prints it at its next start", async () => {
  using folder = scratch();
  using store = dataFile();
  const args = ["--topic", "a", ...store.args];
  await using broken = await serve(args, { read: false });
  await broken.child.stdout.cancel();
  assert.equal((await run(sendArgs(folder, broken.host), { input: range(5).join("\n") })).code, 0);
  assert.match((await broken.exited()).stderr, /stays in the store/);

  await using second = await serve([...args, "--metrics", "127.0.0.1:0"]);
  const [, url] = await second.logged(/"url":"(.*?\/metrics)"/);
  const metrics = await (await fetch(url)).text();
  assert.match(metrics, /^webapi_store_bytes [1-9]/m);
  assert.match(metrics, /^webapi_messages_repeated_total 0$[^]*^webapi_messages_missed_total 0$/m);
  assert.deepEqual(messages(await second.stop()), range(5));
  assert.equal(new Set(second.lines().map(({ id }) => id)).size, 5);
  assert.equal((await (await serve(args)).stop()).stdout, "");
});

Deno.test("--ids adds an id and the time of sending to each line", async () => {
  const start = Date.now() - 1000;
  const { server } = await relay("1", { send: ["--topic", "a"], serve: ["--ids", "--topic", "a"] });
  const [{ id, sentAt, message }] = server.lines();
  assert.match(id, /^a\/[0-9a-f]{32}\/0$/);
  assert.deepEqual([message, new Date(sentAt).toISOString(), new Date(sentAt) >= start], [
    1,
    sentAt,
    true,
  ]);
});

Deno.test("--max-age drops old messages without a store too", async () => {
  using folder = scratch();
  await using refusing = httpServer(() => refusal(400));
  const timing = ["--max-age", "100ms", "--flush-interval", "50ms"];
  await using sender = task([...sendArgs(folder, refusing.host), ...timing]);
  await sender.write("1\n");
  await sender.logged(/Dropped messages.*older than maxMessageAge/);
});

Deno.test("a size may have a decimal or a binary unit, and needs a store", async () => {
  assert.deepEqual(["1GiB", "500MB", "1.5k", "64 kib", "100"].map(byteSize), [
    2 ** 30,
    5e8,
    1500,
    65536,
    100,
  ]);
  for (const text of ["", "0", "-1MB", "1,5GB", "GB", "1XB"]) assert.throws(() => byteSize(text));
  assert.match((await run(["serve", "--max-store-size", "1GB"])).stderr, /needs --store/);
  assert.match((await run(["serve", "--ids=yes"])).stderr, /--ids takes no value/);
});

Deno.test("send does not say that messages are kept in a store that was deleted", async () => {
  using folder = scratch();
  await using refusing = httpServer(() => refusal(400));
  for (const rest of ["", "2\n"]) {
    using store = dataFile();
    await using sender = task([...sendArgs(folder, refusing.host), ...store.args]);
    await sender.write("1\nbad\n");
    await sender.logged(/line 2/);
    Deno.removeSync(ROOT + store.args[1]);
    const { code, stderr } = await sender.end(rest);
    assert.equal(code, 1);
    assert.match(jsonLines(stderr).at(-1).message, /1 message undelivered.*it was deleted/);
    assert.doesNotMatch(stderr, /kept in the store/);
  }
});

const full = (size) => ["--max-store-size", size];

for (
  const [when, more, topicCount, count, length] of [
    ["", [], 1, 30_000, 100],
    [" and its store is full", full("3MB"), 1, 30_000, 100],
    [" while many topics wait to be printed", full("3MB"), 100, 1, 40_000],
    [" in the middle of a long line", full("8MB"), 1, 10, 1_000_000],
  ]
) {
  Deno.test(`serve | send loses nothing when both get a signal${when}`, async () => {
    using folder = scratch();
    const [incoming, outgoing] = ["in", "out"].map((name) => `${folder.path}/${name}.db`);
    const topics = range(topicCount, (i) => `t${i}`);
    const numbers = range(count, (i) => String(i).padEnd(length, "."));
    {
      using store = new SqliteStore(incoming);
      const api = consumer({
        store,
        topics: Object.fromEntries(topics.map((t) => [t, textCodec])),
      });
      for (const topic of topics) await api.handler(await goRequest(numbers, { topic }));
    }
    const pipe = `${folder.path}/pipe`;
    await succeed(folder.path, "mkfifo", pipe);
    const start = (redirect, ...args) =>
      spawn("sh", [
        ...["-c", `exec "$@" ${redirect} ${pipe}`, "sh", Deno.execPath(), "run", "--allow-read"],
        ...["--allow-net=127.0.0.1", `--allow-write=${folder.path}`, "cli/main.ts", ...args],
      ]);
    await using slow = httpServer(() => refusal(429, "too_soon", { "retry-after": "50" }));
    await using server = start(
      ">",
      "serve",
      "--listen=127.0.0.1:0",
      ...topics.map((topic) => `--topic=${topic}=text`),
      "--store",
      incoming,
    );
    await using sender = start(
      "<",
      "send",
      "--key",
      folder.key,
      "--to",
      slow.host,
      "--store",
      outgoing,
      ...more,
    );
    await Promise.all([
      listening(server),
      sender.logged(more.length ? /queue is full/ : /Reading/),
    ]);
    await Promise.all([server.stop(), sender.stop()]);

    const waiting = (path, topic) => {
      using inspector = new Inspector(path);
      return Array.from(inspector.messages(topic), ({ bytes }) => new TextDecoder().decode(bytes));
    };
    for (const topic of topics) {
      const kept = [...waiting(outgoing, topic), ...waiting(incoming, topic)];
      assert.equal(kept.length, numbers.length);
      assert.ok(kept.join() === numbers.join());
    }
    assert.doesNotMatch(sender.stderr, /did not end/);
  });
}

Deno.test("a signal while send is still loading its key loses nothing of the pipe", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  const slowKey = `${folder.path}/slow.key`;
  await succeed(folder.path, "mkfifo", slowKey);
  await using sender = task(sendArgs({ key: slowKey }, server.host));
  await sender.write("1\n");
  {
    using opened = await Deno.open(slowKey, { write: true });
    sender.child.kill("SIGTERM");
    await sender.logged(/signal again/);
    await opened.write(new TextEncoder().encode(key(1)));
  }
  assert.equal((await sender.end("2\n")).code, 0);
  assert.deepEqual(messages(await server.stop()), [1, 2]);
});

Deno.test("after a signal, send reads on until its input ends, but not without end", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  await using ending = task(sendArgs(folder, server.host));
  await using endless = task(sendArgs(folder, server.host));
  for (const sender of [ending, endless]) {
    await sender.logged(/Reading/);
    sender.child.kill("SIGTERM");
    await sender.logged(/signal again/);
    await sender.write("1\n");
  }
  const feed = setInterval(() => endless.write("\n").catch(() => {}), 10);
  const ended = await Promise.all([ending.end("2"), endless.exited()]).finally(() =>
    clearInterval(feed)
  );
  assert.deepEqual(ended.map(({ code, stderr }) => [code, /not end within 5 s/.test(stderr)]), [[
    0,
    false,
  ], [0, true]]);
  assert.deepEqual(messages(await server.stop()), [1, 2, 1]);
});
