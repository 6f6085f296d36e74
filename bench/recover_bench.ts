/** From a price to the address that signed it. */

import assert from "node:assert/strict";
import { type Price, priceV0, recoverSigner } from "../mod.ts";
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
