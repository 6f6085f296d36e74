/** The status page, as a real browser shows it. */

import assert from "node:assert/strict";
import { priceV1 } from "../../mod.ts";
import { scratch, serve, task } from "../_cli.ts";
import { signedPrice } from "../_prices.ts";
import {
  alice,
  bob,
  eventually,
  freePort,
  httpServer,
  producer,
  range,
  signer,
} from "../_transport.ts";
import {
  aged,
  apiOf,
  carol,
  list,
  PORTS,
  relayTo,
  sampleOf,
  statusOf,
} from "../cli/serve/_median.ts";
import { browser } from "./_browser.ts";
import { requireLoopbackOnly } from "./_isolation.ts";

requireLoopbackOnly();

const METRICS = ["--metrics", "127.0.0.1:0"];
const WIDTHS = { desktop: 1100, phone: 360 };
const HOSTILE = `"><img src=/x onerror=a()>&lt;'`;

const pageOf = async (process) => (await process.logged(/"page":"([^"]+)"/))[1];

const rowsOf = (tab, id) =>
  tab.evaluate(
    (id) =>
      [...document.querySelectorAll(`#${id} tbody tr`)]
        .map(({ cells }) => [...cells].map(({ innerText }) => innerText.trim())),
    id,
  );

const linesOf = async (tab, id) =>
  (await rowsOf(tab, id)).map((row) => row.join().replace(/\s+/g, " ").replace(/\d+ s\b/g, "N s"));

const bannerOf = (tab) =>
  tab.evaluate(() =>
    [...document.querySelectorAll("#problems p")].map(({ textContent }) => textContent)
  );

/** The tab's title, the header's badge and the notice. */
const headOf = (tab) =>
  tab.evaluate(() =>
    ["title", "header .badge", "#notice"].map((one) => document.querySelector(one).textContent)
  );

const showsHead = (tab, state) => eventually(async () => (await headOf(tab))[1] === state, state);

/** Spares a test the page's five seconds. */
const refreshUntil = (tab, holds) =>
  eventually(async () => {
    await tab.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
    return await holds();
  }, holds);

/** The addresses and prices that take more than one line. */
const brokenNames = (tab) =>
  tab.evaluate(() =>
    [...document.querySelectorAll("code, td.price, li span")].filter((element) => {
      const range = new Range();
      range.selectNodeContents(element);
      return range.getClientRects().length > 1;
    }).map(({ textContent }) => textContent)
  );

async function sendPrices(server, by, prices, secondsAgo = 0) {
  const at = Date.now() - secondsAgo * 1000;
  const topics = { "price/v1": priceV1 };
  const api = producer({ to: [server.host], signer: by, topics, now: Date.now });
  for (const [wat, val] of prices) {
    api.broadcast("price/v1", await signedPrice(by, val, { wat, at }));
  }
  await api.flush();
  await api.close(AbortSignal.abort());
}

async function assertFitsAndIsInert(tab, url) {
  for (const width of Object.values(WIDTHS)) {
    await tab.open(url, { width });
    assert.ok(await tab.evaluate(() => document.documentElement.scrollWidth) <= width);
  }
  assert.equal(
    await tab.evaluate(() => document.querySelectorAll("img, body script, b").length),
    0,
  );
  const requested = tab.heard("Network.requestWillBeSent").map(({ request }) => request.url);
  assert.deepEqual(new Set(requested), new Set([url]));
  assert.deepEqual(tab.heard("Log.entryAdded"), []);
}

Deno.test("serve's page shows feeds, refusals and prices, and a hostile name as text", async () => {
  const stranger = signer(9);
  const allow = [alice, bob, carol].map(({ address }) => address).join();
  await using server = await serve(["--median", "--allow", allow, ...METRICS]);
  const url = await pageOf(server);
  await sendPrices(server, alice, [["ETHUSD", 98], [HOSTILE, 1], ["LONE\u202e", 1]]);
  await sendPrices(server, bob, [["ETHUSD", "102.000000000000000002"], [HOSTILE, 1]]);
  await using tab = await browser();
  await tab.open(url);
  assert.deepEqual(await rowsOf(tab, "refusals"), []);

  await sendPrices(server, stranger, [["ETHUSD", 1]]);
  await showsHead(tab, "unknown feed");
  assert.match(
    (await linesOf(tab, "refusals"))[0],
    new RegExp(`^author,1,N s ago,${stranger.address} is not`),
  );
  assert.deepEqual(await linesOf(tab, "feeds"), [
    `${alice.address},N s ago,far off`,
    `${bob.address},N s ago,far off`,
    `${carol.address},never,starting`,
  ]);
  assert.deepEqual(await rowsOf(tab, "prices"), [
    ["ETHUSD", "100.000000000000000001", "2 fresh, 2 needed", "4.00 %", ""],
    ["LONE\\u202e", "–", "1 fresh, 2 needed", "–", ""],
    [HOSTILE, "1", "2 fresh, 2 needed", "0.00 %", ""],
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
  await tab.open(url);
  assert.equal((await headOf(tab))[1], "feed far off");
  const [[, byFeed]] = await rowsOf(tab, "prices-by-feed");
  assert.equal(
    byFeed.replace(/\s+/g, " "),
    "0x7e5f45… -2.00 % 98 0x2b5ad5… 0.00 % 100 0x6813eb… +0.50 % 100.5",
  );
  assert.deepEqual(
    await linesOf(tab, "left-out"),
    [
      `${alice.address},1,N s ago,ETHUSD 5 too_old: It is older than --max-price-age.`,
      `${bob.address},1,N s ago,${HOSTILE} 0 zero: Its value is 0.`,
    ],
  );

  folder.file("signers", list(alice, bob).join("\n"));
  await server.logged(/lost its quorum/);
  await assertFitsAndIsInert(tab, url);
  assert.deepEqual(await headOf(tab), ["quorum lost · webapi serve", "quorum lost", ""]);
  assert.equal((await bannerOf(tab))[0], `${HOSTILE} has 1 fresh price, and needs 2.`);
  assert.equal(await (await fetch(`${url}readyz`)).text(), "ok\n");
});

Deno.test("a page of another origin can read the stream of a price", async () => {
  await using server = await serve(["--median", ...PORTS]);
  const html = `<script>
    var heard = [];
    const stream = new EventSource("${await apiOf(server)}/stream?model=ETH/USD");
    stream.onmessage = ({ data }) => heard.push(JSON.parse(data).price);
  </script>`;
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
  await relayTo(server, "price/v1", aged(alice, 101, 4, "ETH/USD"));
  assert.deepEqual(await heard(3), [null, "100", "101"]);
});

for (const [device, width] of Object.entries(WIDTHS)) {
  Deno.test(`on a ${device}, an update keeps the selection, the focus and the place`, async () => {
    const feeds = range(16, (i) => signer(i + 1));
    const allow = ["--allow", feeds.map(({ address }) => address).join()];
    await using server = await serve(["--median", "--quorum", "1", ...allow, ...METRICS]);
    for (const feed of feeds) await sendPrices(server, feed, range(20, (i) => [`M${i}`, 100]), 20);
    await using tab = await browser();
    await tab.open(`${await pageOf(server)}#prices`, { width });
    assert.deepEqual(await headOf(tab), ["ready · webapi serve", "ready", ""]);

    await tab.evaluate(() => {
      for (const fold of document.querySelectorAll("section > details")) fold.open = true;
      document.querySelector("#prices summary").focus();
      getSelection().selectAllChildren(document.querySelectorAll("#feeds code")[3]);
      document.querySelector("#prices").scrollIntoView();
      globalThis.isSamePage = true;
    });
    const kept = () =>
      tab.evaluate(() => ({
        isSamePage: globalThis.isSamePage,
        selected: String(getSelection()),
        focused: document.activeElement === document.querySelector("#prices summary"),
        folds: document.querySelectorAll("details[open]").length,
        top: Math.round(
          Math.abs(document.querySelector("#prices").getBoundingClientRect().top) / 4,
        ),
      }));
    const before = await kept();
    assert.deepEqual(before, {
      isSamePage: true,
      selected: feeds[3].address,
      focused: true,
      folds: 3,
      top: 0,
    });

    // A banner appears above, and rows move out of the folds. The page's own timer brings this.
    await sendPrices(server, feeds[9], [["M7", 7]], 10);
    await showsHead(tab, "feed far off");
    assert.deepEqual(await kept(), before);
    assert.deepEqual(await headOf(tab), ["feed far off · webapi serve", "feed far off", ""]);

    // A selected price stays to be copied, and the page says so.
    await tab.evaluate(() => getSelection().selectAllChildren(document.querySelector("li span")));
    await sendPrices(server, feeds[9], [["M7", 8]]);
    await refreshUntil(
      tab,
      async () => /selected text is out of date/.test((await headOf(tab))[2]),
    );
    assert.equal((await kept()).selected, "7");
    await tab.evaluate(() => getSelection().removeAllRanges());
    await refreshUntil(tab, async () => (await headOf(tab))[2] === "");
    assert.match((await rowsOf(tab, "prices-by-feed"))[0][1], /-92.00 %\s+8\s/);
    assert.deepEqual(tab.heard("Log.entryAdded"), []);
  });

  Deno.test(`on a ${device}, the page outlasts an outage, and says that it is old`, async () => {
    const metrics = ["--metrics", `127.0.0.1:${freePort()}`];
    await using first = await serve(metrics);
    await sendPrices(first, alice, [["ETHUSD", 1]]);
    await using tab = await browser();
    await tab.open(await pageOf(first), { width });
    assert.equal((await headOf(tab))[1], "ready");

    await first.stop();
    await showsHead(tab, "no answer");
    const [title, , notice] = await headOf(tab);
    assert.equal(title, "no answer · webapi serve");
    assert.match(notice, /does not answer, so this page is \d+ s old/);
    assert.equal((await rowsOf(tab, "feeds"))[0][0], alice.address);
    const isInView = () => {
      const { top, right, bottom } = document.querySelector("#notice").getBoundingClientRect();
      return top > 0 && right <= innerWidth && bottom <= innerHeight;
    };
    assert.ok(await tab.evaluate(isInView));

    await using _second = await serve(metrics);
    await refreshUntil(tab, async () => (await headOf(tab))[1] === "starting");
    assert.deepEqual(await headOf(tab), ["starting · webapi serve", "starting", ""]);
  });
}

Deno.test("without scripts the page reloads, also with a fragment in its URL", async () => {
  const silent = range(49, (i) => signer(i + 2).address);
  await using server = await serve(["--allow", [alice.address, ...silent].join(), ...METRICS]);
  await using tab = await browser();
  await tab.open(`${await pageOf(server)}#feeds`, { scripts: false });
  await sendPrices(server, alice, [["ETHUSD", 1]]);
  await tab.reloaded();
  assert.equal((await linesOf(tab, "feeds")).at(-1), `${alice.address},N s ago,sending`);

  await tab.evaluate(() => scrollTo(0, 900));
  await tab.reloaded();
  await eventually(async () => await tab.evaluate(() => scrollY) > 800, "the place is kept", 4000);
});

Deno.test("of 200 models and 20 feeds, what is wrong comes first and the rest is folded", async () => {
  const feeds = range(20, (i) => signer(i + 1));
  const allow = feeds.map(({ address }) => address).join();
  await using server = await serve(["--median", "--allow", allow, ...METRICS]);
  for (const feed of feeds) {
    const value = (i) => feed === feeds[7] && i === 199 ? 7 : "100.000000000000000001";
    await sendPrices(server, feed, range(200, (i) => [`M${100 + i}/USD`, value(i)]));
  }
  await eventually(async () => await sampleOf(server, "model_fresh_prices.*M299.*") === 20);
  await using tab = await browser();
  for (const width of Object.values(WIDTHS)) {
    await tab.open(await pageOf(server), { width });
    const shown = (id) => rowsOf(tab, `${id} > table`);
    assert.deepEqual((await shown("feeds")).map(([feed, , state]) => [feed, state]), [
      [feeds[7].address, "far off"],
    ]);
    assert.deepEqual(
      (await shown("prices-by-feed")).map((row) => row.join(" ").replace(/\s+/g, " ")),
      [
        `M299/USD ${feeds[7].address.slice(0, 8)}… -93.00 % 7 19 more within 1 %`,
      ],
    );
    assert.ok(await tab.evaluate(() => document.documentElement.scrollHeight) < 1600);

    await tab.evaluate(() =>
      document.querySelectorAll("details").forEach((fold) => fold.open = true)
    );
    assert.equal(await tab.evaluate(() => document.querySelectorAll("ul li").length), 4000);
    assert.ok(await tab.evaluate(() => document.documentElement.scrollWidth) <= width);
    assert.deepEqual(await brokenNames(tab), []);
  }
});

Deno.test("serve's page holds 50 feeds and 1,200 models, and cuts none that is wrong", async () => {
  const allow = range(50, (i) => signer(i + 1).address).join();
  await using server = await serve(["--median", "--quorum", "2", "--allow", allow, ...METRICS]);
  await sendPrices(server, alice, range(1200, (i) => [`${"W".repeat(28)}${i}`, 10n ** 50n]));
  await eventually(async () => /"W+1199"/.test(await statusOf(server, "metrics")));
  await using tab = await browser();
  await assertFitsAndIsInert(tab, await pageOf(server));
  const tables = await Promise.all(
    ["feeds", "prices", "prices-by-feed"].map((id) => rowsOf(tab, id)),
  );
  assert.deepEqual(tables.map(({ length }) => length), [50, 1200, 1200]);
});

Deno.test("send's page shows each consumer, and its error as text", async () => {
  using folder = scratch();
  const message = `<b>${HOSTILE}</b>`;
  await using rude = httpServer(() =>
    Response.json({ reason: "author", message }, { status: 400 })
  );
  await using server = await serve(["--topic", "a"]);
  const onion = `${"a".repeat(56)}.onion:8888`;
  const to = ["--to", `${server.host},${rude.host},${onion}`, "--topic", "a", "--linger", "0"];
  await using sender = task(["send", "--key", folder.key, ...to, ...METRICS]);
  await sender.write("1\n");
  await sender.logged(/Delivered a batch/);
  await sender.logged(/Could not deliver[^]*Could not deliver/);

  await using tab = await browser();
  await assertFitsAndIsInert(tab, await pageOf(sender));
  assert.deepEqual(await linesOf(tab, "consumers"), [
    `${rude.host},1,N s,0,never,down`,
    `${onion},1,N s,0,never,down`,
    `${server.host},0,–,0,N s ago,up`,
  ]);
  assert.ok((await bannerOf(tab))[0].includes(`It refuses the batch (400 author: ${message}).`));
  for (const width of [1100, 760]) {
    await tab.open(await pageOf(sender), { width });
    assert.deepEqual(await brokenNames(tab), []);
  }
});
