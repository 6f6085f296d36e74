/** What the commands do while they run: follow their lists, send when due, and report. */

import assert from "node:assert/strict";
import { listening, ROOT, run, scratch, serve, spawn, task } from "../../_cli.ts";
import * as t from "../../_transport.ts";

const { alice, bob, eventually, sleep } = t;
const messages = (server) => server.lines().map(({ message }) => message);

async function knock({ host }, by) {
  const request = await t.goRequest(["1"], { by, origin: `http://${host}`, time: Date.now() });
  return (await (await fetch(request)).json()).reason ?? 200;
}

Deno.test("serve follows its allow file through an edit, a rename, a fault and SIGHUP", async () => {
  using folder = scratch();
  const path = folder.file("feeds.txt", alice.address);
  const args = ["--listen", "127.0.0.1:0", "--flush-interval", "0", "--allow-file", path];
  await using server = await listening(task(["serve", "--topic", "a", ...args]));
  const allowed = async () => [await knock(server, alice), await knock(server, bob)];
  assert.deepEqual(await allowed(), [200, "author"]);

  Deno.renameSync(folder.file("new.txt", bob.address), path);
  await server.logged(new RegExp(`"added":\\["${bob.address}"\\],"removed":\\["${alice.address}"`));
  assert.deepEqual(await allowed(), ["author", 200]);

  folder.file("feeds.txt", "0x12");
  await server.logged(/keeping the last good list.*line 1/);
  Deno.removeSync(path);
  await server.logged(/keeping the last good list.*no such file/);
  assert.deepEqual(await allowed(), ["author", 200]);

  folder.file("feeds.txt", alice.address);
  server.child.kill("SIGHUP");
  await server.logged(new RegExp(`after SIGHUP[^]*"added":\\["${alice.address}"`));
  assert.deepEqual(await allowed(), [200, "author"]);
  assert.equal((await server.stop()).code, 0);
});

Deno.test("a file that is still being written is not read", async () => {
  using folder = scratch();
  const carol = t.signer(3).address;
  const path = folder.file("feeds.txt", bob.address);
  await using server = await serve(["--allow-file", path]);
  folder.file("feeds.txt", "");
  for (const character of [...t.range(8, () => "#\n"), `${carol}\n${bob.address}`]) {
    await sleep(300);
    Deno.writeTextFileSync(path, character, { append: true });
  }
  await server.logged(/allowlist changed/);
  assert.match(server.stderr, new RegExp(`"added":\\["${carol}"\\],"removed":\\[\\]`));
});

Deno.test("send follows its list of consumers, and with linger sends each line at once", async () => {
  using folder = scratch();
  await using first = await serve(["--topic", "a"]);
  await using second = await serve(["--topic", "a"]);
  const to = ["--to-file", folder.file("to.txt", first.host), "--topic", "a"];
  await using sender = task(["send", "--key", folder.key, ...to, "--linger", "0"]);
  await sender.write("1\n");
  await eventually(() => messages(first).length === 1);

  folder.file("to.txt", "");
  await sender.logged(/keeping the last good list.*is empty/);
  folder.file("to.txt", second.host);
  await sender.logged(/list of consumers changed/);
  await sender.write("2\n");
  await eventually(() => messages(second).length === 1);
  assert.deepEqual([(await sender.end()).code, messages(first), messages(second)], [0, [1], [2]]);
});

Deno.test("in the README's two terminals, a second price arrives without a wait", async () => {
  using folder = scratch();
  const readme = await Deno.readTextFile(`${ROOT}/README.md`);
  const typed = readme.match(/^deno task (serve .*)/m)[1]
    .replace("feeds.txt", folder.file("feeds.txt", alice.address));
  await using server = await listening(task([...typed.split(" "), "--listen", "127.0.0.1:0"]));
  for (const price of [1, 2]) {
    const args = ["send", "--key", folder.key, "--to", server.host, "--topic", "data_point/v1"];
    const { code, stderr } = await run(args, { input: `{"model":"ETH/USD","price":${price}}` });
    assert.deepEqual([code, /Waiting|too_soon/.test(stderr)], [0, false]);
  }
  assert.equal((await server.stop()).lines().length, 2);
});

Deno.test("a feed that reaches nobody is healthy but not ready, and its labels stay text", async () => {
  using folder = scratch();
  await using refusing = t.httpServer(() => t.refusal(400));
  await using sender = task([
    ...["send", "--key", folder.key, "--topic", "a", "--to", `${refusing.host}/"\\{}`],
    ...["--flush-interval", "100ms", "--metrics", "127.0.0.1:0"],
  ]);
  const [, origin] = await sender.logged(/"url":"(.*?)\/metrics"/);
  const get = (path) => fetch(origin + path).then(async (r) => `${r.status} ${await r.text()}`);
  assert.equal(await get("/readyz"), "200 ok\n");
  await sender.write("1\n2\n");
  await eventually(async () => /^503 .* no consumer has taken any/.test(await get("/readyz")));
  assert.equal(await get("/healthz"), "200 ok\n");
  const samples = (await get("/metrics")).split("\n");
  const label = `{consumer="${refusing.host}/\\"\\\\{}"}`;
  assert.ok(samples.includes(`webapi_consumer_messages_waiting${label} 2`));
  assert.ok(samples.includes(`webapi_consumer_last_delivery_timestamp_seconds${label} 0`));
  const age = samples.find((line) => line.startsWith("webapi_consumer_oldest_message_age_seconds"));
  assert.ok(Number(age.split(" ")[1]) >= 0.3);
});

Deno.test("on a terminal, send FILE shows what is sent and waiting, and the next slot", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = scratch();
  let requests = 0;
  await using consumer = t.httpServer(() =>
    requests++ ? new Response() : t.refusal(429, "too_soon", { "retry-after": "2" })
  );
  const send = `send --key ${folder.key} --to ${consumer.host} --topic a ${
    folder.file("in", "1\n2")
  }`;
  const command = `'${Deno.execPath()}' task --quiet ${send}`;
  const { code, stdout } = await spawn("script", ["-qec", command, "/dev/null"]).exited();
  assert.equal(code, 0);
  assert.ok(stdout.includes("\r\x1b[K0 sent, 2 waiting, next slot in 1 s\r\x1b[K"));
});
