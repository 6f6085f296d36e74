/** Nodes that lag, limit their rate, or are no nodes at all. */

import assert from "node:assert/strict";
import { createPublicClient, fallback, http } from "viem";
import { EthereumAddressBook } from "../../mod.ts";
import { run, scratch, serve, task } from "../_cli.ts";
import { alice, bob, eventually, signer } from "../_transport.ts";
import { down, fakeNode } from "./_node.ts";

const CONTRACT = signer(99).address;

function bookOn(...nodes) {
  const transport = fallback(nodes.map(({ url }) => http(url)), { retryCount: 0 });
  return new EthereumAddressBook(createPublicClient({ transport }), CONTRACT, 0);
}

const sendArgs = (folder, ...nodes) => [
  ...["send", "--key", folder.key, "--topic", "a", "--address-book", CONTRACT],
  ...["--rpc", nodes.map(({ url }) => url).join()],
];

Deno.test("a book never goes back to an older block, whichever node answers", async () => {
  const lists = [["old"], ["new"], ["newest"]];
  await using first = fakeNode("string[]", lists, 1);
  await using lagging = fakeNode("string[]", lists, 0);
  const book = bookOn(first, lagging);
  assert.deepEqual(await book.consumers(), ["new"]);

  first.fail = down;
  await assert.rejects(book.consumers(), /is at block 0, and the last list was from block 1/);
  // As behind a balancer: one node tells the block, and another gets the call.
  first.fail = (method) => method === "eth_call" && down();
  await assert.rejects(book.consumers(), /answered with/);
  lagging.head = 2;
  first.fail = down;
  assert.deepEqual(await book.consumers(), ["newest"]);
});

Deno.test("a call for a block that the node lacks for a moment is made again", async () => {
  await using node = fakeNode("string[]", [["a"]]);
  let calls = 0;
  node.fail = (method, answer) =>
    method === "eth_call" && calls++ === 0 &&
    answer({ error: { code: -32000, message: "header not found" } });
  assert.deepEqual(await bookOn(node).consumers(), ["a"]);
});

Deno.test("a node that never answers is given up, and named", async () => {
  using folder = scratch();
  await using node = fakeNode("string[]", [[]]);
  const { promise, resolve } = Promise.withResolvers();
  node.fail = () => promise;
  const { stderr } = await run(sendArgs(folder, node), { input: "1" });
  resolve(down());
  assert.match(stderr, new RegExp(`the node at ${node.host} timed out`));
});

Deno.test("a node that serves only eth_call is read, unless a block is known", async () => {
  await using node = fakeNode("string[]", [["a"]]);
  const book = bookOn(node);
  const onlyCalls = (method, answer) =>
    method !== "eth_call" && answer({ error: { code: -32601, message: "Method not found" } });
  for (node.fail of [onlyCalls, undefined]) assert.deepEqual(await book.consumers(), ["a"]);
  node.fail = onlyCalls;
  await assert.rejects(book.consumers(), /answered with error -32601/);
});

Deno.test("a lagging node does not allow a removed feed again, and the next node is asked", async () => {
  const lists = [[bob.address], [], [signer(3).address]];
  await using first = fakeNode("address[]", lists, 1);
  await using lagging = fakeNode("address[]", lists, 0);
  await using last = Object.assign(fakeNode("address[]", lists), { fail: down });
  const rpc = ["--rpc", [first, lagging, last].map(({ url }) => url).join()];
  await using server = await serve(["--allow-contract", CONTRACT, "--allow-ttl", "50ms", ...rpc]);
  first.fail = down;
  await server.logged(new RegExp(`last good list.*${lagging.host} is at block 0`), 10_000);
  last.fail = undefined;
  await server.logged(/allowlist changed.*"added":\["0x6813/);
  assert.doesNotMatch(server.stderr, new RegExp(`${bob.address}|SECRET`));
});

Deno.test("a lagging node does not bring a removed consumer back", async () => {
  using folder = scratch();
  await using removed = await serve(["--topic", "a"]);
  await using listed = await serve(["--topic", "a"]);
  const lists = [[removed.host], [listed.host]];
  await using first = fakeNode("string[]", lists);
  await using lagging = fakeNode("string[]", lists, 0);
  const often = ["--address-book-ttl", "1ms", "--flush-interval", "100ms"];
  await using sender = task([...sendArgs(folder, first, lagging), ...often]);
  await sender.write("1\n");
  await eventually(() => listed.lines().length === 1);
  first.fail = down;
  await sender.end("2\n");
  assert.deepEqual([(await listed.stop()).lines().length, (await removed.stop()).stdout], [2, ""]);
});

Deno.test("a one-shot send waits out a node's short 429, and not a long one", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  const inASecond = () => new Date(Date.now() + 1000).toUTCString();
  for (const [wait, code] of [[() => "1", 0], [inASecond, 0], [undefined, 0], [() => "3600", 1]]) {
    await using node = fakeNode("string[]", [[server.host]]);
    // Each request is refused once, as by a limit that allows no two in a row.
    let requests = 0;
    node.fail = () =>
      requests++ % 2 === 0 &&
      new Response("<html>", { status: 429, headers: wait && { "retry-after": wait() } });
    const sender = await run(sendArgs(folder, node), { input: "1" });
    assert.equal(sender.code, code, sender.stderr);
    if (code) assert.match(sender.stderr, /answered with status 429/);
  }
  assert.equal((await server.stop()).lines().length, 3);
});

Deno.test("a server that answers with anything but JSON-RPC is not called unreachable", async () => {
  await using node = fakeNode("string[]", [[alice.address]]);
  const page = (type) => new Response("<html>SECRET", { headers: { "content-type": type } });
  for (
    const fail of [
      () => page("text/html"),
      () => page("application/json"),
      () => new Response(""),
      () => Response.json({ hello: "SECRET" }),
      () => Response.json({ error: "SECRET" }),
      (_, answer) => answer({ result: "SECRET" }),
      (_, answer) => answer({ result: null }),
      (method) => method === "eth_call" && page("text/html"),
    ]
  ) {
    node.fail = fail;
    const client = createPublicClient({ transport: http(node.url, { retryCount: 0 }) });
    const { message } = await new EthereumAddressBook(client, CONTRACT).consumers().catch((e) => e);
    assert.match(message, new RegExp(`the node at ${node.host} answered, but not with JSON-RPC`));
    assert.doesNotMatch(message, /SECRET/);
  }
});
