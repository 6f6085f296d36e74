/** An archive and its followers, each in a process of its own, over loopback. Exits 1 on a missed target. */

import assert from "node:assert/strict";
import { bytesCodec, StaticAddressBook, WebAPI } from "../mod.ts";
import { SqliteStore } from "../store/mod.ts";
import { signRun } from "../webapi/wire/_run_signature.ts";
import type { Job, Ports, ServerState } from "./_archive_end.ts";
import { inTurns, median, mib, report, reportRatio, timed } from "./_measure.ts";
import { denoRun, readUntil } from "./_process.ts";
import { priceMessages, signer, TOPIC } from "./_traffic.ts";

const COUNT = 200_000;
const FOLLOWERS = 1000;

const prices = await priceMessages(1000);
const folder = Deno.makeTempDirSync();
const now = () => performance.timeOrigin + performance.now();

/** Starts a process, and gives its first line. Disposal ends it. */
async function start<Result>(job: Job): Promise<Result & AsyncDisposable> {
  const permissions = ["--allow-net=127.0.0.1", "--allow-read", `--allow-write=${folder}`];
  // As in the follow task. Without it, V8 grows its young generation in a long run.
  const v8 = job.role === "follower" ? ["--v8-flags=--optimize-for-size"] : [];
  const args = [...permissions, ...v8, "bench/_archive_end.ts", JSON.stringify(job)];
  const child = denoRun(args, { stdout: "piped" });
  const line = await readUntil(child.stdout, (text) => text.endsWith("\n") && text);
  return { ...JSON.parse(line), [Symbol.asyncDispose]: () => child[Symbol.asyncDispose]() };
}

const server = (file?: string) => start<Ports>({ role: "server", file });

async function stateOf({ control }: Ports, init?: RequestInit): Promise<ServerState> {
  return await (await fetch(`http://127.0.0.1:${control}`, init)).json();
}

/** The time from the first broadcast until the consumer has read the last message. */
async function receive(ports: Ports): Promise<number> {
  const job = { role: "producer", port: ports.consumer, count: COUNT } as const;
  await using producer = await start<{ startedAt: number }>(job);
  let state = await stateOf(ports);
  while (state.read < COUNT) state = await stateOf(ports);
  return state.lastReadAt - producer.startedAt;
}

async function catchUp({ archive: port }: Ports, count: number) {
  await using result = await start<{ time: number; peakBytes: number }>({
    role: "follower",
    port,
    count,
  });
  return result;
}

/** A store with so many messages, written without a producer. Gives the position at their middle. */
async function filled(count: number): Promise<{ file: string; middle: string }> {
  const file = `${folder}/${count}.db`;
  using store = new SqliteStore(file);
  const { inbox, archive } = store.attach((error) => assert.ifError(error));
  const author = signer.address;
  const heading = { topic: TOPIC, stream: "a0".repeat(16), time: 0, seed: new Uint8Array(32) };
  let middle = "";
  for (let first = 0; first < count; first += prices.length) {
    if (first === count / 2) middle = Object(archive!.page(TOPIC, { since: Infinity })).next;
    const run = { ...heading, first, messages: prices };
    const retained = [{ ...run, ...await signRun(run, signer), author, expected: first }];
    const batch = { author, slot: 0, request: ["", 0], now: Date.now() } as const;
    inbox.accept({ ...batch, numbers: new Map(), segments: [], retained });
  }
  return { file, middle };
}

async function compareCatchingUp(): Promise<void> {
  await using archive = await server(`${folder}/live.db`);
  await receive(archive);
  const [live, late]: number[][] = [[], []];
  for (let round = 0; round < 3; round++) {
    await using inMemory = await server();
    live.push(await receive(inMemory));
    late.push((await catchUp(archive, COUNT)).time);
  }
  const name = `Catching up on ${COUNT} messages, against receiving them live with no store`;
  reportRatio(name, median(late), median(live), 2);
}

async function compareSeeking(...stores: { file: string; middle: string }[]): Promise<void> {
  await using servers = new AsyncDisposableStack();
  const measurements = [];
  for (const { file, middle } of stores) {
    const { archive } = servers.use(await server(file));
    const url = `http://127.0.0.1:${archive}/messages?topic=${TOPIC}&after=${middle}`;
    const read = async () => assert.ok((await (await fetch(url)).bytes()).length > 500_000);
    measurements.push(() => timed(read));
  }
  const [large, small] = (await inTurns(100, ...measurements)).map(median);
  reportRatio("The page at the middle of a million messages, against 10,000", large, small, 2);
}

async function peaks(file: string, count: number): Promise<Record<string, number>> {
  await using ports = await server(file);
  const { peakBytes } = await catchUp(ports, count);
  return { server: (await stateOf(ports)).peakBytes, follower: peakBytes };
}

/** A connection that does as little as it can, so that the server is what is measured. */
async function connect(port: number) {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  const buffer = new Uint8Array(4096);
  const decoder = new TextDecoder();
  return {
    ask: (request: Uint8Array) => socket.write(request),
    /** Gives the body of the answer. */
    async answer(): Promise<string> {
      let text = "";
      while (!text.endsWith("false}")) {
        const length = await socket.read(buffer);
        if (length === null) throw new Error("The server closed a connection");
        text += decoder.decode(buffer.subarray(0, length));
      }
      return text.slice(text.indexOf("\r\n\r\n") + 4);
    },
  };
}

async function compareWaking(): Promise<void> {
  await using ports = await server(`${folder}/waking.db`);
  await using producer = new WebAPI({
    topics: { [TOPIC]: { codec: bytesCodec, proofs: true } },
    signer,
    addressBook: new StaticAddressBook([`127.0.0.1:${ports.consumer}`]),
    flushInterval: 0,
  });
  const first = await fetch(`http://127.0.0.1:${ports.archive}/messages?topic=${TOPIC}`);
  let page = await first.text();

  async function waking(port: number, release: () => Promise<unknown>) {
    const clients = await Array.fromAsync({ length: FOLLOWERS }, () => connect(port));
    return async () => {
      const path = `/messages?topic=${TOPIC}&after=${JSON.parse(page).next}&wait=25`;
      const request = new TextEncoder().encode(`GET ${path} HTTP/1.1\r\nhost: a\r\n\r\n`);
      for (const { ask } of clients) await ask(request);
      const answers = Promise.all(clients.map(({ answer }) => answer()));
      // Time for the server to take every request.
      await new Promise((resolve) => setTimeout(resolve, 300));
      const released = release();
      [page] = await answers;
      const answeredAt = now();
      await released;
      assert.equal(JSON.parse(page).runs.length, 1);
      return answeredAt - (await stateOf(ports)).releasedAt;
    };
  }
  const [ours, bare] = await inTurns(
    15,
    await waking(ports.archive, () => (producer.broadcast(TOPIC, prices[0]), producer.flush())),
    await waking(ports.bare, () => stateOf(ports, { method: "POST", body: page })),
  );
  const name = `From accepting a batch to ${FOLLOWERS} waiting followers, against a bare server`;
  reportRatio(name, median(ours), median(bare), 3);
}

try {
  await compareCatchingUp();
  const [small, medium, large] = [await filled(1e4), await filled(1e5), await filled(1e6)];
  await compareSeeking(large, small);
  const [few, many] = [await peaks(medium.file, 1e5), await peaks(large.file, 1e6)];
  for (const side of ["server", "follower"]) {
    const ratio = many[side] / few[side];
    const sizes = `${mib(many[side])} against ${mib(few[side])}`;
    const figures = `${sizes}, ${ratio.toFixed(2)}× (target 1.1×)`;
    report(ratio <= 1.1, `The ${side}'s peak over a million messages, against 100,000: ${figures}`);
  }
  await compareWaking();
} finally {
  Deno.removeSync(folder, { recursive: true });
}
