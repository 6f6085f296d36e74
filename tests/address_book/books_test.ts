import assert from "node:assert/strict";
import { createPublicClient, http } from "viem";
import { EthereumAddressBook, MultiAddressBook, StaticAddressBook } from "../../mod.ts";
import { alice, httpServer } from "../_transport.ts";

function bookOn(results, cacheTtl) {
  const readContract = () =>
    results[0] instanceof Error ? Promise.reject(results.shift()) : results.shift();
  return new EthereumAddressBook({ readContract }, alice.address, cacheTtl);
}

Deno.test("a static book keeps its own copy of the list", async () => {
  const addresses = ["a"];
  const book = new StaticAddressBook(addresses);
  addresses.push("b");
  assert.deepEqual(await book.consumers(), ["a"]);
  assert.throws(() => new StaticAddressBook("a"), /array/);
});

Deno.test("a multi book merges in order without repeats, and fails if a book fails", async () => {
  const books = [["b", "a"], ["a", "c", "c"]].map((list) => new StaticAddressBook(list));
  assert.deepEqual(await new MultiAddressBook(...books).consumers(), ["b", "a", "c"]);
  await assert.rejects(
    new MultiAddressBook(...books, bookOn([new Error("down")])).consumers(),
    /down/,
  );
});

Deno.test("a chain book caches even an empty list, but not a failure", async () => {
  const book = bookOn([new Error("down"), [], ["late"]]);
  await assert.rejects(book.consumers(), /down/);
  assert.deepEqual([await book.consumers(), await book.consumers()], [[], []]);
});

Deno.test("callers during a refresh share one call, which one's abort does not end", async () => {
  const { promise, resolve } = Promise.withResolvers();
  const book = bookOn([promise, ["second"]], 0);
  const impatient = new AbortController();
  const [first, ...others] = [book.consumers(impatient.signal), book.consumers(), book.consumers()];
  impatient.abort();
  await assert.rejects(first, { name: "AbortError" });
  resolve(["first"]);
  assert.deepEqual(await Promise.all(others), [["first"], ["first"]]);
  assert.deepEqual(await book.consumers(), ["second"]);
});

Deno.test("a node's failure is named by its host, without the API key that it repeats", async () => {
  const error = (code) => Response.json({ id: 0, error: { code, message: "bad key SECRET" } });
  for (
    const [answer, cause] of [
      [new Response("bad key SECRET", { status: 401 }), "answered with status 401"],
      [error(-32000), "answered with error -32000"],
    ]
  ) {
    await using node = httpServer(() => answer);
    const transport = http(`http://${node.host}/v2/SECRET`, { retryCount: 0 });
    const book = new EthereumAddressBook(createPublicClient({ transport }), alice.address);
    const failure = await book.consumers().catch((error) => error);
    assert.match(failure.message, new RegExp(`the node at ${node.host} ${cause}$`));
    assert.doesNotMatch(Deno.inspect(failure), /SECRET/);
  }
});
