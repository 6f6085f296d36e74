/** The archive behind the manual's nginx, in a real browser, and on a disk that fills up. */

import assert from "node:assert/strict";
import { follow, textCodec } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { dataFile, ROOT, scratch, serve, spawn, succeed } from "../_cli.ts";
import { archive, requestOf, signedRun, textsOf } from "../_proofs.ts";
import * as t from "../_transport.ts";
import { browser } from "./_browser.ts";
import { clientSite } from "./_client_site.ts";
import { smallDisk } from "./_disk.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

const MANUAL = Deno.readTextFileSync(`${ROOT}/docs/proofs.md`);
const authors = [t.alice.address];

/** Starts the manual's nginx on port 443. */
async function nginx({ path, file }) {
  await succeed(
    path,
    ...["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"],
    ...["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"],
    ...["-keyout", "privkey.pem", "-out", "fullchain.pem"],
  );
  const site = MANUAL.match(/```nginx\n([^]*?)```/)[1]
    .replaceAll("archive.example.com", "localhost")
    .replace(/\/etc\/letsencrypt\/live\/localhost|\/var\/cache\/nginx/g, path);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${path}/${kind};`).join("");
  const main = `daemon off; master_process off; user root; pid ${path}/pid; events {}`;
  const config = file("nginx.conf", `${main} http { access_log off; ${folders} ${site} }`);
  const process = spawn("nginx", ["-e", "stderr", "-c", config]);
  const connect = () => Deno.connect({ hostname: "127.0.0.1", port: 443 });
  await t.eventually(() => connect().then((tcp) => (tcp.close(), true), () => false));
  return process;
}

Deno.test("the manual's page follows an archive on another origin, across a restart of each", async () => {
  using folder = scratch();
  using store = dataFile();
  await using _ = await nginx(folder);
  const flags = ["--proofs", "--topic", "orders", "--retain", "30d", "--archive", "127.0.0.1:8082"];
  async function serveOrders(first, count) {
    const server = await serve([...flags, ...store.args]);
    const run = await signedRun(t.range(count, (i) => `${first + i}`), { topic: "orders", first });
    const request = await requestOf([run], { time: Date.now(), origin: `http://${server.host}` });
    await (await fetch(request)).json();
    return server;
  }

  const [recipe] = MANUAL.match(/(?<=```ts\n)import \{ follow[^]*?(?=```)/);
  await using site = clientSite(`${recipe}
    globalThis.orders = [];
    console.log = (_, message) => orders.push(message);
    await readOrders("https://localhost", ${JSON.stringify(authors)});`);
  await using tab = await browser();
  await tab.call("Security.setIgnoreCertificateErrors", { ignore: true });
  const shows = (orders) =>
    t.eventually(async () => `${await tab.evaluate(() => globalThis.orders)}` === `${orders}`);

  await using first = await serveOrders(0, 2);
  await tab.open(`http://${site.host}/`);
  await shows([0, 1]);
  await first.stop();
  const failures = () => tab.heard("Network.loadingFailed").length;
  await t.eventually(() => failures() > 0, "the page meets nginx's 502");

  await using second = await serveOrders(2, 2);
  await shows([0, 1, 2, 3]);
  await tab.open("about:blank");
  await second.stop();
  await using _third = await serveOrders(4, 1);
  await tab.open(`http://${site.host}/`);
  await shows([4]);
});

Deno.test("with nginx's cache, a second follower's full pages never reach the archive", async () => {
  using folder = scratch();
  using store = new SqliteStore(":memory:");
  await using server = archive(store, { handler: { public: true } });
  const reached = [];
  await using _ = Deno.serve(
    { hostname: "127.0.0.1", port: 8082, onListen() {} },
    async (request) => {
      const response = await server.handler(request);
      reached.push((await response.clone().json()).full);
      return response;
    },
  );
  await using _nginx = await nginx(folder);
  const caCerts = [Deno.readTextFileSync(`${folder.path}/fullchain.pem`)];
  using client = Deno.createHttpClient({ caCerts });
  const options = { topic: "a", codec: textCodec, authors, fetch: (r) => fetch(r, { client }) };
  const following = (more) => follow("https://localhost", { ...options, ...more });

  const texts = t.range(17, (i) => `${i}`.padEnd(200_000));
  for (const [first, text] of texts.entries()) await server.send([text], { first });
  const all = await Array.fromAsync(following({ live: false }));
  assert.deepEqual(reached.splice(0), [true, true, true, true, true, false]);

  await server.send(["newer"], { first: 17 });
  const live = following();
  const again = await Array.fromAsync(t.range(18), async () => (await live.next()).value);
  await live.return();
  assert.ok(`${textsOf(again)}` === `${[...texts, "newer"]}`);
  assert.deepEqual(reached.splice(0), [false]);

  // One that starts in the middle of a page has a first page of its own, and shares the rest.
  await Array.fromAsync(following({ live: false, after: all[3].position }));
  assert.deepEqual(reached, [true, false]);
});

for (const [megabytes, length, count] of [[16, 600, 500], [16, 100_000, 1], [3, 10_000, 3]]) {
  const name =
    `a full disk of ${megabytes} MB costs the oldest runs, and no delivery of ${count} × ${length} bytes`;
  Deno.test(name, async () => {
    await using disk = await smallDisk(`${megabytes}m`, 0);
    const logger = t.recordingLogger();
    let sent = 0;
    // Each restart gives up the write-ahead log's room, which the archive must not take.
    for (const _ of t.range(6)) {
      using store = new SqliteStore(`${disk.path}/store.db`);
      await using server = archive(store, { logger });
      const reader = server.api.messages("a", { ack: "manual" });
      for (let bytes = 0; bytes < megabytes * 0.5e6; bytes += count * length, sent += count) {
        const texts = t.range(count, (i) => `${sent + i}`.padEnd(length));
        assert.deepEqual(await server.send(texts, { first: sent }), {
          delivered: count,
          ignored: 0,
        });
        for (const _ of texts) reader.ack((await reader.next()).value);
      }
      assert.deepEqual(server.api.readiness(), { ready: true });
    }
    using store = new SqliteStore(`${disk.path}/store.db`);
    await using server = archive(store);
    const kept = textsOf(await server.read()).map(Number);
    assert.deepEqual(kept, t.range(kept.length, (i) => sent - kept.length + i));
    assert.ok(
      kept.length < sent && kept.length * length > megabytes * 0.25e6,
      `${kept.length} kept`,
    );
    const logged = logger.entries.filter(({ level }) => level !== "info");
    assert.deepEqual(
      new Set(logged.map(({ text, cause }) => `${text}: ${cause}`)),
      new Set(["Deleted the archive's oldest runs: the disk is full"]),
    );
  });
}

Deno.test("a disk that something else has filled costs the archive's runs, and no delivery", async () => {
  await using disk = await smallDisk("8m", 0);
  using store = new SqliteStore(`${disk.path}/store.db`);
  await using server = archive(store);
  const reader = server.api.messages("a", { ack: "manual" });
  const send = (first) => server.send(["x".repeat(50_000)], { first });
  for (const first of t.range(40)) {
    await send(first);
    reader.ack((await reader.next()).value);
  }
  disk.fill();
  // Nobody handles these, so the inbox takes the archive's room.
  let taken = 0;
  while ((await send(40 + taken)).delivered) taken++;
  assert.ok(taken >= 30, `${taken} batches were taken`);
  assert.equal(server.api.stats().retained[0].messages, 0);
  for (const _ of t.range(taken)) reader.ack((await reader.next()).value);
  assert.equal((await send(40 + taken)).delivered, 1);
  assert.equal(server.api.stats().retained[0].messages, 1);
});

Deno.test("the archive leaves room on the disk for the largest message", async () => {
  await using disk = await smallDisk("64m", 0);
  using store = new SqliteStore(`${disk.path}/store.db`);
  const logger = t.recordingLogger();
  await using server = archive(store, { logger });
  const reader = server.api.messages("a", { ack: "manual" });
  let first = 0;
  while (!logger.entries.some(({ cause }) => cause === "the disk is full")) {
    await server.send(["x".repeat(1_000_000)], { first: first++ });
    reader.ack((await reader.next()).value);
  }
  assert.equal((await server.send(["x".repeat(16_000_000)], { first })).delivered, 1);
});
