/** What many consumers, and unreachable ones, cost a producer. Exits 1 on a missed target. */

import type { Job, Result } from "./_consumers_producer.ts";
import { MIB, mib, ms, report } from "./_measure.ts";
import { denoRun } from "./_process.ts";

const MANY = 1000;

/** Answers once all have sent their bodies, so that every request is in flight at one time. */
function slowestServer(count: number): Deno.HttpServer<Deno.NetAddr> {
  const everyone = Promise.withResolvers<void>();
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    await request.body?.pipeTo(new WritableStream());
    if (--count === 0) everyone.resolve();
    await everyone.promise;
    return Response.json({ delivered: 1, ignored: 0 });
  });
}

/** Each case has a process of its own, which keeps its memory apart. */
async function run(job: Omit<Job, "folder">): Promise<Result> {
  const folder = Deno.makeTempDirSync();
  const flags = ["--allow-net=127.0.0.1", "--allow-read", `--allow-write=${folder}`];
  const args = [...flags, "bench/_consumers_producer.ts", JSON.stringify({ ...job, folder })];
  try {
    return await new Response(denoRun(args, { stdout: "piped" }).stdout).json();
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

const none = await run({ name: "outage", consumers: 0 });
const twelve = await run({ name: "outage", consumers: 12 });
report(
  twelve.packedBytes <= MIB,
  `Twelve unreachable consumers, each a full batch behind: a flush packs ${
    mib(twelve.packedBytes)
  }`,
);
report(
  twelve.peakBytes <= 1.5 * none.peakBytes,
  `  the producer peaks at ${mib(twelve.peakBytes)}, against ${mib(none.peakBytes)} without them`,
);
report(true, `  the longest stall is ${ms(twelve.stall)}, against ${ms(none.stall)}`);

await using server = slowestServer(MANY);
const many = await run({ name: "fanOut", consumers: MANY, port: server.addr.port });
report(
  many.peakBytes < 500 * MIB,
  `3,000 prices for 1,000 consumers peak at ${mib(many.peakBytes)} (target 500 MiB)`,
);

const { packedBytes, sentBytes } = await run({ name: "backlog", consumers: 1 });
const times = packedBytes / sentBytes;
report(times < 1.01, `flush() packs a stored backlog ${times.toFixed(2)} times (target 1)`);
