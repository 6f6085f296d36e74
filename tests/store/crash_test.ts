import assert from "node:assert/strict";
import { listening, spawn } from "../_cli.ts";
import { seeded } from "../_random.ts";
import { stores } from "../_store.ts";
import { alice, eventually, freePort, sleep } from "../_transport.ts";

const KILLS = 30;

// Not through a task, whose child SIGKILL would not reach.
const deno = (...args) =>
  spawn(Deno.execPath(), [
    "run",
    "--allow-net=127.0.0.1",
    "--allow-read",
    "--allow-write",
    ...args,
  ]);

Deno.test("nothing is lost though the producer and serve are each killed 30 times", async () => {
  using files = stores();
  const host = `127.0.0.1:${freePort()}`;
  const [broadcast, printed] = [[], []];
  const flags = ["--listen", host, "--allow", alice.address, "--topic", "a=text"];
  const startServe = () =>
    listening(
      deno("cli/main.ts", "serve", ...flags, "--flush-interval=0", "--store", files.path("c")),
    );
  const startProducer = (run, count) =>
    deno("tests/store/_numbering_producer.ts", files.path("p"), host, `${run}`, `${count}`);

  async function killServe() {
    const die = seeded("serve");
    // On a slow machine few messages get through between two kills, so it takes more of them.
    for (let run = 0; run < KILLS || printed.length <= 100 && run < 10 * KILLS; run++) {
      await using server = await startServe();
      if (run >= KILLS) await eventually(() => server.stdout);
      await sleep(die() * 400);
      printed.push(...(await server.stop("SIGKILL")).lines());
    }
  }

  let serveIsKilled = true;
  async function killProducer() {
    const die = seeded("producer");
    for (let run = 0; run < KILLS || serveIsKilled; run++) {
      await using producer = startProducer(run, 100_000);
      await eventually(() => producer.stdout || assert.equal(producer.stderr, ""));
      await sleep(die() * 400);
      broadcast.push(...(await producer.stop("SIGKILL")).stdout.split("\n").slice(0, -1));
    }
  }

  await Promise.all([killServe().finally(() => serveIsKilled = false), killProducer()]);
  const whileKilling = printed.length;
  await using server = await startServe();
  assert.equal((await startProducer("last", 0).end()).code, 0);
  printed.push(...(await server.stop()).lines());

  const ids = new Map();
  for (const { id, message } of printed) assert.equal(ids.getOrInsert(message, id), id);
  assert.equal(new Set(ids.values()).size, ids.size);
  // A kill between a broadcast and its line leaves a message that the producer never reported.
  const reported = new Set(broadcast);
  assert.deepEqual([...ids.keys()].filter((message) => reported.has(message)), broadcast);
  assert.ok(whileKilling > 100);
});
