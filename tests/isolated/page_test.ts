/** The status page, as a real browser shows it. */

import assert from "node:assert/strict";
import { priceV1 } from "../../mod.ts";
import { scratch, serve, task } from "../_cli.ts";
import { signedPrice } from "../_prices.ts";
import { alice, bob, eventually, httpServer, producer, range, signer } from "../_transport.ts";
import { documented } from "../prices/_manual.ts";
import { aged, apiOf, carol, list, PORTS, relayTo } from "../cli/serve/_median.ts";
import { browser } from "./_browser.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

const METRICS = ["--metrics", "127.0.0.1:0"];
const HOSTILE = `"><img src=/x onerror=a()>&lt;'`;

const pageOf = async (process) => (await process.logged(/"page":"([^"]+)"/))[1];

const rowsOf = (tab, id) =>
  tab.evaluate(
    (id) =>
      [...document.querySelectorAll(`#${id} tbody tr`)]
        .map(({ cells }) => [...cells].map(({ innerText }) => innerText.trim())),
    id,
  );

async function sendPrices(server, by, prices) {
  const topics = { "price/v1": priceV1 };
  const api = producer({ to: [server.host], signer: by, topics, now: Date.now });
  for (const [wat, val] of prices) {
    api.broadcast("price/v1", await signedPrice(by, val, { wat, at: Date.now() }));
  }
  await api.flush();
  await api.close(AbortSignal.abort());
}

async function assertFitsAndIsInert(tab, url) {
  for (const width of [1100, 360]) {
    await tab.open(url, { width });
    assert.ok(await tab.evaluate(() => document.documentElement.scrollWidth) <= width);
  }
  assert.equal(await tab.evaluate(() => document.querySelectorAll("img, script, b").length), 0);
  const requested = tab.heard("Network.requestWillBeSent").map(({ request }) => request.url);
  assert.deepEqual(new Set(requested), new Set([url]));
  assert.deepEqual(tab.heard("Log.entryAdded"), []);
}

Deno.test("serve's page shows feeds, refusals and prices, and a hostile name as text", async () => {
  const stranger = signer(9);
  const allow = [alice, bob, carol].map(({ address }) => address).join();
  await using server = await serve(["--median", "--allow", allow, ...METRICS]);
  const url = await pageOf(server);
  await sendPrices(server, alice, [["ETHUSD", 99], [HOSTILE, 1], ["LONE\u202e", 1]]);
  await sendPrices(server, bob, [["ETHUSD", "101.000000000000000002"], [HOSTILE, 1]]);
  await using tab = await browser();
  await tab.open(url);
  assert.deepEqual(await rowsOf(tab, "refusals"), []);

  await sendPrices(server, stranger, [["ETHUSD", 1]]);
  await tab.reloaded();
  assert.deepEqual(await rowsOf(tab, "refusals"), [["author", "1"]]);
  const feeds = (await rowsOf(tab, "feeds")).map((row) => row.join().replace(/\d+ s/, "N s"));
  assert.deepEqual(feeds, [
    `${carol.address},never,silent`,
    `${alice.address},N s ago,sending`,
    `${bob.address},N s ago,sending`,
  ]);
  assert.deepEqual(await rowsOf(tab, "prices"), [
    [HOSTILE, "1", "2 fresh, 2 needed", "0.00 %", ""],
    ["ETHUSD", "100.000000000000000001", "2 fresh, 2 needed", "2.00 %", ""],
    ["LONE\\u202e", "–", "1 fresh, 2 needed", "–", ""],
  ]);
  const lines = () => [...document.querySelectorAll("path")].map((path) => path.getBBox().width);
  assert.deepEqual((await tab.evaluate(lines)).map((width) => width > 0), [true, true]);
  await assertFitsAndIsInert(tab, url);

  const background = () => getComputedStyle(document.body).backgroundColor;
  const light = await tab.evaluate(background);
  await tab.open(url, { scheme: "dark" });
  assert.notEqual(await tab.evaluate(background), light);

  const injected = () => {
    document.body.append(Object.assign(document.createElement("script"), { text: "ran = 1" }));
    return "ran" in globalThis;
  };
  assert.equal(await tab.evaluate(injected), false);
});

Deno.test("serve's page leads with a lost quorum, and shows each feed and what was left out", async () => {
  using folder = scratch();
  const signers = folder.file("signers", list(alice, bob, carol).join("\n"));
  await using server = await serve([
    "--median",
    "--quorum",
    "2",
    "--signer-file",
    signers,
    ...METRICS,
  ]);
  const url = await pageOf(server);
  const eth = [aged(alice, 98), aged(bob, 100), aged(carol, "100.5")];
  const other = [alice, carol].map((by) => aged(by, 1, 0, HOSTILE));
  await relayTo(server, "price/v1", ...eth, ...other, aged(bob, 0, 0, HOSTILE), aged(bob, 5, 999));
  await using tab = await browser();
  const top = () => [".badge", "header + *"].map((one) => document.querySelector(one).innerText);
  await tab.open(url);
  assert.equal((await tab.evaluate(top))[0], "ready");
  const [, [, byFeed]] = await rowsOf(tab, "prices-by-feed");
  assert.equal(
    byFeed.replace(/\s+/g, " "),
    "0x2b5ad5… 0.00 % 100 0x6813eb… +0.50 % 100.5 0x7e5f45… -2.00 % 98",
  );
  assert.deepEqual(
    (await rowsOf(tab, "left-out")).map((row) => row.join().replace(/\d+ s/, "N s")),
    [
      `${alice.address},too_old,1,ETHUSD 5 N s ago`,
      `${bob.address},zero,1,${HOSTILE} 0 N s ago`,
    ],
  );

  folder.file("signers", list(alice, bob).join("\n"));
  await server.logged(/lost its quorum/);
  await assertFitsAndIsInert(tab, url);
  assert.deepEqual(await tab.evaluate(top), [
    "quorum lost",
    `Quorum lost: ${HOSTILE} (1 fresh, 2 needed).`,
  ]);
  assert.equal(await (await fetch(`${url}readyz`)).text(), "ok\n");
});

Deno.test("a page of another origin watches a price as the manual does", async () => {
  await using server = await serve(["--median", ...PORTS]);
  const script = documented("EventSource", { "http://127.0.0.1:8081": await apiOf(server) });
  const html =
    `<script>var heard = []; console.log = (price) => heard.push(price); ${script}</script>`;
  await using site = httpServer(() =>
    new Response(html, { headers: { "content-type": "text/html" } })
  );
  await using tab = await browser();
  await tab.open(`http://${site.host}/`);
  const heard = (count) =>
    eventually(() => tab.evaluate((count) => heard.length >= count && heard, count));
  await heard(1);
  await relayTo(server, "price/v1", aged(alice, 100, 8, "ETH/USD"));
  await heard(2);
  await relayTo(server, "price/v1", aged(alice, 100.5, 6, "ETH/USD"));
  await relayTo(server, "price/v1", aged(alice, 101, 4, "ETH/USD"));
  assert.deepEqual(await heard(3), [null, "100", "101"]);
});

Deno.test("serve's page holds 50 feeds and 500 models", async () => {
  const allow = range(50, (i) => signer(i + 1).address).join();
  await using server = await serve(["--median", "--quorum", "1", "--allow", allow, ...METRICS]);
  await sendPrices(server, alice, range(500, (i) => [`${"W".repeat(28)}${i}`, 10n ** 50n]));
  await eventually(() => server.lines().length === 500);
  await using tab = await browser();
  await assertFitsAndIsInert(tab, await pageOf(server));
  const tables = [await rowsOf(tab, "feeds"), await rowsOf(tab, "prices")];
  assert.deepEqual(tables.map(({ length }) => length), [50, 500]);

  await tab.evaluate(() => scrollTo(0, 9000));
  await tab.reloaded();
  await eventually(async () => await tab.evaluate(() => scrollY) > 8000, "the place is kept", 4000);
});

Deno.test("send's page shows each consumer, and its error as text", async () => {
  using folder = scratch();
  const message = `<b>${HOSTILE}</b>`;
  await using rude = httpServer(() =>
    Response.json({ reason: "author", message }, { status: 400 })
  );
  await using server = await serve(["--topic", "a"]);
  const to = ["--to", `${server.host},${rude.host}`, "--topic", "a", "--linger", "0"];
  await using sender = task(["send", "--key", folder.key, ...to, ...METRICS]);
  await sender.write("1\n");
  await sender.logged(/Delivered a batch/);
  await sender.logged(/Could not deliver/);

  await using tab = await browser();
  await assertFitsAndIsInert(tab, await pageOf(sender));
  const rows = (await rowsOf(tab, "consumers")).map((row) => row.join().replace(/\d+ s/, "N s"));
  assert.deepEqual(rows, [
    `${rude.host},1,N s,never,failing 400 author: ${message}`,
    `${server.host},0,–,N s ago,`,
  ]);
});
