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
  const known = addresses(feeds.slice(1));
  const name = stringToHex("ETHUSD", { size: 32 });
  const oracle = await chain.create("PriceOracle.sol", [name, 13n, known]);
  const options = { feeds: addresses(feeds), maxClockSkew: 3_600_000 };
  const board = new PriceBoard(options);
  const poke = async (median, after) =>
    oracle.write(
      "poke",
      pokeArguments(median, { bar: await oracle.read("bar"), after, feeds: known }),
    );

  for (const [i, by] of feeds.slice(1).entries()) {
    const sign = i % 2 ? signedPrice : signedTick;
    board.add(await sign(by, `${1850 + i * 5 % 13}.000000000000000001`, { at: Date.now() - 5000 }));
  }
  const first = verifyMedian(JSON.stringify(board.result("ETHUSD")), {
    ...options,
    model: "ETHUSD",
  });
  await poke(first, await oracle.read("age"));
  assert.deepEqual([await oracle.read("read"), `${first.price}`], [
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
  assert.equal(await oracle.read("read"), 1993n * 10n ** 18n);
});

Deno.test("of two signers with one first byte, the one that the contract knows is poked", async () => {
  await using chain = await startChain();
  const feeds = [TWIN, OTHER_TWIN, ...SINGLE.slice(0, 2)];
  const board = new PriceBoard({ feeds: addresses(feeds) });
  for (const [i, val] of [20, 90, 10, 30].entries()) {
    board.add(await signedPrice(feeds[i], val, { at: Date.now() }));
  }
  const median = board.median("ETHUSD");
  const name = stringToHex("ETHUSD", { size: 32 });
  const oracle = await chain.create("PriceOracle.sol", [name, 3n, addresses(feeds.slice(1))]);
  await assert.rejects(oracle.write("poke", pokeArguments(median, { bar: 3 })), /not a feed/);

  // As viem reads them: with checksums, and zero for an empty slot.
  const slots = [...median.signers, SINGLE[5].address].map((signer) => Number(signer.slice(0, 4)));
  const known = await Promise.all(slots.map((byte) => oracle.read("slot", [byte])));
  await oracle.write("poke", pokeArguments(median, { bar: 3, feeds: known }));
  assert.deepEqual(await oracle.read("peek"), [30n * 10n ** 18n, true]);
  assert.throws(
    () => pokeArguments(median, { bar: 3, feeds: [TWIN.address] }),
    /usable: 1, and bar is 3; 3 of a signer that the contract does not know/,
  );
});

Deno.test("the contract refuses every poke and every change that breaks a rule", async () => {
  await using chain = await startChain();
  const name = stringToHex("ETH/USD", { size: 32 });
  const deploy = (bar, feeds) => chain.create("PriceOracle.sol", [name, bar, addresses(feeds)]);
  await assert.rejects(deploy(1n, [TWIN, OTHER_TWIN]), /first byte is taken/);
  await assert.rejects(deploy(2n, [TWIN]), /bar is even/);

  const { board, feeds, report } = market(3);
  await report([1, 2, 3]);
  const oracle = await deploy(3n, feeds);
  const sound = pokeArguments(board.median("ETH/USD"));
  const inOrder = (...order) => sound.map((column) => order.map((i) => column[i]));
  const zero = `0x${"0".repeat(40)}`;
  const huge = await signedPrice(feeds[0], `${2n ** 128n}e-18`, { wat: "ETH/USD" });
  const [r, s] = [2, 66].map((at) => `0x${huge.signature.slice(at, at + 64)}`);
  const v = parseInt(huge.signature.slice(130), 16);
  for (
    const [call, args, cause] of [
      ["poke", inOrder(0, 1), /not bar prices/],
      ["poke", inOrder(1, 0, 2), /not ascending/],
      ["poke", inOrder(0, 1, 1), /repeated/],
      ["poke", sound.with(0, sound[0].with(2, 10n ** 19n)), /not a feed/],
      ["poke", sound.with(2, [0, 0, 0]), /not a feed/],
      ["poke", sound.with(1, []), /out-of-bounds|out of bounds/],
      ["lift", [[zero]], /not an address/],
      ["lift", [[feeds[0].address]], /first byte is taken/],
      ["drop", [[signer(9).address]], /not a feed/],
      ["setBar", [0n], /bar is even/],
    ]
  ) await assert.rejects(oracle.write(call, args), cause);
  await assert.rejects(oracle.read("read"), /no price/);
  assert.deepEqual(await oracle.read("peek"), [0n, false]);

  await oracle.write("setBar", [1n]);
  const tooLarge = [[huge.val.raw], [BigInt(NOW / 1000)], [v], [r], [s]];
  await assert.rejects(oracle.write("poke", tooLarge), /past 128 bits/);
  await oracle.write("drop", [[feeds[1].address]]);
  await assert.rejects(oracle.write("poke", inOrder(1)), /not a feed/);

  for (const [call, args] of [["lift", [[]]], ["drop", [[]]], ["setBar", [1n]]]) {
    await assert.rejects(oracle.write(call, args, feeds[0].address), /Unauthorized/);
  }
  await oracle.write("poke", inOrder(2));
  assert.equal(await oracle.read("read"), 3n * 10n ** 18n);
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
