import assert from "node:assert/strict";
import { readableLine } from "../../cli/shell/log.ts";
import { relay, run, scratch, serve, task } from "../_cli.ts";
import { alice, beginUpload, bob, eventually, goUrl, httpServer, range } from "../_transport.ts";
import { jsonLines } from "../_vectors.ts";

const sendArgs = (
  folder,
  host,
  ...more
) => ["send", "--key", folder.key, "--to", host, "--topic", "a", ...more];
const messages = (server) => server.lines().map(({ message }) => message);

for (const signal of ["SIGINT", "SIGTERM"]) {
  Deno.test(`on ${signal}, send drains and serve prints what it accepted`, async () => {
    using folder = scratch();
    await using server = await serve(["--topic", "a"]);
    await using sender = task(sendArgs(folder, server.host));
    await sender.write("1\n2\nbad\n34");
    await sender.logged(/line 3/);
    assert.match((await sender.stop(signal)).stderr, /"1 bad line skipped","delivered":2/);
    assert.equal((await server.stop(signal)).code, 0);
    assert.deepEqual(messages(server), [1, 2]);
  });
}

Deno.test("a second signal ends a drain that hangs", async () => {
  using folder = scratch();
  let answer;
  await using silent = httpServer(() => new Promise((resolve) => answer = resolve));
  await using sender = task(sendArgs(folder, silent.host, "--flush-interval", "50ms"));
  await sender.write("1\n");
  await eventually(() => answer);
  sender.child.kill("SIGINT");
  await sender.logged(/signal again to exit at once/);
  await sender[Symbol.asyncDispose]();
  assert.equal((await sender.exited()).code, 1);
  answer(new Response());
});

Deno.test("health fails while serve finishes an upload", async () => {
  await using server = await serve(["--metrics", "127.0.0.1:0"]);
  const [, metrics] = await server.logged(/"url":"(.*)\/metrics"/);
  const health = async () => (await fetch(`${metrics}/healthz`)).text();
  const origin = `http://${server.host}`;
  using upload = await beginUpload(await goUrl({ origin, time: Date.now() }), new Uint8Array(9), 1);
  await (await fetch(origin)).text();
  assert.equal(await health(), "ok\n");
  server.child.kill("SIGTERM");
  await eventually(async () => await health() === "closing\n");
  await upload.finish();
  assert.match(await upload.answer(), /"reason":"gzip"/);
  assert.equal((await server.exited()).code, 0);
});

Deno.test("a file larger than a batch arrives whole through a pipe that stalls", async () => {
  using folder = scratch();
  const numbers = range(160_000);
  await using server = await serve(["--topic", "a"], { read: false });
  const input = folder.file("input", numbers.join("\n"));
  await using sender = task(sendArgs(folder, server.host, "--flush-interval", "200ms", input));
  await sender.logged(/"reason":"busy"/);
  server.read();
  assert.equal((await sender.exited()).code, 0);
  assert.match(sender.stderr, /The queue is full: waiting for a flush \(one every 0.2 s\)/);
  assert.deepEqual(messages(await server.stop()), numbers);
});

Deno.test("with no timer, messages of over half a batch still take their turns", async () => {
  const texts = ["a".repeat(8_000_000), "b".repeat(9_000_000), "c"];
  const topic = ["--topic", "a=text"];
  const { sender, server } = await relay(texts.join("\n"), {
    send: [...topic, "--flush-interval", "0"],
    serve: topic,
  });
  assert.equal(sender.code, 0);
  assert.ok(messages(server).join() === texts.join());
});

Deno.test("a closed pipe ends serve cleanly", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"], { read: false });
  await server.child.stdout.cancel();
  await run(sendArgs(folder, server.host), { input: "1" });
  assert.equal((await server.exited()).code, 0);
  assert.match(jsonLines(server.stderr).at(-1).message, /the output is closed/);
});

Deno.test("metrics count, and give the time of each allowed author's last batch", async () => {
  using folder = scratch();
  const allow = `${alice.address},${bob.address}`;
  await using server = await serve(["--topic", "a", "--allow", allow, "--metrics", "127.0.0.1:0"]);
  const [, url] = await server.logged(/"url":"(.*)"/);
  const start = Date.now() / 1000;
  await run(sendArgs(folder, server.host), { input: "1\n2" });
  assert.equal((await (await fetch(`http://${server.host}/metrics`)).json()).reason, "method");

  const samples = (await (await fetch(url)).text()).split("\n").filter((line) => /^\w/.test(line));
  const values = new Map(samples.map((line) => line.split(" ")));
  assert.equal(values.get("webapi_messages_received_total"), "2");
  assert.equal(values.get('webapi_requests_refused_total{reason="method"}'), "1");
  const last = ({ address }) =>
    values.get(`webapi_last_batch_timestamp_seconds{author="${address}"}`);
  assert.ok(last(alice) >= start);
  assert.equal(last(bob), "0");
});

Deno.test("a consumer's words stay text in the log, and --log-level filters it", async () => {
  using folder = scratch();
  const message = '"}\n{"level":"forged"}\x1b[2J\x9b%c';
  await using rude = httpServer(() => Response.json({ reason: "x", message }, { status: 400 }));
  const { stderr } = await run(sendArgs(folder, rude.host, "--log-level", "warn"), { input: "1" });
  assert.deepEqual(jsonLines(stderr).map(({ level }) => level), ["warn", "error", "error"]);
  assert.equal(jsonLines(stderr)[0].cause, message);
  assert.doesNotMatch(stderr.replaceAll("\n", ""), /\p{Cc}/u);
});

Deno.test("on a terminal a log line is readable, with colour only if it is wanted", () => {
  const entry = ["warn", "Refused", { tag: "T", reason: "path", cause: "a\n\x1b[2J", n: 2 }];
  assert.equal(
    readableLine(...entry, false).slice(9),
    'warn  Refused reason=path cause="a\\n\\u001b[2J" n=2',
  );
  assert.ok(readableLine(...entry, true).includes("\x1b[33mwarn"));
});
