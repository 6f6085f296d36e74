/** That the commands hand their state to the page and the metrics. */

import assert from "node:assert/strict";
import { dataFile, run, scratch, serve, task } from "../../_cli.ts";
import { alice, eventually, key } from "../../_transport.ts";
import { aged, relayTo, sampleOf, statusOf } from "../serve/_median.ts";

const METRICS = ["--metrics", "127.0.0.1:0"];

const textOf = async (process) =>
  (await statusOf(process, "")).replace(/<(script|style)[^]*?<\/\1>/g, "")
    .replace(/<[^>]*>/g, " ").replace(/\s+/g, " ");
const shows = (process, pattern) =>
  eventually(async () => pattern.test(await textOf(process)), pattern);

Deno.test("the page and the metrics show the archive", async () => {
  using folder = scratch();
  using store = dataFile();
  const archive = ["--proofs", "--retain", "2h"];
  await using server = await serve(["--topic", "a", ...archive, ...store.args, ...METRICS]);
  const samples = () =>
    Promise.all(
      ["messages", "bytes", "oldest_age_seconds"]
        .map((name) => sampleOf(server, `retained_${name}\\{topic="a"\\}`)),
    );
  assert.deepEqual(await samples(), [0, 0, 0]);
  const args = ["send", "--key", folder.key, "--to", server.host, "--topic", "a", "--proofs"];
  assert.equal((await run(args, { input: "1\n2\n3\n" })).code, 0);
  const [messages, bytes, age] = await samples();
  assert.deepEqual([messages, bytes > 0, age > 0 && age < 600], [3, true, true]);
  await shows(server, /ready · .* archive of a 3 messages \d+ B of 1 GiB \d+ s ago 2 h/);
});

Deno.test("the page and the metrics show the price history", async () => {
  using store = dataFile();
  await using server = await serve(["--median", "--history", "7d", ...store.args, ...METRICS]);
  await relayTo(server, "price/v1", aged(alice, 100, 20), aged(alice, 101, 10));
  await shows(server, /price history 2 prices \d+ B of 1 GiB \d+ s ago 7 days/);
  assert.equal(await sampleOf(server, "history_prices"), 2);
  assert.ok(await sampleOf(server, "history_bytes") > 0);
  assert.ok(await sampleOf(server, "history_oldest_age_seconds") >= 20);
});

Deno.test("serve's page gives the cause of an unreadable list, until it is mended", async () => {
  using folder = scratch();
  const path = folder.file("feeds.txt", alice.address);
  await using server = await serve(["--allow-file", path, ...METRICS]);
  await relayTo(server, "price/v1", aged(alice, 100));
  folder.file("feeds.txt", "0x7e5f45");
  await shows(server, /^ list unread · .*0x7e5f45.* is not an address/);
  folder.file("feeds.txt", alice.address);
  await shows(server, /^ ready · /);
});

Deno.test("serve's page says when nothing reads its output, though the store has room", async () => {
  using folder = scratch();
  using store = dataFile();
  await using server = await serve(["--topic", "a", ...store.args, ...METRICS], { read: false });
  const input = `"${"x".repeat(1000)}"\n`.repeat(1000);
  await run(["send", "--key", folder.key, "--to", server.host, "--topic", "a"], { input });
  await shows(server, /^ output blocked · /).finally(server.read);
  await shows(server, /^ ready · /);
});

Deno.test("send's page has its consumers with no flush interval, and a bad line with no secret", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  const to = ["--to", server.host, "--topic", "a", "--flush-interval", "0"];
  await using sender = task(["send", "--key", folder.key, ...to, ...METRICS]);
  await shows(sender, new RegExp(`Consumers Address .* ${server.host} 0 – 0 never starting`));
  await sender.write(`1\n{${key(1)}\n`);
  await shows(sender, /^ bad input · .*Skipped 1 line.*line 2/);
  assert.doesNotMatch(await textOf(sender), /0{20}/);
  assert.equal(await sampleOf(sender, "bad_lines_total"), 1);
});

Deno.test("both commands take --max-silence, and only with --metrics", async () => {
  using folder = scratch();
  const flag = ["--max-silence", "1ms"];
  await using server = await serve(["--topic", "a", ...flag, ...METRICS]);
  await shows(server, /^ feed silent · /);
  const send = ["send", "--key", folder.key, "--to", server.host, "--topic", "a", ...flag];
  await using sender = task([...send, ...METRICS]);
  await shows(sender, /^ no input · /);
  assert.match((await run(send, { input: "" })).stderr, /--max-silence needs --metrics/);
});
