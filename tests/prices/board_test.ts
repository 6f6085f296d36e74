import assert from "node:assert/strict";
import * as fc from "fast-check";
import { DecFixedPoint, DecFloatPoint, PriceBoard, priceV0 } from "../../mod.ts";
import { signedPrice, signedTick } from "../_prices.ts";
import { NOW, range, signer, utf8 } from "../_transport.ts";
import { recorded, testRecorded } from "../_vectors.ts";
import { addresses, market } from "./_board.ts";

const feeds = range(7, (i) => signer(i + 1));
const [a, b, c] = feeds;
const stranger = signer(99);

/** A board that trusts a, b and c, and a clock that the test sets. */
function emptyBoard(options) {
  const clock = { now: NOW };
  const board = new PriceBoard({ feeds: addresses([a, b, c]), now: () => clock.now, ...options });
  return { board, clock, price: (model = "ETHUSD") => board.median(model)?.price.toString() };
}

/** The same, with the prices 1, 2 and 4. */
async function fullBoard(options) {
  const made = emptyBoard(options);
  for (const [i, by] of [a, b, c].entries()) made.board.add(await signedPrice(by, 2 ** i));
  return made;
}

testRecorded("recorded prices give the medians of plain bigint", "prices.jsonl", (text) => {
  const lines = text.trim().split("\n");
  const signers = recorded("price_signers.txt").trim().toLowerCase().split("\n");
  const newest = new Map();
  for (const [i, line] of lines.entries()) {
    const { wat, val, age } = JSON.parse(line).price;
    const ofModel = newest.get(wat) ?? newest.set(wat, new Map()).get(wat);
    if (age > (ofModel.get(signers[i])?.age ?? 0)) ofModel.set(signers[i], { val, age });
  }
  const last = Math.max(...lines.map((line) => JSON.parse(line).price.age)) * 1000;
  const board = new PriceBoard({ feeds: signers, quorum: 1, maxAge: 1e12, now: () => last });
  for (const line of lines) board.add(priceV0.decode(utf8(line)));

  assert.equal(lines.length, 460);
  assert.deepEqual(board.models(), [...newest.keys()].sort());
  for (const [model, ofModel] of newest) {
    const values = [...ofModel.values()].map(({ val }) => BigInt(val)).sort((x, y) =>
      Number(x - y)
    );
    const middleTwo = values[values.length - 1 >> 1] + values[values.length >> 1];
    const { price, low, high, time, signers } = board.median(model);
    assert.deepEqual([price.raw, low.raw, high.raw], [
      (middleTwo + 1n) / 2n,
      values[0],
      values.at(-1),
    ]);
    assert.equal(+time, Math.min(...[...ofModel.values()].map(({ age }) => age)) * 1000);
    assert.deepEqual(signers, [...ofModel.keys()].sort());
  }
});

Deno.test("a median needs a majority, and names what it used", async () => {
  const { board } = emptyBoard();
  assert.deepEqual(board.add(await signedPrice(a, "1.000000000000000001", { at: NOW - 4500 })), {
    accepted: true,
    model: "ETHUSD",
    signer: a.address,
  });
  assert.deepEqual([board.median("ETHUSD"), board.median("other")], [null, null]);
  assert.deepEqual(board.models(), ["ETHUSD"]);

  board.add(await signedTick(b, "1.000000000000000004"));
  const { price, low, high, prices, ...rest } = board.median("ETHUSD");
  assert.deepEqual([price, low, high].map(({ raw, prec }) => [raw - 10n ** 18n, prec]), [
    [3n, 18],
    [1n, 18],
    [4n, 18],
  ]);
  const signers = addresses([a, b]).sort();
  assert.deepEqual(rest, { model: "ETHUSD", time: new Date(NOW - 5000), signers });
  assert.deepEqual(prices, board.prices("ETHUSD"));
});

Deno.test("replays, strangers, wrong times and changed fields cannot move a median", async () => {
  const { board, clock } = await fullBoard();
  const replaced = await signedPrice(b, 2);
  clock.now += 2000;
  const at = clock.now;
  board.add(await signedPrice(b, 3, { at: at - 1000 }));
  const before = board.median("ETHUSD");
  const next = await signedPrice(b, 1, { at });
  const other = await signedPrice(b, 1, { at, wat: "BTCUSD" });

  for (
    const [reason, message] of [
      ["not_newer", replaced],
      ["not_newer", { ...replaced, age: new Date(NOW + 999) }],
      ["not_newer", await signedPrice(b, 1, { at: at - 1 })],
      ["untrusted", await signedPrice(stranger, 1, { at })],
      ["too_old", await signedPrice(b, 1, { at: at - 301_000 })],
      ["future", await signedPrice(b, 1, { at: at + 11_000 })],
      ["untrusted", { ...replaced, age: new Date(at) }],
      ["untrusted", { ...next, val: DecFixedPoint(4, 18) }],
      ["untrusted", { ...other, wat: "ETHUSD" }],
      ["signature", { ...next, signature: "0x" }],
      ["signature", { ...next, signature: `0x${"00".repeat(65)}` }],
      ["signature", { ...next, val: DecFixedPoint(-1, 18) }],
      ["signature", { ...next, age: new Date(NaN) }],
      ["signature", { model: "ETHUSD", point: { value: DecFloatPoint(1), time: new Date(at) } }],
    ]
  ) {
    assert.equal(board.add(message).reason, reason);
    assert.deepEqual([board.median("ETHUSD"), board.models()], [before, ["ETHUSD"]]);
  }
});

Deno.test("a name counts only if the signature covers all of it", async () => {
  const { board } = emptyBoard({ quorum: 1 });
  const full = "é".repeat(16);
  for (const [wat, changed] of [["A", "A\0"], [full, `${full}x`], ["\ufffd", "\ud800"]]) {
    const price = await signedPrice(a, 1, { wat });
    assert.equal(board.add({ ...price, wat: changed }).reason, "signature");
    assert.equal(board.add(price).accepted, true);
  }
  assert.deepEqual(board.models(), ["A", full, "\ufffd"]);
});

Deno.test("what a relay can change without breaking the signature changes no result", async () => {
  const tick = await signedTick(a, "1.5");
  const value = { pair: "X/Y", price: DecFloatPoint("1.5000000000000000004") };
  const order = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
  const highS = (order - BigInt(`0x${tick.signature.slice(66, 130)}`)).toString(16);
  const signature = tick.signature.slice(0, 66) + highS +
    (tick.signature.endsWith("b") ? "1c" : "1b");

  const [honest, relayed] = [tick, {
    ...tick,
    signature,
    point: { value, time: new Date(NOW + 999) },
  }]
    .map((message) => {
      const { board } = emptyBoard({ quorum: 1 });
      assert.equal(board.add(message).accepted, true);
      assert.equal(board.add(tick).reason, "not_newer");
      return board.median("ETHUSD");
    });
  assert.deepEqual([relayed, relayed.price.raw], [honest, 15n * 10n ** 17n]);
});

Deno.test("a dishonest minority keeps the median among the honest prices", async () => {
  const values = (max) => fc.array(fc.bigInt(0n, max), { minLength: 7, maxLength: 7 });
  const inputs = [fc.integer({ min: 1, max: 7 }), values(2000n), values(10n ** 50n)];
  const property = fc.asyncProperty(...inputs, async (size, honest, wild) => {
    const liars = size - 1 >> 1;
    const { board } = emptyBoard({ feeds: addresses(feeds.slice(0, size)) });
    for (let i = 0; i < size; i++) {
      board.add(await signedPrice(feeds[i], i < liars ? wild[i] : 1000n + honest[i]));
    }
    const { price } = board.median("ETHUSD");
    const told = honest.slice(liars, size).map((value) => 1000n + value);
    assert.ok(told.some((value) => price.gte(value)) && told.some((value) => price.lte(value)));
  });
  await fc.assert(property, { seed: 17, numRuns: 40 });
});

Deno.test("only prices that are fresh at the call count, and stale models go", async () => {
  const { board, clock, price } = await fullBoard({ maxAge: 60_000 });
  clock.now += 30_000;
  for (const [by, val] of [[b, 2], [c, 4]]) {
    board.add(await signedPrice(by, val, { at: clock.now }));
  }
  const at = (time) => (clock.now = NOW + time, [price(), board.models()]);
  assert.deepEqual(at(60_000), ["2", ["ETHUSD"]]);
  assert.deepEqual(at(60_001), ["3", ["ETHUSD"]]);
  assert.deepEqual(at(90_001), [undefined, []]);
});

Deno.test("prices from a clock that was ahead neither count nor block the next", async () => {
  const { board, clock, price } = await fullBoard({ quorum: 1 });
  clock.now -= 3_600_000;
  assert.equal(price(), undefined);
  board.add(await signedPrice(a, 7, { at: clock.now }));
  assert.equal(price(), "7");
});

Deno.test("setFeeds forgets a removed feed, and the majority follows", async () => {
  const { board, price } = await fullBoard();
  board.setFeeds([b.address.toUpperCase(), b.address, c.address]);
  assert.deepEqual([price(), board.quorum], ["3", 2]);
  assert.equal(board.add(await signedPrice(a, 1, { at: NOW + 1000 })).reason, "untrusted");
  assert.throws(() => board.setFeeds([a.address, "0x12"]), /"0x12" is not an address/);
  assert.equal(price(), "3");
  board.setFeeds(addresses(feeds));
  assert.deepEqual([price(), board.quorum, board.prices("ETHUSD").length], [undefined, 4, 2]);
});

Deno.test("a feed with too many models loses no price, and crowds out no other", async () => {
  const { board, clock } = emptyBoard({ maxModels: 2 });
  const add = async (by, wat) => board.add(await signedPrice(by, 1, { wat, at: clock.now })).reason;
  assert.deepEqual(
    [await add(a, "1"), await add(a, "2"), await add(a, "3"), await add(b, "4")],
    [undefined, undefined, "too_many_models", undefined],
  );
  clock.now += 200_000;
  assert.equal(await add(a, "1"), undefined);
  clock.now += 200_000;
  assert.equal(await add(a, "3"), undefined);
  assert.deepEqual(board.models(), ["1", "3"]);
});

Deno.test("the time is checked before the signature", async () => {
  const old = { ...await signedPrice(a, 1, { at: 0 }), signature: "0x" };
  assert.equal(emptyBoard().board.add(old).reason, "too_old");
});

Deno.test("a wrong option or argument is named", () => {
  for (
    const [options, cause] of [
      [{ feeds: undefined }, /feeds is missing/],
      [{ feeds: ["alice"] }, /feeds: "alice" is not an address/],
      [{ quorum: 0 }, /quorum: expected a whole number above 0/],
      [{ quorum: 1.5 }, /quorum/],
      [{ maxAge: "5m" }, /maxAge: expected a value of type number/],
      [{ maxClockSkew: -1 }, /maxClockSkew/],
      [{ maxage: 1 }, /Unknown option "maxage"/],
    ]
  ) assert.throws(() => emptyBoard(options), cause);
  assert.throws(() => emptyBoard().board.add({ message: {} }), /Expected a Price or a DataPoint/);
});

Deno.test("a price of 0 counts for neither the median nor the quorum", async () => {
  const { board, price } = emptyBoard();
  board.add(await signedPrice(a, 1850));
  for (const zero of [await signedPrice(b, 0), await signedTick(c, "0.0000000000000000004")]) {
    assert.equal(board.add(zero).reason, "zero");
    assert.deepEqual([price(), board.prices("ETHUSD").length], [undefined, 1]);
  }
  board.add(await signedPrice(b, 1852));
  assert.deepEqual(board.add(await signedPrice(b, 0, { at: NOW + 1000 })), {
    accepted: false,
    reason: "zero",
    model: "ETHUSD",
    signer: b.address,
  });
  assert.equal(price(), "1851");
});

Deno.test("a board takes a received message, as well as the price in it", async () => {
  const { board, feeds: [first, second] } = market();
  const received = (message) => ({ id: "1", author: signer(9).address, meta: {}, message });
  assert.equal(board.add(received(await signedPrice(first, 1))).signer, first.address);
  assert.equal(board.add(received(await signedTick(second, 3))).signer, second.address);
  assert.equal(`${board.median("ETHUSD").price}`, "2");
  assert.throws(() => board.add(received("text")), /found "text" that is neither/);
});
