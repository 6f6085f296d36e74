import assert from "node:assert/strict";
import { fakeClock } from "../_clock.ts";
import { signedPrice } from "../_prices.ts";
import { seeded } from "../_random.ts";
import { NOW, range, sleep } from "../_transport.ts";
import { addresses, market } from "./_board.ts";

const brief = ({ model, price, fresh, quorum }) => `${model} ${price ?? `${fresh}/${quorum}`}`;

/** Reads a watch as fast as it can. `taken()` gives what came since the last call. */
function reading(watch) {
  const results = [];
  (async () => {
    for await (const result of watch) results.push(result);
  })();
  return Object.assign(watch, {
    results,
    taken: () => sleep(0).then(() => results.splice(0).map(brief)),
  });
}

Deno.test("a result has one JSON form with a quorum, and one without", async () => {
  const { board, feeds, report } = market();
  const json = () => JSON.stringify(board.result("ETH/USD"));
  assert.equal(json(), '{"model":"ETH/USD","price":null,"fresh":0,"quorum":2}');
  await report(["1850.10"]);
  assert.equal(json(), '{"model":"ETH/USD","price":null,"fresh":1,"quorum":2}');
  await report([, "1851"]);
  const prices = await Promise.all([[1, "1851"], [0, "1850.1"]].map(async ([i, price]) => {
    const at = NOW + 1000 * (i + 1);
    const { signature } = await signedPrice(feeds[i], price, { wat: "ETH/USD", at });
    return { signer: feeds[i].address, price, time: new Date(at), signature };
  }));
  const head = { model: "ETH/USD", price: "1850.55", time: new Date(NOW + 1000) };
  const signers = prices.map(({ signer }) => signer);
  assert.equal(json(), JSON.stringify({ ...head, signers, low: "1850.1", high: "1851", prices }));
});

Deno.test("what a reader does to its result changes no other", async () => {
  const { board, report } = market();
  await report([1, 2, 3]);
  const before = JSON.stringify(board.result("ETH/USD"));
  using watch = board.watch();
  for (const { prices, time } of [board.result("ETH/USD"), (await watch.next()).value]) {
    for (const date of [time, prices[0].time]) date.setTime(0);
    prices[1].signature = "0x";
    prices.pop();
  }
  assert.equal(JSON.stringify(board.result("ETH/USD")), before);
});

Deno.test("a watch gives the current results, and then each change", async () => {
  const { board, feeds, report } = market();
  await report([1, 3], "B");
  await report([5], "A");
  using all = reading(board.watch());
  using some = reading(board.watch({ models: ["C", "B"] }));
  const taken = async () => [await all.taken(), await some.taken()];
  assert.deepEqual(await taken(), [["A 1/2", "B 2"], ["C 0/2", "B 2"]]);
  await report([, 7], "A");
  assert.deepEqual(await taken(), [["A 6"], []]);
  board.setFeeds(addresses(feeds));
  assert.deepEqual(await taken(), [[], []]);
  board.setFeeds([feeds[1].address]);
  assert.deepEqual(await taken(), [["B 3", "A 7"], ["B 3", "C 0/1"]]);
});

Deno.test("a watch tells when prices go stale, with no call to the board", async () => {
  using clock = fakeClock();
  const { board, feeds } = market(3, { now: clock.now, maxAge: 10_000 });
  for (const [i, by] of feeds.entries()) {
    board.add(await signedPrice(by, 2 ** i, { at: NOW + i * 1000 }));
  }
  using watch = reading(board.watch());
  await clock.until(10);
  assert.deepEqual(watch.results.map(brief), ["ETHUSD 2"]);
  await clock.until(13);
  assert.deepEqual(watch.results.slice(1).map(brief), ["ETHUSD 3", "ETHUSD 1/2", "ETHUSD 0/2"]);
});

Deno.test("a deviation is exact, counts from the price last given, and hides no loss or gain", async () => {
  const { board, feeds, report } = market(1);
  using watch = reading(board.watch({ deviation: "0.01" }));
  const justUnder = "100.999999999999999999";
  for (const value of [100, 100.5, justUnder, 101, 100, "99.990000000000000001", 99.99]) {
    await report([value]);
    await sleep(0);
  }
  assert.deepEqual(await watch.taken(), ["ETH/USD 100", "ETH/USD 101", "ETH/USD 99.99"]);
  for (const [size, want] of [[2, ["ETH/USD 1/2"]], [4, []], [1, ["ETH/USD 99.99"]]]) {
    board.setFeeds([feeds[0].address, ...range(size - 1, (i) => `${i}`.repeat(40))]);
    assert.deepEqual(await watch.taken(), want);
  }
});

Deno.test("a heartbeat repeats each model's result when it has been quiet for that long", async () => {
  using clock = fakeClock();
  const { board, feeds: [feed] } = market(1, { now: clock.now, maxAge: 30_000 });
  const add = async (wat, val) => board.add(await signedPrice(feed, val, { wat, at: clock.now() }));
  await add("A", 100);
  await add("B", 100);
  const heard = [];
  using watch = board.watch({ deviation: 0.5, heartbeat: 10_000 });
  (async () => {
    for await (const result of watch) heard.push(`${clock.seconds()} s ${brief(result)}`);
  })();
  await clock.until(4);
  await add("A", 101);
  await add("B", 200);
  await clock.until(15);
  assert.deepEqual(heard, ["0 s A 100", "0 s B 100", "4 s B 200", "10 s A 101", "14 s B 200"]);
  await clock.until(100);
  assert.deepEqual(heard.slice(-2), ["34.25 s A 0/1", "34.25 s B 0/1"]);
});

Deno.test("a slow reader gets each model's newest result, and nothing of those that came and went", async () => {
  const { board, clock, report } = market(1, { maxAge: 5000 });
  await report([1], "A");
  using slow = board.watch();
  using quick = reading(board.watch({ models: ["A"] }));
  await slow.next();
  for (const i of range(20)) {
    await report([1], `brief ${i}`);
    await report([i + 2], "A");
  }
  clock.now += 4500;
  assert.deepEqual(board.models(), ["A"]);
  assert.equal((await quick.taken()).length, 21);
  assert.deepEqual(await reading(slow).taken(), ["A 21"]);
});

Deno.test("whatever happens to a board, a reader that catches up has its results", async () => {
  const random = seeded("watch");
  const pick = (n) => Math.floor(random() * n);
  const { board, clock, feeds } = market(5, { maxAge: 20_000 });
  const models = ["A", "B", "C"];
  using watch = reading(board.watch({ models }));
  for (const _ of range(300)) {
    const step = pick(10);
    if (step === 0) board.setFeeds(addresses(feeds.filter(() => pick(4) > 0)));
    else if (step === 1) clock.now += pick(8000);
    else {
      const [feed, value, wat] = [feeds[pick(5)], pick(9), models[pick(3)]];
      board.add(await signedPrice(feed, value, { wat, at: clock.now }));
    }
    board.models();
    await sleep(0);
    for (const model of models) {
      const [last, before] = watch.results.filter((result) => result.model === model).reverse();
      assert.deepEqual(last, board.result(model));
      assert.notDeepEqual(last, before);
    }
  }
});

Deno.test("an abort or a return ends a watch that waits", async () => {
  const { board, report } = market(1);
  const stop = new AbortController();
  const [aborted, returned] = [board.watch({ signal: stop.signal }), board.watch()];
  const waiting = [aborted.next(), returned.next()];
  stop.abort();
  await returned.return();
  await report([1]);
  waiting.push(returned.next(), board.watch({ signal: stop.signal }).next());
  assert.deepEqual((await Promise.all(waiting)).map(({ done }) => done), [true, true, true, true]);
});

Deno.test("a wrong option of a watch is named", () => {
  for (
    const [options, cause] of [
      [{ models: "A" }, /models: expected an array/],
      [{ models: [1] }, /models/],
      [{ deviation: "1%" }, /deviation/],
      [{ deviation: -1 }, /deviation: expected a fraction/],
      [{ heartbeat: 0 }, /heartbeat/],
      [{ model: "A" }, /Unknown option "model"/],
    ]
  ) assert.throws(() => market().board.watch(options), cause);
});
