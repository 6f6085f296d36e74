import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { PriceBoard, priceHandler, priceV1, verifyMedian } from "../../mod.ts";
import { SqliteStore } from "../../store/mod.ts";
import { scratch } from "../_cli.ts";
import { signedPrice, signedTick } from "../_prices.ts";
import { seeded } from "../_random.ts";
import { NOW, range, signer } from "../_transport.ts";
import { addresses } from "./_board.ts";

const FEEDS = range(5, (i) => signer(i + 1));
const MAX_AGE = 60_000;
const DAY = 86_400_000;

/** A board on a store that can be closed and opened again, and on a clock that the test moves. */
function stored(first = {}) {
  const folder = scratch();
  const it = {
    path: `${folder.path}/store.db`,
    now: NOW,
    restart(options = first) {
      it.store?.close();
      it.store = new SqliteStore(it.path);
      const rules = { feeds: addresses(FEEDS), maxAge: MAX_AGE, now: () => it.now };
      it.board = new PriceBoard({ ...rules, store: it.store, history: DAY, ...options });
    },
    /** Each feed gives a value, a second after the last ones. */
    async report(values, wat = "A") {
      const at = it.now += 1000;
      for (const [i, value] of values.entries()) {
        assert.ok(it.board.add(await signedPrice(FEEDS[i], value, { wat, at })).accepted);
      }
      return at;
    },
    async get(path) {
      const response = priceHandler(it.board)(new Request(`http://a${path}`));
      return { status: response.status, body: await response.json() };
    },
    priceAt: (time) => it.board.resultAt("A", new Date(time)).price?.toNumber(),
    [Symbol.dispose]: () => (it.store.close(), folder[Symbol.dispose]()),
  };
  it.restart();
  return it;
}

Deno.test("?at= gives what a plain replay does, across restarts, and each answer verifies", async () => {
  const random = seeded("history");
  const below = (n) => Math.floor(random() * n);
  const models = ["ETH/USD", "ETH/USDT", "é"];
  using it = stored();
  const counted = [];
  const statuses = new Set();
  let feeds = addresses(FEEDS);

  async function compare(model, at) {
    const isFresh = ({ time }) => time <= at && time >= at - MAX_AGE;
    const want = feeds.toSorted().flatMap((feed) =>
      counted.findLast((one) => one.model === model && one.feed === feed && isFresh(one)) ?? []
    );
    const text = at % 1000 === 0 ? at / 1000 : new Date(at).toISOString();
    const { status, body } = await it.get(`/prices/${encodeURIComponent(model)}?at=${text}`);
    statuses.add(status);
    const quorum = (feeds.length >> 1) + 1;
    if (want.length < quorum) {
      assert.deepEqual(body, { model, price: null, fresh: want.length, quorum });
      return assert.equal(status, want.length > 0 ? 503 : 404);
    }
    const median = verifyMedian(body, { model, feeds, maxAge: MAX_AGE, at: new Date(at) });
    assert.deepEqual(
      median.prices.map(({ signer, time, price }) => [signer, +time, price.toNumber()]),
      want.map(({ feed, time, value }) => [feed, time, value]),
    );
    const values = want.map(({ value }) => value).sort((a, b) => a - b);
    const middle = (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
    assert.deepEqual([status, median.price.toNumber()], [200, middle]);
  }

  for (const _ of range(600)) {
    it.now += random() < 0.01 ? 2 * MAX_AGE : below(5000);
    const by = signer(1 + below(6));
    const model = models[below(3)];
    const value = below(30);
    // Some come late, out of order, too old or a little ahead.
    const time = Math.floor(it.now / 1000 + 12 - below(random() < 0.2 ? 90 : 20)) * 1000;
    const sign = random() < 0.5 ? signedPrice : signedTick;
    const { accepted } = it.board.add(await sign(by, value, { wat: model, model, at: time }));
    const isNewer = !counted.some((one) =>
      one.model === model && one.feed === by.address && one.time >= time
    );
    const isFresh = time >= it.now - MAX_AGE && time <= it.now + 10_000;
    assert.equal(accepted, isNewer && isFresh && value > 0 && feeds.includes(by.address));
    if (accepted) counted.push({ model, feed: by.address, time, value });

    if (random() < 0.03) {
      const before = models.map((model) => it.board.result(model));
      it.restart({ feeds });
      assert.deepEqual(models.map((model) => it.board.result(model)), before);
    }
    if (random() < 0.02) it.board.setFeeds(feeds = addresses(FEEDS.slice(below(3))));
    await compare(models[below(3)], NOW + below(it.now - NOW + 1));
    // The edges of a price's time.
    const edge = (counted[below(counted.length)]?.time ?? NOW) +
      [-1, 0, MAX_AGE, MAX_AGE + 1][below(4)];
    if (edge <= it.now) await compare(models[below(3)], edge);
  }
  assert.deepEqual([...statuses].sort(), [200, 404, 503]);
  assert.equal(it.board.history().count, counted.length);
});

Deno.test("at is read in both forms, for one model or many, and refused when it is wrong", async () => {
  using it = stored();
  const at = await it.report([1, 2, 3]);
  await it.report([7], "B");
  await it.report([4, 5, 6]);
  const zoned = new Date(at + 3_600_000).toISOString().replace("Z", "+01:00");
  for (const text of [at / 1000, `${at / 1000}.5`, zoned, encodeURIComponent(zoned)]) {
    assert.equal((await it.get(`/prices/A?at=${text}`)).body.price, "2");
  }
  const listed = async (query) =>
    (await it.get(`/prices?${query}`)).body.map(({ model, price }) => [model, price]);
  assert.deepEqual(await listed(`at=${at / 1000}`), [["A", "2"]]);
  assert.deepEqual(await listed(`at=${it.now / 1000}`), [["A", "5"], ["B", null]]);
  assert.deepEqual(await listed(`at=${at / 1000}&model=B&model=A`), [["B", null], ["A", "2"]]);

  const future = it.now / 1000 + 0.001;
  for (
    const text of [future, at, "", "now", "-1", "2023-02-30T00:00:00Z", "2023-01-01", "1&at=2"]
  ) {
    const { status, body } = await it.get(`/prices/A?at=${text}`);
    assert.deepEqual([text, status, body.reason], [text, 400, "query"]);
  }
  assert.throws(() => it.priceAt(it.now + 1), { code: "future" });
});

Deno.test("past 100 models in the history, a request must name those that it wants", async () => {
  using it = stored();
  for (const i of range(100)) await it.report([1], `M${i}`);
  const status = async (query) => (await it.get(`/prices?at=${it.now / 1000}${query}`)).status;
  assert.equal(await status(""), 200);
  await it.report([1]);
  assert.deepEqual([await status(""), await status("&model=A")], [400, 200]);
});

Deno.test("prices leave once no time in the history needs them", async () => {
  using it = stored({ history: 600_000 });
  const first = await it.report([1, 2, 3]);
  it.now = first + MAX_AGE + 599_000;
  await it.report([4]);
  assert.deepEqual([it.priceAt(first + MAX_AGE), it.board.history().count], [2, 4]);
  await it.report([5]);
  const { count, oldest } = it.board.history();
  assert.deepEqual([count, +oldest], [2, it.now - 1000]);
  const { status, body } = await it.get(`/prices/A?at=${(first + MAX_AGE) / 1000}`);
  assert.deepEqual([status, body.reason], [404, "expired"]);

  // A longer history does not pass off what has gone as a time with no prices.
  it.restart({ history: DAY });
  assert.throws(() => it.priceAt(first), { code: "expired" });
});

Deno.test("past its room the oldest prices go, and no median is made of those that are left", async () => {
  using it = stored();
  const times = [await it.report([1, 2, 3, 4, 5])];
  const maxHistoryBytes = it.board.history().bytes / 5 * 23;
  it.restart({ maxHistoryBytes });
  for (const _ of range(20)) times.push(await it.report([1, 2, 3, 4, 5]));
  const { bytes, count } = it.board.history();
  assert.deepEqual([bytes, count], [maxHistoryBytes, 23]);
  it.restart();
  const whole = Math.floor(count / 5);
  for (const time of times.slice(-whole)) assert.equal(it.priceAt(time), 3);
  for (const time of times.slice(0, -whole)) {
    assert.throws(() => it.priceAt(time), { code: "expired" });
  }
});

Deno.test("a store with no history carries the board over a restart, and does not grow", async () => {
  using it = stored({ history: undefined });
  for (const value of range(30)) {
    it.now += MAX_AGE;
    await it.report([1, 2 + value, 99]);
  }
  it.restart();
  assert.deepEqual([`${it.board.median("A").price}`, it.board.history()], ["31", undefined]);
  assert.throws(() => it.priceAt(it.now), { code: "no_history" });
  it.restart({ history: 1 });
  assert.equal(it.board.history().count, 3);
});

Deno.test("one start without the option costs the history nothing, and a shorter one trims it", async () => {
  using it = stored();
  const first = await it.report([1, 2, 3]);
  it.restart({ history: undefined });
  it.now += 3_600_000;
  const second = await it.report([4, 5, 6]);
  it.now += 3_600_000;
  it.restart({ history: DAY });
  assert.deepEqual([it.priceAt(first), it.priceAt(second)], [2, 5]);
  it.restart({ history: 1000 });
  it.restart({ history: DAY });
  assert.equal(it.board.history().count, 0);
});

Deno.test("a price is in the file before the message that held it counts as handled", async () => {
  using it = stored();
  const price = await signedPrice(FEEDS[0], 1, { wat: "A" });
  const { inbox } = it.store.attach(assert.fail);
  it.board.add(price);
  inbox.markHandled("price/v1", priceV1.encode(price).length, true);
  // What a crash would leave at this moment.
  for (const end of ["", "-wal"]) copyFileSync(it.path + end, `${it.path}.copy${end}`);
  const copy = new DatabaseSync(`${it.path}.copy`);
  const counts = ["handled", "prices"].map((name) =>
    copy.prepare(`SELECT 1 FROM ${name}`).all().length
  );
  const { user_version: version } = copy.prepare("PRAGMA user_version").get();
  copy.close();
  assert.deepEqual([counts, version], [[1, 1], 1]);
});

Deno.test("the options of a history are checked", () => {
  using it = stored();
  for (
    const [options, cause] of [
      [{ history: 1000 }, /history needs option store/],
      [{ maxHistoryBytes: 1000 }, /maxHistoryBytes needs option store/],
      [{ store: "prices.db" }, /Option store: expected a SqliteStore/],
      [{ store: it.store, history: "1d" }, /Option history/],
      [{ store: it.store, history: 0 }, /Option history/],
    ]
  ) assert.throws(() => new PriceBoard({ feeds: [], ...options }), cause);
  assert.throws(() => it.board.resultAt("A", NOW), /expected a valid Date/);
});
