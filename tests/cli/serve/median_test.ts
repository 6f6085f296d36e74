import assert from "node:assert/strict";
import { History } from "../../../cli/status/history.ts";
import { DecFloatPoint } from "../../../mod.ts";
import { down, fakeNode } from "../../chain/_node.ts";
import { dataFile, run, scratch, serve } from "../../_cli.ts";
import { signedPrice, signedTick } from "../../_prices.ts";
import { alice, bob, eventually, range, signer } from "../../_transport.ts";
import { jsonLines } from "../../_vectors.ts";
import { aged, carol, list, PORTS, prices, relayTo, statusOf, THREE_FEEDS } from "./_median.ts";

Deno.test("serve --median prints a line when a result changes, and nothing else", async () => {
  await using server = await serve(["--median", "--allow", list(alice, bob, carol).join()]);
  const at = Math.floor(Date.now() / 1000) * 1000;
  const first = signedPrice(alice, "1850.120000000000000001", { at: at - 1000 });
  const stranger = signedPrice(signer(9), 1, { at });
  await relayTo(server, "price/v1", first, stranger, signedPrice(bob, "1850.14", { at }), first);
  await relayTo(server, "data_point/v1", signedTick(carol, "0.0000001", { at }));
  await server.stop();

  const [model, time] = ["ETHUSD", new Date(at - 1000).toISOString()];
  assert.deepEqual(server.lines(), [
    { model, price: "1850.130000000000000001", time, signers: list(alice, bob) },
    { model, price: "1850.120000000000000001", time, signers: list(alice, bob, carol) },
  ]);
  assert.match(server.stderr, /reached its quorum.*"model":"ETHUSD"/);
  assert.match(server.stderr, /Left out a price.*"untrusted".*--signer-file/);
});

Deno.test("a result changes and is lost as prices go stale, and comes back", async () => {
  const allow = ["--allow", list(alice, bob, carol).join()];
  await using server = await serve(["--median", "--max-price-age", "60s", ...allow]);
  await relayTo(server, "price/v1", aged(alice, 1, 56), aged(bob, 2, 53), aged(carol, 4, 0));
  await server.logged(/lost its quorum.*"prices":1,"quorum":2/);
  await relayTo(server, "price/v1", aged(alice, 6, 0));
  await server.stop();
  assert.deepEqual(prices(server), ["1.5", "2", "3", "5"]);
  assert.equal(server.stderr.match(/reached its quorum/g).length, 2);
});

for (const flag of ["--allow-file", "--signer-file"]) {
  Deno.test(`the trusted signers follow ${flag}`, async () => {
    using folder = scratch();
    const file = folder.file("list", list(bob, carol).join("\n"));
    await using server = await serve(["--median", "--quorum", "1", flag, file]);
    const price = (by, val) => signedPrice(by, val, { at: Date.now() });
    await relayTo(server, "price/v1", price(bob, 2), price(carol, 4), price(alice, 1));
    folder.file("list", carol.address);
    await server.logged(/changed.*"removed":\["0x2b5a/);
    await server.stop();
    // Alice is allowed to send, but her own price counts only without --signer-file.
    const want = flag === "--allow-file" ? ["2", "3", "2", "2.5"] : ["2", "3", "4"];
    assert.deepEqual(prices(server), want);
  });
}

Deno.test("what is no price is printed as without --median, and names stay text", async () => {
  await using server = await serve(["--median", "--topic", "data_point/v1,a=text"]);
  const point = { value: DecFloatPoint(7), time: new Date() };
  const model = '"\n\u009b\u2028';
  const tick = signedTick(alice, 1, { model, at: Date.now() });
  await relayTo(server, "data_point/v1", { model: "count", point, signature: "0x" }, tick);
  await relayTo(server, "a", "hello");
  await server.stop();
  const [number, median, text] = server.lines();
  assert.deepEqual([number.message.point.value, median.model, text.message], ["7", model, "hello"]);
  assert.doesNotMatch(server.stdout + server.stderr, /[\u009b\u2028]/);
});

Deno.test("with a store, prices that the board has seen do not come again", async () => {
  using store = dataFile();
  await using first = await serve(["--median", "--quorum", "2", ...store.args]);
  const price = (by) => signedPrice(by, 1, { at: Date.now() });
  await relayTo(first, "price/v1", price(alice), price(bob));
  await first.stop();

  await using second = await serve(store.args);
  await relayTo(second, "price/v1", price(carol));
  await eventually(() => second.lines().length > 0);
  await second.stop();
  assert.deepEqual([first.stdout, second.lines().map(({ signer }) => signer)], ["", list(carol)]);
  assert.match(first.stderr, /fewer trusted signers than the quorum/);
});

for (
  const [name, quorum, onChain, want] of [
    ["two more feeds", [], [bob, carol], ["2"]],
    ["two more feeds, with a fixed quorum", ["--quorum", "1"], [bob, carol], ["2"]],
    ["no more feeds", [], [], ["1"]],
  ]
) {
  Deno.test(`there is no median until the contract has been read: ${name}`, async () => {
    await using node = Object.assign(fakeNode("address[]", [list(...onChain)]), { fail: down });
    const chain = [
      "--allow-contract",
      signer(99).address,
      "--rpc",
      node.url,
      "--allow-ttl",
      "50ms",
    ];
    await using server = await serve([
      "--median",
      "--topic",
      "price/v1,a=text",
      ...quorum,
      ...chain,
    ]);
    await relayTo(server, "price/v1", aged(alice, 1), aged(bob, 3));
    await relayTo(server, "a", "later");
    await eventually(() => server.stdout.includes("later"));
    assert.equal(server.lines().length, 1);
    await server.logged(/No median until/);

    node.fail = undefined;
    await server.logged(/reached its quorum/);
    assert.deepEqual(prices(await server.stop()).slice(1), want);
  });
}

Deno.test("a model that misses its quorum and has a twin is logged once, with both names", async () => {
  await using server = await serve(THREE_FEEDS);
  const twins = [["ETH/USD", "eth/usd"], ["BTC/USD", "BTCUSD"], ["SOL/USD", "Sol-Usd"]];
  for (const seconds of [9, 5]) {
    const sent = twins.flatMap(([a, b]) => [aged(alice, 1, seconds, a), aged(bob, 1, seconds, b)]);
    // A Go feed sends each price under two names, and that is no reason for a missing quorum.
    const fromGo = ["DAI/USD", "DAIUSD"].map((name) => aged(carol, 1, seconds, name));
    await relayTo(server, "price/v1", ...sent, ...fromGo, aged(bob, 1, seconds, "ETH/USDT"));
    await server.logged(/spell/, 10_000);
  }
  const hints = jsonLines((await server.stop()).stderr).filter(({ message }) =>
    /spell/.test(message)
  );
  assert.deepEqual(hints.map(({ models }) => models).sort(), twins.sort());
});

Deno.test("a second price within one second gets a warning, and a repeated one does not", async () => {
  await using server = await serve(["--median"]);
  const at = Math.floor(Date.now() / 1000) * 1000;
  const price = (val, later, wat) => signedPrice(alice, val, { at: at + later, wat });
  await relayTo(server, "price/v1", price(1, 0, "A"), price(1, 0, "A"), price(2, -1000, "A"));
  await relayTo(server, "price/v1", price(1, 0, "B"), price(2, 300, "B"), price(3, 600, "B"));
  const warnings = jsonLines((await server.stop()).stderr).filter(({ level }) => level === "warn");
  assert.deepEqual(warnings.map(({ model, reason }) => [model, reason]), [["B", "not_newer"]]);
  assert.match(warnings[0].cause, /another price for the same second/);
});

Deno.test("a price whose name is too long to sign is left out under that name", async () => {
  await using server = await serve(["--median", ...PORTS]);
  const name = "A-NAME-THAT-HAS-MORE-THAN-32-BYTES/USD";
  await relayTo(server, "price/v1", aged(alice, 1, 0, name), aged(alice, 1, 0, "B".repeat(9999)));
  await server.logged(new RegExp(`"reason":"signature","model":"${name}"`), 5000);
  await eventually(async () => /[^B]B{100} 1 /.test(await statusOf(server, "")));
});

Deno.test("flags that cannot work with --median are refused", async () => {
  const cases = [
    ["--quorum 2", /--quorum needs --median/],
    ["--api 127.0.0.1:0", /--api needs --median/],
    ["--history 1d", /--history needs --median/],
    ["--median --history 1d", /--history needs --store/],
    ["--median --history 0 --store data/none.db", /--history: expected more than 0/],
    ["--format full", /--format full needs --median/],
    ["--median --quorum 0", /--quorum: expected a whole number above 0/],
    ["--median --topic a", /needs a price topic/],
    ["--median --format spire", /cannot go with --format spire/],
  ];
  await Promise.all(cases.map(async ([args, cause]) => {
    const { code, stderr } = await run(["serve", ...args.split(" ")]);
    assert.equal(code, 2);
    assert.match(stderr, cause);
  }));
});

Deno.test("a chart's history stays small, covers the last hour and forgets lost models", () => {
  const history = new History();
  for (const second of range(3 * 3600)) {
    const medians = [["kept", second], ...second < 3600 ? [["lost", 1]] : []];
    history.sample(second * 1000 + second % 7, () => new Map(medians));
    assert.ok(history.times.length <= 64);
  }
  const { times, series } = history;
  assert.ok(times.at(-1) - times[0] > 57 * 60_000 && times.at(-1) - times[0] <= 3_600_000);
  assert.deepEqual([...series], [["kept", times.map((time) => Math.floor(time / 1000))]]);
});
