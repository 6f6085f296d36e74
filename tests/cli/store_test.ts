import assert from "node:assert/strict";
import { byteSize } from "../../cli/shell/values.ts";
import { dataFile, relay, run, scratch, serve, task } from "../_cli.ts";
import { freePort, httpServer, range, refusal } from "../_transport.ts";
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
