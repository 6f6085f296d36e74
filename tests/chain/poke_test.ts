import assert from "node:assert/strict";
import { stringToHex } from "viem";
import { pokeArguments, PriceBoard, verifyMedian } from "../../mod.ts";
import { signedPrice, signedTick } from "../_prices.ts";
import { NOW, range, signer } from "../_transport.ts";
import { addresses, market } from "../prices/_board.ts";
import { startChain } from "./_chain.ts";

const slotOf = ({ address }) => address.slice(0, 4);
const SLOTS = [...Map.groupBy(range(60, (i) => signer(i + 1)), slotOf).values()];
/** Two signers whose addresses start with the same byte, and twelve others. */
const [TWIN, OTHER_TWIN] = SLOTS.find(({ length }) => length > 1);
const SINGLE = SLOTS.filter(({ length }) => length === 1).flat().slice(0, 12);

const whole = ([val]) => val.map((raw) => Number(raw / 10n ** 18n));

Deno.test("a contract takes the arguments of a board's median, and stores that price", async () => {
  await using chain = await startChain();
  const feeds = [TWIN, OTHER_TWIN, ...SINGLE];
  const name = stringToHex("ETHUSD", { size: 32 });
  const oracle = await chain.create("../tests/chain/PriceOracle.sol", [
    name,
    13n,
    addresses(feeds),
  ]);
  const options = { feeds: addresses(feeds), maxClockSkew: 3_600_000 };
  const board = new PriceBoard(options);
  const poke = async (median, after) =>
    oracle.write("poke", pokeArguments(median, { bar: await oracle.read("bar"), after }));

  for (const [i, by] of feeds.slice(1).entries()) {
    const sign = i % 2 ? signedPrice : signedTick;
    board.add(await sign(by, `${1850 + i * 5 % 13}.000000000000000001`, { at: Date.now() - 5000 }));
  }
  const first = verifyMedian(JSON.stringify(board.result("ETHUSD")), {
    ...options,
    model: "ETHUSD",
  });
  await poke(first, await oracle.read("age"));
  assert.deepEqual([await oracle.read("stored"), `${first.price}`], [
    first.price.raw,
    "1856.000000000000000001",
  ]);

  const after = await oracle.read("age");
  await assert.rejects(poke(first), /not after the last poke/);
  await assert.rejects(
    poke(first, after),
    /usable: 0, and bar is 13; 13 not later than the last poke/,
  );

  for (const [i, by] of feeds.entries()) {
    board.add(await signedPrice(by, 2000 - i, { at: (after + 1) * 1000 }));
  }
  await poke(board.median("ETHUSD"), after);
  assert.equal(await oracle.read("stored"), 1993n * 10n ** 18n);
});

Deno.test("the prices are picked around the middle, or the lower middle", async () => {
  for (
    const [values, bar, want] of [
      [[5, 1, 4, 2, 3], undefined, [1, 2, 3, 4, 5]],
      [[5, 1, 4, 2, 3], 3n, [2, 3, 4]],
      [[5, 1, 4, 2, 3, 10], undefined, [1, 2, 3, 4, 5]],
      [[5, 1, 4, 2, 3, 10], 1, [3]],
      [[9, 10], undefined, [9]],
    ]
  ) {
    const { board, report } = market(values.length);
    await report(values);
    assert.deepEqual(whole(pokeArguments(board.median("ETH/USD"), { bar })), want);
  }
});

Deno.test("only prices later than the last poke are usable, and one for each first byte", async () => {
  const feeds = [TWIN, OTHER_TWIN, ...SINGLE.slice(0, 3)];
  const board = new PriceBoard({ feeds: addresses(feeds), now: () => NOW });
  for (const [i, [val, later]] of [[30, 0], [90, 1], [10, 1], [20, 1], [40, 1]].entries()) {
    board.add(await signedPrice(feeds[i], val, { at: NOW + later * 1000 }));
  }
  const median = board.median("ETHUSD");
  assert.throws(
    () => pokeArguments(median, { bar: 5 }),
    /usable: 4.*1 of a signer whose first byte/,
  );
  assert.deepEqual(whole(pokeArguments(median)), [10, 20, 30]);
  for (const after of [NOW / 1000, BigInt(NOW / 1000), new Date(NOW + 999)]) {
    assert.deepEqual(whole(pokeArguments(median, { after })), [10, 20, 40]);
  }
});

Deno.test("what the contract would refuse or cut is refused, with the cause", async () => {
  const { board, report } = market();
  const [largest, tooLarge] = [2n ** 128n - 1n, 2n ** 128n].map((raw) => `${raw}e-18`);
  await report([1, largest, tooLarge]);
  const median = board.median("ETH/USD");
  assert.equal(pokeArguments(median)[0][1], 2n ** 128n - 1n);
  await report([tooLarge]);
  for (
    const [given, options, cause] of [
      [board.median("ETH/USD"), {}, /does not fit the 128 bits/],
      [median, { bar: 2 }, /bar: expected an odd number/],
      [median, { bar: -1 }, /bar: expected an odd number/],
      [median, { after: NOW }, /after: expected Unix seconds/],
      [JSON.parse(JSON.stringify(median)), {}, /from a board or from verifyMedian/],
      [board.result("other"), {}, /Expected a median/],
      [null, {}, /Expected a median/],
    ]
  ) assert.throws(() => pokeArguments(given, options), cause);
});
