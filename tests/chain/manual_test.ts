/** The examples of docs/prices.md that need a running consumer. */

import assert from "node:assert/strict";
import { createTestClient, http, stringToHex } from "viem";
import { dataFile, ROOT, scratch, serve, spawn } from "../_cli.ts";
import { signedPrice } from "../_prices.ts";
import { alice, bob, eventually } from "../_transport.ts";
import {
  aged,
  apiOf,
  carol,
  list,
  PORTS,
  relayTo,
  statusOf,
  THREE_FEEDS,
} from "../cli/serve/_median.ts";
import { documented } from "../prices/_manual.ts";
import { startChain } from "./_chain.ts";

async function outputOf(program, env) {
  // viem is known only within the project's folder.
  using file = dataFile();
  const path = ROOT + file.args[1].replace("store.db", "example.ts");
  Deno.mkdirSync(path.replace("/example.ts", ""), { recursive: true });
  Deno.writeTextFileSync(path, program);
  const args = ["run", "--lock=deno.lock", "--check", "--allow-net=127.0.0.1", "-R", "-E", path];
  const { code, stdout, stderr } = await spawn(Deno.execPath(), args, { env }).end();
  assert.equal(code, 0, stderr);
  return stdout;
}

Deno.test("the manual's average weighs each price by how long it stood", async () => {
  using folder = scratch();
  using store = dataFile();
  await using server = await serve(["--median", "--history", "1h", ...PORTS, ...store.args]);
  const end = Math.floor(Date.now() / 1000) * 1000;
  const price = (val, seconds) =>
    signedPrice(alice, val, { wat: "ETH/USD", at: end - seconds * 1000 });
  await relayTo(server, "price/v1", price(100, 70), price(200, 15), price(999, 0));
  await eventually(() => server.lines().length === 3);
  const program = documented("sum(", {
    "http://127.0.0.1:8081": await apiOf(server),
    "feeds.txt": folder.file("feeds.txt", alice.address),
    "60_000": "1000",
    "Date.now()": end,
  });
  assert.equal(await outputOf(program), "125\n");
});

Deno.test("the manual proves a price, puts it on chain, and alerts on metrics that exist", async () => {
  using folder = scratch();
  await using chain = await startChain();
  const feeds = list(alice, bob, carol);
  const name = stringToHex("ETH/USD", { size: 32 });
  const oracle = await chain.create("PriceOracle.sol", [name, 3n, feeds]);
  const anvil = createTestClient({ mode: "anvil", transport: http(chain.url) });
  await anvil.setBalance({ address: alice.address, value: 10n ** 18n });
  await using server = await serve([...THREE_FEEDS, ...PORTS]);
  const sent = [[alice, 1851], [bob, "1850.12"], [carol, 1849]];
  await relayTo(server, "price/v1", ...sent.map(([by, val]) => aged(by, val, 0, "ETH/USD")));

  const here = {
    "http://127.0.0.1:8081": await apiOf(server),
    "feeds.txt": folder.file("feeds.txt", `${feeds.join("\n")}\n`),
  };
  const onChain = { "http://127.0.0.1:8545": chain.url, "relay.key": folder.key };
  const program = documented("verifyMedian(", here) + documented("pokeArguments(", onChain);
  assert.equal(await outputOf(program, { ORACLE: oracle.address }), "1850.12\n");
  await eventually(async () =>
    await oracle.read("peek").then(([price]) => price) === 185012n * 10n ** 16n
  );

  const metrics = await statusOf(server, "metrics");
  const used = documented("alert:", {}).match(/webapi_\w+/g);
  assert.deepEqual(used.filter((name) => !metrics.includes(`\n${name}`)), []);
});
