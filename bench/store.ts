/** What a store costs, and that a program without one pays nothing. Exits 1 on a missed target. */

import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { pathToFileURL } from "node:url";
import { concat } from "../internal/bytes.ts";
import { WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { type Receive, receiver, sender, toNowhere } from "./_ends.ts";
import { inTurns, median, MIB, mib, ms, report, reportRatio, timed } from "./_measure.ts";
import { denoRun } from "./_process.ts";
import { priceMessages, signedRequests, TOPIC, toRequest } from "./_traffic.ts";

/** The newest release, which a program without a store must be no slower than. */
const RELEASE = "a57e68d";

const folder = Deno.makeTempDirSync();
const prices = await priceMessages(1000);
const batch = prices.slice(0, 300);

/** The least that SQLite can do to keep bytes as safely. */
function bareInsert(synchronous: "NORMAL" | "FULL"): (bytes: Uint8Array) => unknown {
  const database = new DatabaseSync(`${folder}/bare-${synchronous}.db`);
  database.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
    PRAGMA synchronous = ${synchronous}; CREATE TABLE log (id INTEGER PRIMARY KEY, bytes BLOB)`);
  const insert = database.prepare("INSERT INTO log (bytes) VALUES (?)");
  return (bytes) => insert.run(bytes);
}

/** Times the receiving of a request that is signed off the clock. */
function receiving(receive: Receive, messages: Uint8Array[]): () => Promise<number> {
  const nextRequest = signedRequests(messages, "http://consumer.example");
  return async () => {
    const request = toRequest(await nextRequest());
    return await timed(async () => assert.equal((await receive(request)).length, messages.length));
  };
}

async function broadcast(): Promise<void> {
  using store = new SqliteStore(`${folder}/broadcast.db`);
  const api = new WebAPI({ ...toNowhere(1), store });
  const insert = bareInsert("NORMAL");
  // A round is long enough to include its share of SQLite's checkpoints.
  const [stored, bare] = await inTurns(
    50,
    () => timed(() => prices.forEach((bytes) => api.broadcast(TOPIC, bytes))),
    () => timed(() => prices.forEach(insert)),
  );
  reportRatio(`${prices.length} stored broadcasts`, median(stored), median(bare), 2);
}

async function receive(): Promise<void> {
  using store = new SqliteStore(`${folder}/receive.db`);
  const [insert, bytes] = [bareInsert("FULL"), concat(batch)];
  const [stored, plain, bare] = (await inTurns(
    200,
    receiving(receiver({ store }), batch),
    receiving(receiver(), batch),
    () => timed(() => insert(bytes)),
  )).map(median);
  reportRatio(`Receiving ${batch.length} into a store`, stored, plain + bare, 1.5);
}

async function drained(count: number): Promise<Record<"open" | "drain" | "added", number>> {
  const path = `${folder}/backlog-${count}.db`;
  {
    using store = new SqliteStore(path);
    const api = new WebAPI({ ...toNowhere(1), store });
    for (let i = 0; i < count; i++) api.broadcast(TOPIC, prices[i % prices.length]);
  }
  const args = ["--allow-read", `--allow-write=${folder}`, "bench/_store_drain.ts", path];
  const result = await new Response(denoRun(args, { stdout: "piped" }).stdout).json();
  assert.equal(result.sent, count);
  Deno.removeSync(path);
  return result;
}

async function backlog(): Promise<void> {
  const [small, large] = [await drained(100_000), await drained(1_000_000)];
  report(large.open < 1000, `A million waiting messages open in ${ms(large.open)}`);
  report(large.added < 300 * MIB, `  draining them adds ${mib(large.added)}`);
  reportRatio("  draining them, against 100,000", large.drain, small.drain, 12);
}

async function steadyTraffic(): Promise<void> {
  using outgoing = new SqliteStore(`${folder}/outgoing.db`);
  using incoming = new SqliteStore(`${folder}/incoming.db`);
  // A flush a minute, on a clock that does not make the run wait for it.
  let time = Date.now();
  const now = () => time;
  const receive = receiver({ store: incoming, now });
  const fetch = async (request: Request) => {
    assert.equal((await receive(request)).length, batch.length);
    return new Response();
  };
  const api = new WebAPI({ ...toNowhere(1), store: outgoing, fetch, now });
  const sizes: number[] = [];
  for (let sent = 1; sent <= 2000; sent++, time += 60_000) {
    for (const bytes of batch) api.broadcast(TOPIC, bytes);
    assert.ok((await api.flush())[0].delivered);
    if (sent % 200 > 0) continue;
    const files = [...Deno.readDirSync(folder)].filter(({ name }) => /^(out|in)/.test(name));
    sizes.push(files.reduce((sum, { name }) => sum + Deno.statSync(`${folder}/${name}`).size, 0));
  }
  const [early, late] = [sizes[0], sizes.at(-1)!];
  const text = `Both stores' files: ${mib(early)} after 200 batches, ${mib(late)} after 2,000`;
  report(late < early * 1.05, text);
}

async function withoutStore(): Promise<void> {
  const args = ["-c", `git archive ${RELEASE} | tar --extract --directory="${folder}"`];
  assert.ok(new Deno.Command("sh", { args, stderr: "inherit" }).outputSync().success);
  const { WebAPI: Released } = await import(pathToFileURL(`${folder}/webapi/mod.ts`).href);
  for (const messages of [batch.slice(0, 1), batch]) {
    const sending = (send = sender(1)) => () => timed(() => send(messages));
    const [send, sendBefore, receive, receiveBefore] = (await inTurns(
      300,
      sending(),
      sending(sender(1, Released)),
      receiving(receiver(), messages),
      receiving(receiver({}, Released), messages),
    )).map(median);
    reportRatio(`Sending ${messages.length}, against the release`, send, sendBefore, 1);
    reportRatio(`Receiving ${messages.length}, against the release`, receive, receiveBefore, 1);
  }
}

try {
  for (const scenario of [broadcast, receive, backlog, steadyTraffic, withoutStore]) {
    await scenario();
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
