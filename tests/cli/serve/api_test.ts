/** How the medians of `serve` leave the process: its port, its lines, its metrics and its store. */

import assert from "node:assert/strict";
import { BoardReport } from "../../../cli/status/board_report.ts";
import { DecFloatPoint, verifyMedian } from "../../../mod.ts";
import { down, fakeNode } from "../../chain/_node.ts";
import { dataFile, listening, scratch, serve, spawn, task } from "../../_cli.ts";
import { alice, bob, eventually, range, recordingLogger, signer } from "../../_transport.ts";
import { eventsOf, idleClient, market } from "../../prices/_board.ts";
import {
  aged,
  apiOf,
  carol,
  list,
  PORTS,
  prices,
  relayTo,
  sampleOf,
  statusOf,
  THREE_FEEDS,
} from "./_median.ts";

const FULL = ["--format", "full"];
const priceAt = async (server) =>
  await (await fetch(`${await apiOf(server)}/prices/ETHUSD`)).text();

/** `kill -9` would only end the task, and leave its command running. */
async function killable(args) {
  const flags = ["--listen", "127.0.0.1:0", "--flush-interval", "0", ...args];
  const deno = ["run", "--allow-net=127.0.0.1", "-R", "-E", "-W=data", "cli/main.ts", "serve"];
  return await listening(spawn(Deno.execPath(), [...deno, ...flags]));
}

Deno.test("--api serves what --format full prints, and its streams do not hold up the exit", async () => {
  await using server = await serve([...THREE_FEEDS, ...PORTS, ...FULL]);
  const api = await apiOf(server);
  const events = eventsOf(await fetch(`${api}/stream`));
  using _idle = await idleClient(new URL(api).host);
  await relayTo(server, "price/v1", aged(alice, 1), aged(bob, 2));
  await eventually(() => server.lines().length === 2);

  const text = await priceAt(server);
  const { price } = verifyMedian(text, { model: "ETHUSD", feeds: list(alice, bob, carol) });
  assert.deepEqual([`${price}`, prices(server)], ["1.5", [null, "1.5"]]);
  assert.equal(server.stdout.split("\n")[1], text);
  for (const path of ["/", "/metrics", "/readyz", "/consume"]) {
    assert.equal((await (await fetch(api + path)).json()).reason, "path");
  }
  assert.equal((await server.stop()).code, 0);
  assert.deepEqual((await Array.fromAsync(events)).at(-1), JSON.parse(text));
});

Deno.test("--format full takes back a price whose signers are removed", async () => {
  using folder = scratch();
  const file = folder.file("signers", list(bob, carol).join("\n"));
  await using server = await serve(["--median", "--signer-file", file, ...FULL]);
  await relayTo(server, "price/v1", aged(bob, 9), aged(carol, 9));
  folder.file("signers", alice.address);
  await server.logged(/lost its quorum/);
  const last = { model: "ETHUSD", price: null, fresh: 0, quorum: 1 };
  assert.deepEqual((await server.stop()).lines().at(-1), last);
});

for (const signal of ["SIGTERM", "SIGKILL"]) {
  Deno.test(`with a store, the medians are back after ${signal}, and no line comes again`, async () => {
    using store = dataFile();
    const args = [
      ...THREE_FEEDS,
      ...PORTS,
      ...store.args,
      "--topic",
      "price/v1,data_point/v1,a=text",
    ];
    await using first = await killable(args);
    await relayTo(first, "price/v1", aged(alice, 1, 9), aged(bob, 2, 9), aged(alice, 4, 5));
    await relayTo(first, "price/v1", aged(bob, 7, 0, "LONE"));
    const point = { value: DecFloatPoint(7), time: new Date() };
    await relayTo(first, "data_point/v1", { model: "count", point, signature: "0x" });
    await relayTo(first, "a", "hello");
    await eventually(async () =>
      /^webapi_store_used_bytes 0$/m.test(await statusOf(first, "metrics"))
    );
    const before = await priceAt(first);
    assert.equal((await first.stop(signal)).lines().length, 4);

    await using second = await killable(args);
    assert.equal(await priceAt(second), before);
    await relayTo(second, "price/v1", aged(carol, 8), aged(carol, 9, 0, "LONE"));
    assert.deepEqual(prices(await second.stop()), ["4", "8"]);
  });
}

Deno.test("with --history, a past price is there after SIGKILL, and without it at is refused", async () => {
  using store = dataFile();
  const args = [...THREE_FEEDS, ...PORTS, ...store.args];
  await using first = await killable([...args, "--history", "30d"]);
  const sent = [aged(alice, 1, 100), aged(bob, 2, 100), aged(alice, 7), aged(bob, 8)];
  await relayTo(first, "price/v1", ...sent);
  await eventually(async () => await sampleOf(first, "store_used_bytes") === 0);
  await first.stop("SIGKILL");

  const at = new Date(Date.now() - 50_000);
  const ask = async (server) =>
    await fetch(`${await apiOf(server)}/prices/ETHUSD?at=${at.toJSON()}`);
  await using second = await killable(args);
  const refused = await ask(second);
  assert.deepEqual([refused.status, (await refused.json()).reason], [400, "query"]);
  await second.stop();

  await using third = await killable([...args, "--history", "30d"]);
  const options = { model: "ETHUSD", feeds: list(alice, bob, carol), at };
  assert.equal(`${verifyMedian(await (await ask(third)).text(), options).price}`, "1.5");
  assert.equal(JSON.parse(await priceAt(third)).price, "7.5");
});

Deno.test("a median whose line was never written is printed after the restart", async () => {
  using store = dataFile();
  await using first = await serve(["--median", ...store.args], { read: false });
  await first.child.stdout.cancel();
  await relayTo(first, "price/v1", aged(alice, 1));
  await first.exited();
  await using second = await serve(["--median", ...store.args]);
  await eventually(() => second.lines().length > 0);
  assert.deepEqual(prices(await second.stop()), ["1"]);
});

Deno.test("what changed while serve was down is printed once", async () => {
  using store = dataFile();
  const args = [...FULL, ...PORTS, ...store.args];
  await using first = await serve([...THREE_FEEDS, ...args]);
  const sent = Object.entries({ KEPT: 0, STALE: 100 })
    .flatMap(([model, age]) => [alice, bob].map((by) => aged(by, 1, age, model)));
  await relayTo(first, "price/v1", ...sent, aged(alice, 1, 0, "CUT"), aged(carol, 1, 0, "CUT"));
  await first.stop();

  const stricter = [
    "--median",
    "--allow",
    list(alice, bob).join(),
    "--max-price-age",
    "90s",
    ...args,
  ];
  await using second = await serve(stricter);
  assert.match(await statusOf(second, ""), />quorum lost<.*\n.*>CUT<.*\n.*>STALE</);
  const lines = (await second.stop()).lines().map((
    { model, price, fresh },
  ) => [model, price, fresh]);
  assert.deepEqual(lines.sort(), [["CUT", null, 1], ["STALE", null, 0]]);
  await using third = await serve(stricter);
  assert.equal((await third.stop()).stdout, "");
});

Deno.test("a restart while the node is down keeps the medians until the contract is read", async () => {
  using store = dataFile();
  await using node = fakeNode("address[]", [list(bob, carol)]);
  const chain = ["--allow-contract", signer(99).address, "--rpc", node.url, "--allow-ttl", "50ms"];
  const args = ["--median", ...chain, ...PORTS, ...store.args];
  await using first = await serve(args);
  await relayTo(first, "price/v1", aged(alice, 1), aged(bob, 2));
  await first.stop();

  node.fail = down;
  await using second = await serve(args);
  assert.equal(JSON.parse(await priceAt(second)).price, null);
  assert.match(await statusOf(second, ""), /no median until the contract/);
  node.fail = undefined;
  await eventually(async () => JSON.parse(await priceAt(second)).price === "1.5");
  assert.equal((await second.stop()).stdout, "");
});

for (const signal of ["SIGTERM", "SIGKILL"]) {
  Deno.test(`prices that wait for the contract outlast ${signal}, and count once`, async () => {
    using store = dataFile();
    await using node = Object.assign(fakeNode("address[]", [list(bob, carol)]), { fail: down });
    const chain = ["--allow-contract", signer(99).address, "--rpc", node.url];
    const args = ["--median", "--allow", alice.address, ...chain, ...PORTS, ...store.args];
    // Neither an older price nor a 0 takes the place of the one that counts.
    for (
      const sent of [
        [aged(alice, 9, 40), aged(alice, 1, 20), aged(signer(9), 9)],
        [aged(alice, 9, 30), aged(alice, 0), aged(bob, 2)],
      ]
    ) {
      await using waiting = await killable(args);
      await relayTo(waiting, "price/v1", ...sent);
      await eventually(async () =>
        /^webapi_store_used_bytes 0$/m.test(await statusOf(waiting, "metrics"))
      );
      assert.equal((await waiting.stop(signal)).stdout, "");
    }

    node.fail = undefined;
    for (const [lines, strangers] of [[["1.5"], 1], [[], 0]]) {
      await using server = await killable(args);
      assert.equal(JSON.parse(await priceAt(server)).price, "1.5");
      assert.match(await statusOf(server, "metrics"), new RegExp(`"untrusted"} ${strangers}\n`));
      assert.deepEqual(prices(await server.stop()), lines);
    }
  });
}

Deno.test("the metrics have each median, the fresh prices and what was left out", async () => {
  await using server = await serve([...THREE_FEEDS, ...PORTS, "--max-price-age", "60s"]);
  const samples = async () =>
    (await statusOf(server, "metrics")).match(/^webapi_(median|model|quorum|prices).*/gm);
  const oldest = await aged(alice, "1.000000000000000001", 9);
  const odd = [aged(alice, 1, 55, '"\\\n'), aged(bob, 1, 55, '"\\\n')];
  await relayTo(
    server,
    "price/v1",
    ...odd,
    oldest,
    aged(bob, 1),
    aged(carol, 0),
    aged(signer(9), 1),
  );
  await server.logged(/lost its quorum/);
  await eventually(async () => (await samples()).some((line) => /fresh_prices.* 0$/.test(line)));
  const reasons = {
    signature: 0,
    too_old: 0,
    future: 0,
    untrusted: 1,
    zero: 1,
    not_newer: 0,
    too_many_models: 0,
  };
  assert.deepEqual(await samples(), [
    'webapi_median_price{model="ETHUSD"} 1.000000000000000001',
    `webapi_median_timestamp_seconds{model="ETHUSD"} ${Math.floor(oldest.age / 1000)}`,
    String.raw`webapi_model_fresh_prices{model="\"\\\\u000a"} 0`,
    'webapi_model_fresh_prices{model="ETHUSD"} 2',
    "webapi_quorum 2",
    ...Object.entries(reasons).map(([reason, n]) =>
      `webapi_prices_left_out_total{reason="${reason}"} ${n}`
    ),
  ]);
  assert.equal(await statusOf(server, "readyz"), "ok\n");
});

Deno.test("a stale model is remembered for a day, among 10,000 at most", async () => {
  const { board, report: send } = market(1);
  using report = new BoardReport(board, recordingLogger());
  await send([1], "fresh");
  for (const model of ["fresh", ...range(10_002, String)]) report.observe(board.snapshot(model));
  const namesAfter = (hours) => {
    report.tick(Date.now() + hours * 3_600_000);
    return report.models().map(({ model }) => model);
  };
  assert.deepEqual(namesAfter(23), ["fresh", ...range(10_002, String).slice(2)].sort());
  assert.deepEqual(namesAfter(24), ["fresh"]);
});

Deno.test("serve warns if prices go stale between two batches", async () => {
  await Promise.all([
    ["--flush-interval 60s --max-price-age 30s", true],
    ["--flush-interval 10m", true],
    ["--flush-interval 60s --max-price-age 60s", false],
    ["--flush-interval 0 --max-price-age 1s", false],
  ].map(async ([flags, warns]) => {
    await using server = await serve(["--median", ...flags.split(" ")]);
    assert.equal(/"warn".*--max-price-age is shorter/.test(server.stderr), warns, flags);
  }));
});

Deno.test("the live demo prints a curl line that gives a price", async () => {
  await using demo = task(["demo", "--live"]);
  const [, url] = await eventually(() => demo.stdout.match(/curl (http\S+)\n/));
  await eventually(async () => Number((await (await fetch(url)).json()).price) > 1000);
  assert.equal((await demo.stop()).code, 0);
});
