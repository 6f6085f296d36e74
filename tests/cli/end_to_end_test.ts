import assert from "node:assert/strict";
import { relay, run, scratch, serve, task } from "../_cli.ts";
import { alice, eventually, range } from "../_transport.ts";
import { jsonLines, recorded } from "../_vectors.ts";

const both = (...args) => ({ send: args, serve: args });

Deno.test("460 lines go from keygen through send to serve, whole and in order", async () => {
  using folder = scratch();
  const madeUp = range(460, (i) => `{"n":${i},"pad":"${"x".repeat(600)}"}\n`).join("");
  const input = recorded("prices.jsonl") ?? madeUp;
  const path = `${folder.path}/new.key`;
  const author = (await run(["keygen", path])).stdout.trim();

  const { sender, server } = await relay("", {
    send: ["--key", path, "--topic", "feed", folder.file("input", input)],
    serve: ["--allow", author, "--topic", "feed", "--flush-interval", "60s"],
  });
  assert.deepEqual([sender.code, sender.stdout, server.code], [0, "", 0]);
  const want = jsonLines(input).map((message) => ({ topic: "feed", author, message }));
  assert.equal(want.length, 460);
  assert.deepEqual(server.lines(), want);
});

Deno.test("keygen writes for its owner alone, and never over a file", async () => {
  using folder = scratch();
  const path = `${folder.path}/new.key`;
  await run(["keygen", path]);
  const content = await Deno.readTextFile(path);
  assert.match(content, /^[0-9a-f]{64}\n$/);
  assert.equal((await Deno.stat(path)).mode & 0o777, 0o600);
  const again = await run(["keygen", path]);
  assert.deepEqual([again.code, await Deno.readTextFile(path)], [1, content]);
  assert.match(again.stderr, /already exists/);
});

Deno.test("the demo shows three verified prices, their median and a refused stranger", async () => {
  const { code, stdout } = await run(["demo"]);
  assert.equal(code, 0);
  assert.match(stdout, /made up[^]*Stranger .* refused \(400 author\)/);
  assert.equal(stdout.match(/^0x[0-9a-f]{40} +18\d\d\.\d{18}$/gm).length, 3);
  assert.match(stdout, /median +1850\.120000000000000001$/m);
  assert.match(
    stdout,
    /latecomer catches up on 3 [^]*feed 1 sent 1850\.12[^]*refused \(signature\)/,
  );
});

Deno.test("the live demo prints the address of a page with medians, and stops cleanly", async () => {
  await using demo = task(["demo", "--live"]);
  const [url] = await eventually(() => demo.stdout.match(/http:\S+/));
  await eventually(async () => /ETH\/USD.*5 fresh, 3 needed/.test(await (await fetch(url)).text()));
  assert.deepEqual([(await demo.stop("SIGINT")).code, demo.stderr], [0, ""]);
});

Deno.test("serve's lines pipe into send, with odd topics, encodings and exact numbers", async () => {
  const from = `"author":"${alice.address}"`;
  const input = [
    `{"topic":"__proto__",${from},"message":{"p":1850.120000000000000001,"q":[1.0,1e400]}}`,
    `{"topic":"10",${from},"encoding":"text","message":" two\\nlines \\u001b[31m\\u009b"}`,
    `{"topic":"",${from},"encoding":"hex","message":"00ff"}`,
    `{"topic":"😀",${from},"message":null}`,
  ];
  const { server } = await relay(input.join("\n"), {
    serve: ["--topic", "__proto__,10=text,=hex,😀"],
  });
  assert.deepEqual(server.stdout.trim().split("\n").sort(), input.sort());
});

Deno.test("JSON from a peer stays on its line, and what is no JSON is skipped", async () => {
  const send = (message) => JSON.stringify({ topic: "a", encoding: "text", message });
  const input = [send('{\n"a": 1\r\n}\n'), send('1}\n{"topic":"forged"')].join("\n");
  const { sender, server } = await relay(input, { serve: ["--topic", "a"] });
  assert.deepEqual(server.lines().map(({ message }) => message), [{ a: 1 }]);
  assert.match(sender.stderr, /consumer ignored messages.*"ignored":1/);
  assert.doesNotThrow(() => jsonLines(server.stderr));
});

Deno.test("a bad line is reported with its number, and the others are sent", async () => {
  const { sender, server } = await relay('1\n\n{"a":\n4', both("--topic", "a"));
  assert.equal(sender.code, 1);
  assert.match(sender.stderr, /standard input, line 3: the line is not valid JSON/);
  assert.deepEqual(server.lines().map(({ message }) => message), [1, 4]);
});

Deno.test("an indented document is sent as one message", async () => {
  const document = { list: [1, { a: 2 }, 3] };
  const input = `${JSON.stringify(document, null, 2)}\n"after"\n`;
  const { sender, server } = await relay(input, both("--topic", "a"));
  assert.equal(sender.code, 0);
  assert.deepEqual(server.lines().map(({ message }) => message), [document, "after"]);
});

Deno.test("a stranger is told why, and exits 1 with the count", async () => {
  const { sender } = await relay("1\n2", {
    send: ["--topic", "a"],
    serve: ["--allow", "0".repeat(40)],
  });
  assert.equal(sender.code, 1);
  assert.match(sender.stderr, new RegExp(`${alice.address} is not on this consumer's allowlist`));
  assert.match(sender.stderr, /2 messages undelivered/);
});

Deno.test("send says how long it waits for a slot, and then delivers", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a", "--flush-interval", "14s"]);
  const args = ["send", "--key", folder.key, "--to", server.host, "--topic", "a"];
  const senders = await Promise.all(["1", "2"].map((input) => run(args, { input })));
  assert.deepEqual(senders.map(({ code }) => code), [0, 0]);
  assert.match(senders[0].stderr + senders[1].stderr, /Waiting \d s for the consumer's next slot/);
  assert.equal((await server.stop()).lines().length, 2);
});
