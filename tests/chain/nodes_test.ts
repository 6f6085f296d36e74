/** Nodes that lag, limit their rate, or are no nodes at all. */

import assert from "node:assert/strict";
import { createPublicClient, fallback, http } from "viem";
import { EthereumAddressBook } from "../../mod.ts";
import { run, scratch, serve, task } from "../_cli.ts";
import { alice, bob, eventually, range, signer } from "../_transport.ts";
import { sampleOf } from "../cli/serve/_median.ts";
import { down, fakeNode, refuse } from "./_node.ts";

const CONTRACT = signer(99).address;

function bookOn(...nodes) {
  const transport = fallback(nodes.map(({ url }) => http(url)), { retryCount: 0 });
  return new EthereumAddressBook(createPublicClient({ transport }), CONTRACT, 0);
}

function bookOfEach(...nodes) {
  const clientOf = ({ url }) => createPublicClient({ transport: http(url, { retryCount: 0 }) });
  return new EthereumAddressBook(nodes.map(clientOf), CONTRACT, 0);
}

/** What some readings give: each a list, or what was wrong with the last node. */
async function readings(book, count) {
  const results = [];
  for (const _ of range(count)) {
    const objection = ({ message }) => message.split(/the node(?: at \S+)? /).at(-1);
    results.push(await book.consumers().then(String, objection));
  }
  return results;
}

const onChain = (one, other) => `is on chain ${one}, and the last list was from chain ${other}`;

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

for (const code of [-32601, -32004]) {
  Deno.test(`a node that refuses all but eth_call with ${code} is read`, async () => {
    await using node = fakeNode("string[]", [["a"]]);
    const book = bookOn(node);
    const onlyCalls = (method, answer) =>
      method !== "eth_call" && answer({ error: { code, message: "No such method" } });
    for (node.fail of [onlyCalls, undefined, onlyCalls]) {
      assert.deepEqual(await book.consumers(), ["a"]);
    }
  });
}

Deno.test("a node of another chain is passed over, however high its block", async () => {
  await using right = fakeNode("string[]", [["old"], ["new"]], 0);
  await using wrong = Object.assign(fakeNode("string[]", [["foreign"]], 9e6), { chain: 5 });
  const book = bookOfEach(right, wrong);
  assert.deepEqual(await readings(book, 1), ["old"]);
  right.fail = down;
  assert.deepEqual(await readings(book, 5), range(5, () => onChain(5, 1)));
  Object.assign(right, { fail: undefined, head: 1 });
  assert.deepEqual(await readings(book, 1), ["new"]);
});

Deno.test("the first node takes over from one of another chain that answered before it", async () => {
  await using right = Object.assign(fakeNode("string[]", [["right"]]), { fail: down });
  await using wrong = Object.assign(fakeNode("string[]", [["foreign"]], 9e6), { chain: 5 });
  const book = bookOfEach(right, wrong);
  await readings(book, 5);
  right.fail = undefined;
  assert.deepEqual(await readings(book, 3), ["foreign", "right", "right"]);
});

Deno.test("one URL that answers for another chain is believed only if it mostly does", async () => {
  await using node = fakeNode("string[]", [["right"], ["foreign"]]);
  const book = bookOn(node);
  Object.assign(node, { chain: 5, head: 9e6 });
  assert.deepEqual(await readings(book, 1), ["foreign"]);
  Object.assign(node, { chain: 1, head: 0 });
  assert.deepEqual(await readings(book, 4), [onChain(1, 5), "right", "right", "right"]);
  Object.assign(node, { chain: 5, head: 9e6 });
  assert.deepEqual(await readings(book, 3), range(3, () => onChain(5, 1)));
});

for (const before of [0, 1, 3]) {
  Deno.test(`a block that is far ahead once, after ${before} readings, holds no list back`, async () => {
    await using node = fakeNode("string[]", [["old"], ["new"], ["fork"]], 0);
    const book = bookOn(node);
    await readings(book, before);
    node.head = 9e6;
    await readings(book, 1);
    node.head = 1;
    assert.deepEqual(await readings(book, 1), ["new"]);
  });
}

Deno.test("a node that is far behind is not believed against an earlier one, or two readings", async () => {
  await using first = fakeNode("string[]", [["old"], ["new"]], 9e6);
  await using lagging = fakeNode("string[]", [["old"]]);
  const behind = ["is at block 0, and the last list was from block 9000000"];
  const book = bookOfEach(first, lagging);
  await readings(book, 1);
  first.fail = down;
  for (const _ of range(15)) assert.deepEqual(await readings(book, 1), behind);
  first.fail = undefined;
  await readings(book, 1);
  first.head = 0;
  assert.deepEqual(await readings(book, 1), behind);
});

const wrongAnswers = {
  "another chain": { chain: 5, head: 9e6 },
  "another chain that it does not name": { head: 9e6, fail: refuse("eth_chainId") },
  "a wild block": { head: 9e6 },
};
const laterNodes = {
  "tells all": { lag: 0 },
  "tells no time": {},
  "tells no chain": { fail: refuse("eth_chainId") },
  "tells no block": { fail: refuse("eth_blockNumber") },
  "serves only calls": { fail: refuse("eth_chainId", "eth_blockNumber") },
};
for (const [wrong, answer] of Object.entries(wrongAnswers)) {
  Deno.test(`a first node that answers once for ${wrong}, and dies, shuts no later one out`, async () => {
    for (const [kind, traits] of Object.entries(laterNodes)) {
      for (const before of [0, 2]) {
        await using first = fakeNode("string[]", [["old"], ["wrong"]], 0);
        await using later = Object.assign(fakeNode("string[]", [["old"], ["new"]], 0), traits);
        const book = bookOfEach(first, later);
        await readings(book, before);
        Object.assign(first, answer);
        await readings(book, 1);
        first.fail = down;
        for (later.head = 1; later.head < 12; later.head++) await readings(book, 1);
        assert.deepEqual(await readings(book, 2), ["new", "new"], `${kind}, after ${before}`);
      }
    }
  });
}

Deno.test("a block that is too high in many readings gives way to one that was made since", async () => {
  await using right = Object.assign(fakeNode("string[]", [["old"], ["new"]], 0), { lag: 0 });
  await using wrong = fakeNode("string[]", [["foreign"]], 9e6);
  wrong.fail = refuse("eth_chainId");
  const book = bookOfEach(right, wrong);
  await readings(book, 1);
  right.fail = down;
  await readings(book, 5);
  Object.assign(right, { fail: undefined, head: 1 });
  assert.deepEqual(await readings(book, 2), ["new", "new"]);
});

for (const before of [0, 1, 3]) {
  Deno.test(`a node that is catching up undoes no reading, after ${before} others`, async () => {
    const lists = [...range(500, () => ["removed"]), ["new"]];
    await using first = fakeNode("string[]", lists, 0);
    await using lagging = Object.assign(fakeNode("string[]", lists, 0), { lag: 3600 });
    for (const book of [bookOn(first, lagging), bookOfEach(first, lagging)]) {
      Object.assign(first, { fail: undefined, head: 0 });
      await readings(book, before);
      first.head = 1000;
      assert.deepEqual(await readings(book, 1), ["new"]);
      first.fail = down;
      for (lagging.head = 1; lagging.head < 15; lagging.head++) {
        await assert.rejects(book.consumers(), /the last list was from block 1000/);
      }
    }
  });
}

Deno.test("a node that tells no block is believed once it can be called at the last one", async () => {
  const lists = [["removed"], ["new"], ["newest"]];
  await using blockless = Object.assign(fakeNode("string[]", lists, 0), { fail: down });
  await using other = fakeNode("string[]", lists, 1);
  const book = bookOfEach(blockless, other);
  await readings(book, 2);
  blockless.fail = refuse("eth_blockNumber");
  assert.deepEqual(await readings(book, 15), range(15, () => "new"));
  blockless.head = 2;
  assert.deepEqual(await readings(book, 1), ["newest"]);
  // The block is not forgotten over such a reading.
  blockless.fail = down;
  other.head = 0;
  await assert.rejects(book.consumers(), /is at block 0/);
});

Deno.test("a time on another chain does not let a lagging node in", async () => {
  const lists = [["removed"], ["new"]];
  await using node = fakeNode("string[]", lists);
  const book = bookOn(node);
  await readings(book, 2);
  Object.assign(node, { chain: 5, head: 9e6 });
  await readings(book, 3);
  Object.assign(node, { chain: 1, head: 0 });
  assert.ok(!(await readings(book, 15)).includes("removed"));
  node.head = 1;
  assert.deepEqual(await readings(book, 1), ["new"]);
});

Deno.test("serve removes a feed after another chain's answer, and shows the time between", async () => {
  await using right = fakeNode("address[]", [[bob.address], []], 0);
  await using wrong = Object.assign(fakeNode("address[]", [[bob.address]], 9e6), { chain: 5 });
  await using server = await serve([
    ...["--allow-contract", CONTRACT, "--allow-ttl", "50ms", "--metrics", "127.0.0.1:0"],
    ...["--rpc", `${right.url},${wrong.url}`],
  ]);
  const metric = (name) => sampleOf(server, `${name}{list="allowlist",source="${CONTRACT}"}`);
  assert.deepEqual([await metric("list_stale_seconds"), await metric("list_block")], [0, 0]);
  right.fail = down;
  await server.logged(new RegExp(`last good list.*${wrong.host} ${onChain(5, 1)}`));
  await eventually(async () => await metric("list_stale_seconds") > 0.2);
  Object.assign(right, { fail: undefined, head: 1 });
  await server.logged(new RegExp(`"removed":\\["${bob.address}"`));
  assert.deepEqual([await metric("list_stale_seconds"), await metric("list_block")], [0, 1]);
});

Deno.test("send shows a node that is passed over, and a book or a file that is not refreshed", async () => {
  using folder = scratch();
  await using server = await serve(["--topic", "a"]);
  await using first = Object.assign(fakeNode("string[]", [[]]), { fail: down });
  await using second = fakeNode("string[]", [[server.host]]);
  const file = folder.file("to.txt", server.host);
  await using sender = task([
    ...sendArgs(folder, first, second),
    ...["--address-book-ttl", "1ms", "--flush-interval", "100ms", "--metrics", "127.0.0.1:0"],
    ...["--to-file", file],
  ]);
  await sender.logged(new RegExp(`passed over.*${first.host} answered with status 503`));
  const stale = (source) => sampleOf(sender, `list_stale_seconds{list="[^"]+",source="${source}"}`);
  assert.deepEqual([await stale(CONTRACT), await stale(file)], [0, 0]);
  second.fail = down;
  folder.file("to.txt", "http://[");
  await eventually(async () => await stale(CONTRACT) > 0 && await stale(file) > 0);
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
