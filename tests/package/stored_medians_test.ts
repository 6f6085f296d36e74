/** a57e68d kept the board of `serve --median` in notes, where this code keeps a table of prices. */

import assert from "node:assert/strict";
import { listening, ROOT, scratch, spawn, succeed } from "../_cli.ts";
import { alice, bob, eventually } from "../_transport.ts";
import { aged, apiOf, carol, PORTS, prices, relayTo, THREE_FEEDS } from "../cli/serve/_median.ts";

Deno.test("a store that a57e68d left gives its medians at once, and a57e68d still opens it", async () => {
  using release = scratch();
  await succeed(ROOT, "git", "archive", `--output=${release.path}/release.tar`, "a57e68d");
  await succeed(release.path, "tar", "--extract", "--file=release.tar");
  const serve = (cwd, ...more) =>
    listening(spawn(Deno.execPath(), [
      ...["run", "--allow-net=127.0.0.1", "-R", "-E", `-W=${release.path}`, "cli/main.ts", "serve"],
      ...["--listen", "127.0.0.1:0", "--flush-interval", "0", "--store", `${release.path}/s.db`],
      ...[...THREE_FEEDS, ...PORTS, ...more],
    ], { cwd }));
  const results = async (server, query = "") =>
    await (await fetch(`${await apiOf(server)}/prices${query}`)).text();

  await using old = await serve(release.path);
  await relayTo(old, "price/v1", aged(bob, 7, 9, "LONE"), aged(alice, 1, 9), aged(bob, 2, 9));
  await eventually(() => old.lines().length === 1);
  const before = await results(old);
  await old.stop();

  // The second start has only what the first one stored.
  for (const more of [[], ["--history", "1d"]]) {
    await using server = await serve(ROOT, ...more);
    assert.equal(await results(server), before);
    if (more.length > 0) assert.equal(await results(server, `?at=${new Date().toJSON()}`), before);
    assert.equal((await server.stop()).stdout, "");
  }

  await using again = await serve(release.path);
  await relayTo(again, "price/v1", aged(alice, 3), aged(carol, 5));
  assert.deepEqual(prices(await again.stop()), ["4"]);
});
