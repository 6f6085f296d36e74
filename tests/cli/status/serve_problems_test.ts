/** The list of problems of `serve`, from a real consumer and a real board on a manual clock. */

import assert from "node:assert/strict";
import { BoardReport } from "../../../cli/status/board_report.ts";
import { FaultLog } from "../../../cli/status/fault_log.ts";
import { markup } from "../../../cli/status/html.ts";
import { prometheusText } from "../../../cli/status/metrics.ts";
import { servePage } from "../../../cli/status/serve_page.ts";
import { jsonCodec, PriceBoard, textCodec } from "../../../mod.ts";
import { SqliteStore } from "../../../store/mod.ts";
import { scratch } from "../../_cli.ts";
import { signedPrice } from "../../_prices.ts";
import { archive } from "../../_proofs.ts";
import * as t from "../../_transport.ts";
import { manualClock, MINUTE, observer } from "./_status.ts";

const { alice, bob } = t;
const carol = t.signer(3);
const addresses = (signers) => signers.map(({ address }) => address);

function served({ feeds = [alice, bob], clock = manualClock(), ...options } = {}) {
  const authors = { items: addresses(feeds) };
  const topics = { a: jsonCodec() };
  const api = t.consumer({ topics, authorAllowlist: authors.items, now: clock.now, ...options });
  api.messages("a");
  const page = observer(clock, { command: "serve", api, options, authors, topics: ["a"] });
  const producerOf = (signer, more) =>
    t.producer({
      signer,
      topics: { a: textCodec, b: textCodec },
      fetch: api.handler,
      now: clock.now,
      ...more,
    });
  /** One batch, of pairs of a topic and a text. */
  async function send(signer, messages = [["a", "1"]], more = {}) {
    const producer = producerOf(signer, more);
    for (const [topic, text] of messages) producer.broadcast(topic, text);
    await producer.flush();
    await producer.close(AbortSignal.abort());
  }
  const close = () => api.close(AbortSignal.abort());
  return { ...page, api, clock, producerOf, send, [Symbol.asyncDispose]: close };
}

function withMedian({ feeds = [alice, bob, carol], ...options } = {}) {
  const serve = served({ feeds });
  const { clock } = serve;
  const board = new PriceBoard({ feeds: addresses(feeds), now: clock.now, ...options });
  const report = serve.sources.report = new BoardReport(board, t.recordingLogger());
  const following = board.follow((snapshot) => report.observe(snapshot));
  /** The first feeds each send one of the values. */
  async function price(values, wat = "ETH/USD") {
    const at = clock.pass(1000);
    for (const [i, value] of values.entries()) {
      if (value === undefined) continue;
      await serve.send(feeds[i]);
      report.intake.add(await signedPrice(feeds[i], value, { wat, at }), feeds[i].address);
    }
  }
  return {
    ...serve,
    report,
    price,
    async [Symbol.asyncDispose]() {
      following[Symbol.dispose]();
      report[Symbol.dispose]();
      await serve[Symbol.asyncDispose]();
    },
  };
}

Deno.test("feeds are awaited after a start, then silent, and all silent is an error", async () => {
  await using serve = served();
  assert.deepEqual(serve.kinds(), ["pending: starting", "pending: starting"]);
  await serve.send(alice);
  await serve.send(bob);
  assert.deepEqual(serve.kinds(), []);
  serve.clock.pass(3 * MINUTE - 1);
  assert.deepEqual(serve.kinds(), []);
  await serve.send(alice);
  serve.clock.pass(1);
  assert.deepEqual(serve.kinds(), ["warning: feed silent"]);
  assert.match(serve.text("feed silent"), new RegExp(`^${bob.address} has sent nothing for 3 min`));
  serve.clock.pass(3 * MINUTE);
  assert.deepEqual(serve.kinds(), ["error: feed silent", "error: feed silent"]);
  assert.match(
    prometheusText(serve.status()),
    /^webapi_problems\{level="error",kind="feed silent"\} 2$/m,
  );
  assert.equal(serve.api.readiness().ready, true);
});

Deno.test("an empty allowlist is an error", async () => {
  await using serve = served({ feeds: [] });
  assert.deepEqual(serve.kinds(), ["error: no feeds"]);
});

Deno.test("a feed on another topic is ignored, not silent, and one that adds a topic is well", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice, [["b", "1"], ["b", "2"]]);
  assert.match(serve.text("messages ignored"), /2 messages .* sends on “b”, .* takes “a”.*--topic/);
  serve.clock.pass(10 * MINUTE);
  assert.deepEqual(serve.kinds(), ["error: messages ignored"]);
  await serve.send(alice, [["a", "1"], ["b", "2"]]);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("messages that do not decode are a warning, and an error if none does", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice, [["a", "1"], ["a", "{"]]);
  assert.deepEqual(serve.kinds(), ["warning: messages ignored"]);
  assert.match(serve.text("messages ignored"), /2 messages .* 1 did not decode/);
  await serve.send(alice, [["a", "{"]]);
  assert.deepEqual(serve.kinds(), ["error: messages ignored"]);
});

Deno.test("a feed's refusal is an error until its next batch", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice);
  await serve.send(alice, undefined, { now: () => serve.clock.now() + MINUTE });
  assert.deepEqual(serve.kinds(), ["error: feed refused"]);
  assert.match(serve.text("feed refused"), /ahead of this clock.*Set both clocks/);
  await serve.send(alice);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("a batch that came early, and a scanner, are no problem", async () => {
  await using serve = served({ feeds: [alice], flushInterval: MINUTE });
  await serve.send(alice);
  await serve.send(alice);
  await serve.api.handler(new Request("http://one.example/wp-login.php"));
  const { too_soon, method } = serve.api.stats().refused;
  assert.deepEqual([too_soon > 0, method, serve.kinds()], [true, 1, []]);
});

Deno.test("a Go feed's early batch is lost, which its next one does not mend, and a repeat is not", async () => {
  await using serve = served({ feeds: [alice], flushInterval: MINUTE });
  const request = () => t.goRequest(["1"], { time: serve.clock.now() });
  const first = await request();
  assert.equal(await t.outcome(serve.api, first.clone()), 200);
  assert.deepEqual([await t.outcome(serve.api, first), serve.kinds()], ["duplicate", []]);
  assert.equal(await t.outcome(serve.api, request()), "too_soon");
  serve.clock.pass(MINUTE);
  assert.equal(await t.outcome(serve.api, request()), 200);
  assert.deepEqual(serve.kinds(), ["warning: batch lost"]);
  assert.match(serve.text("batch lost"), /early.*same --flush-interval/);
});

Deno.test("a stranger is named until it is allowed or stays away, and gets no record", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice);
  await serve.send(carol);
  assert.deepEqual(serve.kinds(), ["warning: unknown feed"]);
  assert.match(serve.text("unknown feed"), new RegExp(`^${carol.address} .*--allow`));
  assert.deepEqual(Object.keys(serve.api.stats().authors), [alice.address]);

  serve.sources.authors.items = addresses([alice, carol]);
  assert.deepEqual(serve.kinds(), ["pending: starting"]);
  serve.sources.authors.items = addresses([alice]);
  serve.clock.pass(3 * MINUTE);
  await serve.send(alice);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("a gap in a feed's messages is a warning for a while", async () => {
  await using serve = served({ feeds: [alice] });
  let isDown = false;
  const fetch = (request) => isDown ? t.refusal(400, "author") : serve.api.handler(request);
  await using producer = serve.producerOf(alice, { fetch, limits: { maxMessageAge: 1000 } });
  for (isDown of [false, true, false]) {
    serve.clock.pass(2000);
    producer.broadcast("a", "1");
    await producer.flush();
  }
  await serve.send(alice);
  assert.deepEqual(serve.kinds(), ["warning: messages missed"]);
  serve.clock.pass(3 * MINUTE);
  await serve.send(alice);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("after a restart with a store, a feed that has just sent is not silent", async () => {
  using folder = scratch();
  const clock = manualClock();
  for (const isRestart of [false, true]) {
    using store = new SqliteStore(`${folder.path}/store.db`);
    await using serve = served({ feeds: [alice], store, clock });
    if (!isRestart) await serve.send(alice);
    assert.deepEqual(serve.kinds(), []);
    assert.ok(clock.now() - serve.api.stats().lastBatchAt[alice.address] < 1000);
  }
});

Deno.test("a store that fills up is a warning, and one that is full is not ready", async () => {
  using folder = scratch();
  using store = new SqliteStore(`${folder.path}/store.db`);
  await using serve = served({ feeds: [alice], store, limits: { maxStoreBytes: 20_000 } });
  const fill = (length) => serve.send(alice, [["a", "1".repeat(length)]]);
  await fill(15_000);
  assert.deepEqual(serve.kinds(), []);
  await fill(3500);
  assert.deepEqual(serve.kinds(), ["warning: store filling"]);
  await fill(3500);
  assert.deepEqual(serve.kinds(), ["error: not ready", "warning: store filling"]);
});

Deno.test("an archive or a history at its limit is a warning", async () => {
  await using serve = withMedian();
  await serve.price([1, 1, 1]);
  const { api, report } = serve;
  const kindsAt = (bytes) => {
    const stats = () => ({ ...api.stats(), retained: [{ topic: "a", messages: 1, bytes }] });
    serve.sources.api = { stats, readiness: () => api.readiness() };
    report.board.history = () => ({ count: 1, bytes });
    return serve.kinds();
  };
  assert.deepEqual(kindsAt(2 ** 29), []);
  assert.deepEqual(kindsAt(2 ** 30 - 1000), ["warning: archive full", "warning: history full"]);
});

Deno.test("a blocked output, an unreadable list and closing are problems, the worst first", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice);
  const { sources, clock } = serve;
  const list = { list: "allowlist", source: "feeds.txt" };
  Object.assign(sources, {
    output: { blockedSince: clock.now() },
    lists: [{ states: () => [list] }],
  });
  assert.deepEqual(serve.kinds(), []);
  Object.assign(list, { failingSince: clock.now(), cause: "line 3 is no address" });
  sources.closing = AbortSignal.abort();
  clock.pass(10_000);
  assert.deepEqual(serve.kinds(), [
    "error: output blocked",
    "warning: closing",
    "warning: list unread",
  ]);
  assert.match(serve.text("list unread"), /^feeds.txt .* 10 s, so the allowlist .* line 3 is no/);
});

Deno.test("with no price at all, the page does not turn green when the last feed dies", async () => {
  await using serve = withMedian();
  const worst = () => serve.kinds()[0];
  assert.equal(worst(), "pending: starting");
  await serve.price([100]);
  assert.equal(worst(), "pending: starting");
  serve.clock.pass(3 * MINUTE);
  await serve.price([100]);
  assert.equal(worst(), "error: no median");
  serve.clock.pass(10 * MINUTE);
  assert.deepEqual(new Set(serve.kinds()), new Set(["error: feed silent", "error: no median"]));
});

Deno.test("a quorum above the number of feeds is an error from the start", async () => {
  await using serve = withMedian({ quorum: 4 });
  assert.equal(serve.kinds()[0], "error: quorum too high");
  await using fitting = withMedian({ quorum: 3 });
  await fitting.price([1, 1, 1]);
  assert.deepEqual(fitting.kinds(), []);
});

Deno.test("there is no median until the signers are known", async () => {
  await using serve = withMedian();
  serve.report.knowsSigners = false;
  assert.equal(serve.kinds()[0], "error: no median");
  assert.match(serve.text("no median"), /contract/);
});

Deno.test("a lost quorum is an error until it is back, and one never reached is a warning", async () => {
  await using serve = withMedian({ maxAge: 10_000 });
  await serve.price([1, 1, 1], "SOL/USD");
  serve.clock.pass(11_000);
  await serve.price([1, 1, 1]);
  await serve.price([1], "NEW/USD");
  assert.deepEqual(serve.kinds(), ["error: quorum lost", "warning: no quorum"]);
  assert.match(serve.text("quorum lost"), /^SOL\/USD has 0 fresh prices, and needs 2/);
  await serve.price([1, 1], "SOL/USD");
  await serve.price([1, 1], "NEW/USD");
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("two spellings are named where they cost a quorum, and not where all send both", async () => {
  await using serve = withMedian({ quorum: 3 });
  await serve.price([1, 1, 1], "BTC/USD");
  await serve.price([1, 1, 1], "BTCUSD");
  assert.deepEqual(serve.kinds(), []);
  await serve.price([1, 1], "ETH/USD");
  await serve.price([undefined, undefined, 1], "eth-usd");
  assert.equal(serve.kinds()[0], "warning: two spellings");
  assert.match(serve.text("two spellings"), /^ETH\/USD is also spelled “eth-usd”/);
});

Deno.test("a feed is far off from 1 %, and frozen after half an hour beside one that moves", async () => {
  await using serve = withMedian({ maxAge: 60 * MINUTE });
  await serve.price([100, 100, 100.99]);
  assert.deepEqual(serve.kinds(), []);
  await serve.price([100, 100, 7]);
  assert.deepEqual(serve.kinds(), ["warning: feed far off"]);
  assert.match(serve.text("feed far off"), new RegExp(`^${carol.address} is 93.00 % .*ETH/USD`));
  serve.clock.pass(31 * MINUTE);
  await serve.price([100, 100.1, 100.2]);
  assert.deepEqual(serve.kinds(), ["warning: feed frozen"]);
});

Deno.test("a trusted feed with no fresh price is a warning, though its batches come", async () => {
  await using serve = withMedian();
  await serve.price([1, 1]);
  await serve.send(carol);
  assert.deepEqual(serve.kinds(), ["warning: no prices"]);
  serve.sources.signers = { items: addresses([alice, bob]) };
  assert.deepEqual(serve.kinds(), []);
  serve.sources.signers = { items: addresses([alice, bob, t.signer(4)]) };
  assert.deepEqual(serve.kinds(), ["pending: no prices"]);
});

Deno.test("a price that is left out has its cause in a sentence, unless it is a repeat", async () => {
  await using serve = withMedian();
  await serve.price([1, 1, 1]);
  const { intake } = serve.report;
  const price = await signedPrice(alice, 1, { wat: "ETH/USD", at: serve.clock.now() });
  intake.add(price, alice.address);
  assert.deepEqual(serve.kinds(), []);
  intake.add({ ...price, wat: "é".repeat(17) }, alice.address);
  assert.deepEqual(serve.kinds(), ["warning: prices left out"]);
  assert.match(serve.text("prices left out"), /longer than the 32 bytes.*shorter name/);
  serve.clock.pass(4 * MINUTE);
  await serve.price([1, 1, 1]);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("a batch with only another topic is no problem while the feed's other batches are kept", async () => {
  await using serve = served({ feeds: [alice] });
  await serve.send(alice);
  serve.clock.pass(3 * MINUTE - 1000);
  await serve.send(alice, [["b", "1"]]);
  assert.deepEqual(serve.kinds(), []);
  serve.clock.pass(1000);
  assert.deepEqual(serve.kinds(), ["error: messages ignored"]);
});

Deno.test("what was kept before a restart does not excuse a wrong topic after it", async () => {
  using folder = scratch();
  const kinds = [];
  const first = manualClock();
  for (const topic of ["a", "b"]) {
    using store = new SqliteStore(`${folder.path}/store.db`);
    const clock = { ...first, startedAt: first.pass(MINUTE) };
    await using serve = served({ feeds: [alice], store, clock });
    await serve.send(alice, [[topic, "1"]]);
    kinds.push(serve.kinds());
  }
  assert.deepEqual(kinds, [[], ["error: messages ignored"]]);
});

Deno.test("a rare feed is well for as long as it may be silent, unless it is refused", async () => {
  await using serve = served({ feeds: [alice] });
  serve.sources.maxSilence = 60 * MINUTE;
  serve.clock.pass(59 * MINUTE);
  assert.deepEqual(serve.kinds(), ["pending: starting"]);
  await serve.send(alice);
  serve.clock.pass(59 * MINUTE);
  assert.deepEqual(serve.kinds(), []);
  serve.clock.pass(MINUTE);
  assert.match(serve.text("feed silent"), /60 min.*--max-silence/);

  await serve.send(alice);
  await serve.send(alice, undefined, { now: () => serve.clock.now() + MINUTE });
  serve.clock.pass(30 * MINUTE);
  assert.deepEqual(serve.kinds(), ["error: feed refused"]);
});

Deno.test("a Go feed's second spelling is no problem, unless a median lacks its price", async () => {
  await using serve = withMedian();
  await serve.price([1, 1, 1], "ETH/USD");
  await serve.price([1], "ETHUSD");
  assert.deepEqual(serve.kinds(), []);
  const { sections, figures } = servePage(serve.status(), []);
  assert.equal(figures["Models priced"], "1 of 1");
  assert.doesNotMatch(markup`${sections}`.source, /badge (?!good)/);

  await serve.price([undefined, 1, 1], "BTC/USD");
  await serve.price([1], "BTCUSD");
  assert.deepEqual(serve.kinds(), ["warning: two spellings", "warning: no quorum"]);
  await serve.price([1], "BTC/USD");
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("an error that is logged is a problem for a while, and a warning is none", async () => {
  await using serve = served({ feeds: [alice] });
  const log = t.recordingLogger();
  const faults = serve.sources.faults = new FaultLog(log, serve.clock.now);
  await serve.send(alice);
  faults.warn("Refused a request", {});
  assert.deepEqual(serve.kinds(), []);
  faults.error("Cannot read the archive", { cause: "first" });
  faults.error("Cannot read the archive", { cause: "the file is damaged" });
  assert.deepEqual(serve.kinds(), ["error: fault"]);
  assert.match(serve.text("fault"), /^Cannot read the archive \(the file is damaged\).* 0 s ago/);
  assert.deepEqual(log.entries.map(({ level }) => level), ["warn", "error", "error"]);
  serve.clock.pass(3 * MINUTE);
  await serve.send(alice);
  assert.deepEqual(serve.kinds(), []);
});

Deno.test("an archive that deletes before its time says so, and why", async () => {
  using folder = scratch();
  using store = new SqliteStore(`${folder.path}/store.db`);
  await using server = archive(store, { limits: { maxStoreBytes: 50_000 } });
  const clock = { startedAt: t.NOW, now: () => t.NOW };
  const { api } = server;
  const page = observer(clock, {
    command: "serve",
    api,
    authors: { items: [alice.address] },
  });
  const reader = api.messages("a", { ack: "manual" });
  const isListed = [];
  for (const first of t.range(2)) {
    await server.send(["x".repeat(30_000)], { first });
    reader.ack((await reader.next()).value);
    isListed.push(page.kinds().includes("warning: deleted early"));
  }
  assert.deepEqual(isListed, [false, true]);
  assert.match(page.text("deleted early"), /archive's oldest runs: the store's limit is reached/);
});

Deno.test("an allowlist that was never read is not taken for one that nobody gave", async () => {
  await using serve = served({ feeds: [] });
  const list = { list: "allowlist", source: carol.address, failingSince: serve.clock.now() };
  serve.sources.lists = [{ states: () => [list] }];
  assert.deepEqual(serve.kinds(), ["error: no feeds", "warning: list unread"]);
  assert.match(serve.text("no feeds"), /cannot be read/);
  assert.doesNotMatch(serve.text("no feeds"), /--allow-contract/);
});

Deno.test("of the feeds that are far off, the furthest comes first", async () => {
  await using serve = withMedian();
  for (const [values, furthest] of [[[102, 100, 7], carol], [[7, 100, 102], alice]]) {
    await serve.price(values);
    assert.match(serve.text("feed far off"), new RegExp(`^${furthest.address} is 93.00 %`));
  }
});
