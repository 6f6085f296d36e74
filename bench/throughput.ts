/**
 * Messages a second from one process to another over loopback, beside the limit that the wire format
 * sets, and beside NATS if `nats-server` is on the path. An argument names a file of `price/v0`
 * messages, one to a line, to send in place of made-up ones. Exits 1 on a missed target.
 */

import { loadWasmKeccak } from "../keys/_keccak.ts";
import { personalHash } from "../keys/signature.ts";
import { concat } from "../internal/bytes.ts";
import { gzip } from "../webapi/wire/_gzip.ts";
import { inTurns, median, MIB, mib, report, timed } from "./_measure.ts";
import { denoRun, readUntil } from "./_process.ts";
import type { Job, Result } from "./_throughput_end.ts";
import { pricesFrom } from "./_traffic.ts";

const COUNT = 200_000;
const ROUNDS = 5;

const [file] = Deno.args;
const prices = await pricesFrom(file, 1000);
const folder = Deno.makeTempDirSync();
const pricesFile = `${folder}/prices.json`;
Deno.writeTextFileSync(pricesFile, JSON.stringify(prices.map((bytes) => bytes.toBase64())));

/** The microseconds for each message that no producer can avoid: gzip and Keccak. */
async function limit(): Promise<number> {
  await loadWasmKeccak();
  const pack = concat(prices);
  const times = [];
  for (let i = 0; i < 50; i++) times.push(await timed(() => (personalHash([pack]), gzip(pack))));
  return median(times) * 1000 / prices.length;
}

function end(job: Job): Deno.ChildProcess {
  const files = ["--allow-read", `--allow-write=${folder}`];
  const forNats = job.system === "webapi" ? [] : ["--allow-env", "--allow-sys"];
  const args = ["bench/_throughput_end.ts", JSON.stringify(job)];
  return denoRun(["--allow-net=127.0.0.1", ...files, ...forNats, ...args], { stdout: "piped" });
}

const lastLine = async ({ stdout }: Deno.ChildProcess): Promise<Result> =>
  JSON.parse((await Array.fromAsync(stdout.pipeThrough(new TextDecoderStream()))).join(""));

interface Case {
  system?: Job["system"];
  isStored?: boolean;
  proofs?: Job["proofs"];
  count?: number;
}

/** The microseconds for each message, from the first broadcast until the last is read. */
async function run({ system = "webapi", isStored, proofs, count = COUNT }: Case) {
  const data = Deno.makeTempDirSync({ dir: folder });
  await using broker = system === "nats" ? await natsServer(data) : undefined;
  const job = { system, count, proofs, pricesFile, folder: isStored ? data : undefined };
  await using consumer = end({ ...job, side: "consumer", port: broker?.port ?? 0 });
  const port = Number((await readUntil(consumer.stdout, (text) => text.match(/^\d+\n/)))[0]);
  await using producer = end({ ...job, side: "producer", port });
  const [sent, read] = await Promise.all([lastLine(producer), lastLine(consumer)]);
  await broker?.[Symbol.asyncDispose]();
  Deno.removeSync(data, { recursive: true });
  return { time: (read.at - sent.at) * 1000 / count, memory: sent.peakBytes + read.peakBytes };
}

async function natsServer(data: string): Promise<AsyncDisposable & { port: number }> {
  const args = ["--addr", "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir", data];
  const server = new Deno.Command("nats-server", { args, stderr: "piped" }).spawn();
  const ready = /client connections on 127.0.0.1:(\d+)[^]*Server is ready/;
  const [, port] = await readUntil(server.stderr, (text) => text.match(ready));
  return { port: Number(port), [Symbol.asyncDispose]: () => server[Symbol.asyncDispose]() };
}

function hasNats(): boolean {
  try {
    return new Deno.Command("nats-server", { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
}

const rate = (time: number) =>
  `${Number((1e6 / time).toPrecision(2)).toLocaleString("en")} a second (${time.toFixed(1)} µs)`;
const timeOf = (which: Case) => async () => (await run(which)).time;

function compare(name: string, time: number, least: number, target?: number): void {
  const text = `${name}: ${rate(time)}, ${(time / least).toFixed(2)}× the limit`;
  if (target === undefined) report(true, text);
  else report(time / least <= target, `${text} (target ${target}×)`);
}

try {
  const ours = [
    timeOf({}),
    timeOf({ isStored: true }),
    timeOf({ proofs: "runs" }),
    timeOf({ proofs: "each", count: COUNT / 40 }),
  ];
  const rivals = hasNats()
    ? [timeOf({ system: "nats" }), timeOf({ system: "nats", isStored: true, count: COUNT / 2 })]
    : [];
  const [least, memory, stored, proved, signing, nats, jetStream] =
    (await inTurns(ROUNDS, limit, ...ours, ...rivals)).map(median);
  report(true, `The limit, gzip and Keccak: ${rate(least)}`);
  // Real prices compress faster than made-up ones, which lowers the limit and nothing else.
  compare("In memory", memory, least, file ? 1.8 : 1.6);
  compare("With a store on both sides", stored, least, file ? undefined : 3.5);
  const cost = `${(proved / memory).toFixed(2)}× the time without (target 2×)`;
  report(proved <= 2 * memory, `In memory, with proofs: ${rate(proved)}, ${cost}`);
  const gain = `${(signing / proved).toFixed(1)}× the time with proofs (target over 10×)`;
  report(signing >= 10 * proved, `Signing and checking each message: ${rate(signing)}, ${gain}`);
  if (rivals.length === 0) report(true, "NATS is left out: nats-server is not on the path");
  else {
    report(true, `NATS: ${rate(nats)}`);
    const ratio = `${(jetStream / stored).toFixed(2)}× our time with stores (target over 1×)`;
    report(jetStream > stored, `JetStream on disk: ${rate(jetStream)}, ${ratio}`);
  }

  for (const isStored of [false, true]) {
    const few = await run({ isStored });
    const many = await run({ isStored, count: 10 * COUNT });
    const name = `Ten times as many ${isStored ? "with stores" : "in memory"}`;
    const times = 10 * many.time / few.time;
    report(times <= 11, `${name}: ${times.toFixed(1)}× the time (target 11×)`);
    const peaks = `  both processes peak at ${mib(many.memory)}, against ${mib(few.memory)}`;
    // Within a tenth, since a peak depends on when the collector happens to run.
    const isFlat = few.memory <= 380 * MIB && many.memory <= 1.1 * few.memory;
    if (isStored) report(isFlat, `${peaks} (target 380 MiB, and 10 % more)`);
    else report(true, peaks);
  }
} finally {
  Deno.removeSync(folder, { recursive: true });
}
