import assert from "node:assert/strict";
import { scratch, serve, spawn } from "../_cli.ts";
import { eventually, freePort } from "../_transport.ts";
import { torNetwork } from "./_tor.ts";

const PATIENCE = 150_000;

Deno.test("nothing is lost over Tor, though the client's Tor stops and the feed is killed", async () => {
  using folder = scratch();
  const target = `127.0.0.1:${freePort()}`;
  await using tor = await torNetwork({ target });
  const common = ["--topic", "a", "--flush-interval", "5s"];
  await using server = await serve([...common, "--listen", target, "--public-address", tor.onion]);
  await tor.reachable();
  // Not through its task, whose child SIGKILL would not reach.
  const startFeed = () =>
    spawn(Deno.execPath(), [
      ...["run", "--allow-net=127.0.0.1,*.onion", "--allow-read", `--allow-write=${folder.path}`],
      ...[
        "cli/main.ts",
        "send",
        ...common,
        "--key",
        folder.key,
        "--store",
        `${folder.path}/feed.db`,
      ],
      ...["--to", tor.onion, "--proxy", tor.socks],
    ]);
  await using sender = startFeed();
  const received = () => server.lines().map(({ message }) => message);

  await sender.write("1\n2\n");
  await sender.logged(/Delivered a batch/, PATIENCE);

  await tor.stopClient();
  await sender.write("3\n4\n");
  await sender.logged(new RegExp(`Could not deliver.*proxy at ${tor.socks} is unreachable`));
  assert.deepEqual(received(), [1, 2]);

  await sender.stop("SIGKILL");
  await tor.startClient();
  await using restarted = startFeed();
  await restarted.write("5\n");
  await eventually(() => received().includes(5), "the backlog arrives", PATIENCE);
  assert.equal((await restarted.end()).code, 0);
  assert.deepEqual(received(), [1, 2, 3, 4, 5]);
});
