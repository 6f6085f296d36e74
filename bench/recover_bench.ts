/** From a price to the address that signed it, and onto a board. */

import assert from "node:assert/strict";
import { type Price, PriceBoard, priceV0, recoverSigner, signPrice } from "../mod.ts";
import { obviousRecover } from "./_obvious.ts";
import { priceMessages, signer } from "./_traffic.ts";

const prices = (await priceMessages(100)).map((bytes) => priceV0.decode(bytes));

const contenders: Record<string, (price: Price) => string | null | Promise<string>> = {
  webapi: recoverSigner,
  baseline: obviousRecover,
};

for (const [index, [name, recover]] of Object.entries(contenders).entries()) {
  for (const price of prices) assert.equal((await recover(price))?.toLowerCase(), signer.address);
  let next = 0;
  Deno.bench(name, { group: "recover a price", baseline: index === 0 }, async () => {
    await recover(prices[next++ % prices.length]);
  });
}

const models = await Array.fromAsync(
  prices,
  (price, i) => signPrice({ ...price, wat: `${i}` }, signer),
);
const group = `${models.length} models`;

Deno.bench("recoverSigner", { group, baseline: true, n: 100 }, () => {
  for (const price of models) assert.ok(recoverSigner(price));
});

Deno.bench("PriceBoard.add", { group, n: 100 }, () => {
  const board = new PriceBoard({ feeds: [signer.address], maxAge: 86_400_000 });
  for (const price of models) assert.ok(board.add(price).accepted);
});
