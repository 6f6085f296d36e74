import assert from "node:assert/strict";
import { createPublicClient, http } from "viem";
import { EthereumAddressBook } from "../../mod.ts";
import { run, scratch, serve, task } from "../_cli.ts";
import { bob, eventually, freePort, goRequest, httpServer, signer } from "../_transport.ts";
import { startChain } from "./_chain.ts";
import { down, fakeNode } from "./_node.ts";

const received = (server) => server.lines().map(({ message }) => message);

Deno.test("send follows a contract's list, and keeps it when the node goes down", async () => {
  using folder = scratch();
  await using chain = await startChain();
  await using first = await serve(["--topic", "a"]);
  await using second = await serve(["--topic", "a"]);
  const book = await chain.deploy([first.host]);
  await using sender = task([
    ...["send", "--key", folder.key, "--topic", "a", "--flush-interval", "100ms"],
    ...[
      "--address-book",
      book.address,
      "--address-book-ttl",
      "1ms",
      "--rpc",
      `${chain.url}?key=SECRET`,
    ],
  ]);
  async function deliver(n, server) {
    await sender.write(`${n}\n`);
    await eventually(() => received(server).includes(n));
  }

  await deliver(1, first);
  await sender.logged(/Delivered/);
  await book.set([second.host]);
  await deliver(2, second);
  await chain.stop();
  await deliver(3, second);
  await sender.logged(/last good list.*is unreachable/);

  const { code, stderr } = await sender.end();
  assert.deepEqual([code, received(first), received(second)], [0, [1], [2, 3]]);
  assert.match(
    stderr,
    new RegExp(`last good list.*node at ${new URL(chain.url).host} is unreachable`),
  );
  assert.doesNotMatch(stderr, /SECRET/);
});

Deno.test("several nodes fall back in order after any failure, and a list is cached", async () => {
  using folder = scratch();
  await using chain = await startChain();
  await using server = await serve(["--topic", "a"]);
  const book = await chain.deploy([server.host]);
  const asked = [];
  const failing = (name) => httpServer(() => (asked.push(name), new Response("", { status: 503 })));
  await using before = failing("before");
  await using after = failing("after");
  const answering = (name, body) =>
    httpServer(async (request) => {
      asked.push(name);
      return Response.json({ jsonrpc: "2.0", id: (await request.json()).id, ...body });
    });
  await using outOfQuota = answering("quota", { error: { code: -32003, message: "No credits" } });
  await using empty = answering("0x", { result: "0x" });
  await using nothing = answering("null", { result: null });
  const nodes = [
    `http://127.0.0.1:${freePort()}`,
    ...[before, outOfQuota, empty, nothing].map(({ host }) => `http://${host}`),
    chain.url,
    `http://${after.host}`,
  ];
  const env = { CFG_WEBAPI_ETH_ADDR_BOOK: book.address, CFG_RPC_URLS: nodes.join("\n") };
  await using sender = task([
    "send",
    "--key",
    folder.key,
    "--topic",
    "a",
    "--flush-interval",
    "100ms",
  ], { env });

  await sender.write("1\n");
  await eventually(() => received(server).length === 1);
  await book.set([]);
  assert.equal((await sender.end("2\n")).code, 0);
  assert.deepEqual([received(await server.stop()), asked], [[1, 2], [
    "before",
    "quota",
    "0x",
    "null",
  ]]);
});

Deno.test("a wrong contract, or a listed host that needs a permission, is explained", async () => {
  using folder = scratch();
  await using chain = await startChain();
  const send = (contract) =>
    run([
      "send",
      "--key",
      folder.key,
      "--topic",
      "a",
      "--address-book",
      contract,
      "--rpc",
      chain.url,
    ], { input: "1" });

  const missing = await send(bob.address);
  assert.equal(missing.code, 1);
  assert.match(missing.stderr, /there is no contract at that address/);

  await using server = await serve(["--topic", "a"]);
  const { code, stderr } = await send(
    (await chain.deploy(["127.0.0.2:8080", server.host])).address,
  );
  assert.equal(code, 1);
  assert.match(stderr, /run: deno run '--allow-net=\S*,127\.0\.0\.2:8080'/);
  assert.deepEqual(received(await server.stop()), [1]);
});

Deno.test("serve adds a contract's feeds, follows them, and keeps them when the node is down", async () => {
  await using chain = await startChain();
  const list = await chain.deploy([bob.address], "FeedList");
  const rpc = `http://127.0.0.1:${freePort()},${chain.url}?key=SECRET`;
  const flags = ["--allow-contract", list.address, "--rpc", rpc, "--allow-ttl", "100ms"];
  await using server = await serve(["--topic", "a", ...flags]);
  const allowed = () =>
    Promise.all([1, 2, 3].map(async (n) => {
      const options = { by: signer(n), origin: `http://${server.host}`, time: Date.now() };
      return !(await (await fetch(await goRequest(["1"], options))).json()).reason;
    }));
  assert.deepEqual(await allowed(), [true, true, false]);

  await list.set([signer(3).address]);
  await server.logged(new RegExp(`"removed":\\["${bob.address}"`));
  assert.deepEqual(await allowed(), [true, false, true]);

  await chain.stop();
  await server.logged(/last good list.*Cannot read the feed list.*is unreachable/);
  assert.deepEqual(await allowed(), [true, false, true]);
  assert.doesNotMatch((await server.stop()).stderr, /SECRET/);
});

Deno.test("a real node's new block overrules a wild one that was read many times", async () => {
  await using chain = await startChain();
  await using wild = Object.assign(fakeNode("string[]", [["wild"]], 9e6), { chain: 31337 });
  const contract = await chain.deploy(["old"]);
  const clientOf = ({ url }) => createPublicClient({ transport: http(url, { retryCount: 0 }) });
  const book = new EthereumAddressBook([wild, chain].map(clientOf), contract.address, 0);
  for (let i = 0; i < 3; i++) assert.deepEqual(await book.consumers(), ["wild"]);
  wild.fail = down;
  await contract.set(["new"]);
  for (let i = 0; i < 10; i++) await assert.rejects(book.consumers(), /from block 9000000/);
  assert.deepEqual(await book.consumers(), ["new"]);
});
