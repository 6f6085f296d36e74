import assert from "node:assert/strict";
import { scratch, serve, task } from "../_cli.ts";
import { eventually, freePort } from "../_transport.ts";
import { torNetwork } from "./_tor.ts";

const PATIENCE = 150_000;

Deno.test("nothing is lost over Tor, though the client's Tor stops across a flush", async () => {
  using folder = scratch();
  const target = `127.0.0.1:${freePort()}`;
  await using tor = await torNetwork({ target });
  const common = ["--topic", "a", "--flush-interval", "5s"];
  await using server = await serve([...common, "--listen", target, "--public-address", tor.onion]);
  await tor.reachable();
  await using sender = task([
    "send",
    ...common,
    "--key",
    folder.key,
    "--to",
    tor.onion,
    "--proxy",
    tor.socks,
  ]);
  const received = () => server.lines().map(({ message }) => message);

  await sender.write("1\n2\n");
  await sender.logged(/Delivered a batch/, PATIENCE);

  await tor.stopClient();
  await sender.write("3\n4\n");
  await sender.logged(new RegExp(`Could not deliver.*proxy at ${tor.socks} is unreachable`));
  assert.deepEqual(received(), [1, 2]);

  await tor.startClient();
  await sender.write("5\n");
  await eventually(() => received().includes(5), "the backlog arrives", PATIENCE);
  assert.equal((await sender.end()).code, 0);
  assert.deepEqual([...new Set(received())], [1, 2, 3, 4, 5]);
});
