import assert from "node:assert/strict";
import * as client from "../../client/mod.ts";
import { DecFixedPoint, VerificationError, verifyMedian } from "../../mod.ts";
import { signedPrice } from "../_prices.ts";
import { seeded } from "../_random.ts";
import { range, signer } from "../_transport.ts";
import { market } from "./_board.ts";

/** A sound proof of five feeds, with the options that verify it. */
async function proven(values = ["1850.120000000000000001", 1849, 1851, 1800, 1900]) {
  const made = market(5);
  await made.report(values);
  const median = made.board.median("ETH/USD");
  const text = JSON.stringify(median);
  return { ...made, median, text, options: { ...made.settings, model: "ETH/USD" } };
}

Deno.test("a sound proof gives its median, from text or parsed, with its prices in any order", async () => {
  const { median, text, options } = await proven();
  const { model, price, prices } = JSON.parse(text);
  const bare = { model, price, prices: prices.toReversed() };
  const unquoted = text.replace(/"(\d+(\.\d+)?)"/g, "$1");
  for (const json of [text, `\ufeff${text}\r\n`, JSON.parse(text), median, bare, unquoted]) {
    assert.deepEqual(verifyMedian(json, options), median);
  }
});

Deno.test("a false proof is refused, with the cause", async () => {
  const { clock, feeds, text, options } = await proven();
  const proof = JSON.parse(text);
  const [first, ...rest] = proof.prices;
  async function entry(by, price, at = clock.now) {
    const { signature } = await signedPrice(by, price, { wat: "ETH/USD", at });
    return { signer: by.address, price: `${price}`, time: new Date(at), signature };
  }
  const withPrices = (...prices) => ({ ...proof, prices });
  const again = await Promise.all(range(3, (i) => entry(feeds[0], 5, clock.now + i * 1000)));
  for (
    const [json, cause, changed] of [
      [{ ...proof, price: "1850.12" }, /stated price is "1850.12", but its prices make "1850.120/],
      [withPrices({ ...first, price: "1850" }, ...rest), /price 1.*or it was changed/],
      [withPrices({ ...first, signer: rest[0].signer }, ...rest), /its signer is really/],
      [withPrices(first, first, first), /price 2.*repeated/],
      [{ model: "ETH/USD", price: "5", prices: again }, /price 2.*repeated/, { quorum: 1 }],
      [withPrices(...proof.prices, await entry(signer(9), 1850)), /price 6.*stranger/],
      [withPrices(await entry(feeds[0], 0)), /zero/],
      [proof, /another model, "ETH\/USD"/, { model: "BTC/USD" }],
      [{ ...proof, model: "BTC/USD" }, /or it was changed/, { model: "BTC/USD" }],
      [proof, /stale/, { now: () => clock.now + 300_001 }],
      [proof, /stale/, { now: () => clock.now + 2000, maxAge: 1000 }],
      [proof, /future/, { now: () => clock.now - 11_000 }],
      [{ ...withPrices(first, rest[0]), quorum: 1 }, /too few prices: 2, and the quorum is 3/],
      [proof, /too few prices/, { quorum: 6 }],
      [{ model: "ETH/USD", price: null, fresh: 1, quorum: 3 }, /too few prices are fresh/],
      [{ ...proof, price: undefined }, /"price" is missing/],
      [{ ...proof, prices: undefined }, /"prices" is missing/],
      [{ ...proof, price: "1e999999999" }, /"price" must be a decimal/],
      [{ reason: "busy", message: "Later" }, /an error: "Later"/],
      [[proof], /expected one result, found an array/],
      ["<html>", /JSON/],
      [text + " ".repeat(2 ** 20), /1 MiB at most/],
      [proof, /Option model is missing/, { model: undefined }],
      [proof, /Option feeds is missing/, { feeds: undefined }],
      [proof, /Unknown option "maxage"/, { maxage: 1 }],
    ]
  ) assert.throws(() => verifyMedian(json, { ...options, ...changed }), cause);
});

Deno.test("a proof that is fresh at the call is verified, however long that takes", async () => {
  const { clock, median, text, options } = await proven();
  let calls = 0;
  const now = () => clock.now + 300_000 + calls++;
  assert.deepEqual(verifyMedian(text, { ...options, now }), median);
});

Deno.test("no field of a proof can be changed", async () => {
  const random = seeded("proof");
  const pick = (n) => Math.floor(random() * n);
  /** The same text with one digit or letter of it changed, or with more than is signed. */
  function changes(text) {
    const places = [...text.matchAll(/[\da-fA-Y]/g)].map(({ index }) => index);
    const changed = range(4, () => {
      const at = places[pick(places.length)];
      const others = [..."0123456789"].filter((digit) => digit !== text[at]);
      return text.slice(0, at) + others[pick(others.length)] + text.slice(at + 1);
    });
    const finer = /^[\d.]+$/.test(text) ? [`${DecFixedPoint(text, 19).add("1e-19")}`] : [];
    return [...changed, ...finer, "", null, 7];
  }
  const fieldsOf = (holder) =>
    Object.entries(holder).flatMap(([key, value]) =>
      typeof value === "object" ? fieldsOf(value) : [[holder, key]]
    );

  for (const size of [3, 4, 5]) {
    const { text, options } = await proven(range(size, () => `${1 + pick(3000)}.${pick(1e9)}1`));
    const proof = JSON.parse(text);
    const fields = fieldsOf(proof);
    assert.equal(fields.length, 5 + 5 * size);
    for (const [holder, key] of fields) {
      const sound = holder[key];
      for (holder[key] of changes(sound)) {
        assert.throws(
          () => verifyMedian(proof, options),
          /Cannot verify/,
          `${key}: ${holder[key]}`,
        );
      }
      holder[key] = sound;
    }
    assert.equal(JSON.stringify(verifyMedian(proof, options)), text);
  }
});

for (const [name, verify] of [["root", verifyMedian], ["client", client.verifyMedian]]) {
  Deno.test(`the ${name}'s verifyMedian tells a stale price from a forged one by its code`, async () => {
    const { clock, median, settings, text, options } = await proven();
    assert.deepEqual(verify(text, options), median);
    const proof = JSON.parse(text);
    const [first, ...rest] = proof.prices;
    const withFirst = (change) => ({ ...proof, prices: [{ ...first, ...change }, ...rest] });
    for (
      const [code, json, changed] of [
        ["stale", proof, { now: () => clock.now + 300_001 }],
        ["future", proof, { now: () => clock.now - 10_001 }],
        ["signature", withFirst({ price: "1" })],
        ["signature", withFirst({ signature: "0x" })],
        ["signature", withFirst({ signer: rest[0].signer })],
        ["untrusted", proof, { feeds: settings.feeds.slice(1) }],
        ["quorum", proof, { quorum: 6 }],
        ["quorum", { model: "ETH/USD", price: null }],
        ["mismatch", proof, { model: "BTC/USD" }],
        ["mismatch", { ...proof, low: "1" }],
        ["expired", { reason: "expired", message: "" }],
        ["refused", { reason: "busy", message: "" }],
        ["malformed", { ...proof, prices: [first, first] }],
        ["malformed", withFirst({ signer: "0x1" })],
        ["malformed", "<html>"],
        ["malformed", { big: 1n }],
      ]
    ) {
      assert.throws(() => verify(json, { ...options, ...changed }), (error) => {
        assert.deepEqual([error instanceof VerificationError, error.code], [true, code]);
        return error.cause instanceof Error;
      });
    }
    assert.throws(() => verify(text, { ...options, quorum: "3" }), TypeError);
  });

  Deno.test(`the ${name}'s verifyMedian judges at a time, and refuses any later price`, async () => {
    const { clock, median, text, options } = await proven();
    const after = (later) => () =>
      verify(text, { ...options, now: Date.now, at: new Date(clock.now + later) });
    for (const later of [0, 300_000]) assert.deepEqual(after(later)(), median);
    assert.throws(after(-1), { code: "future", message: /later than at/ });
    assert.throws(after(300_001), { code: "stale" });
    for (const at of [clock.now, "2024-01-01", new Date(NaN)]) {
      assert.throws(() => verify(text, { ...options, at }), /Option at: expected a valid Date/);
    }
  });
}
