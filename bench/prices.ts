/** `priceHandler` against a bare `Deno.serve`. The servers are in one process, and the clients here. */

import { inTurns, median, MIB, mib, report, reportRatio, timed } from "./_measure.ts";
import { denoRun, readUntil } from "./_process.ts";

const CONNECTIONS = 32;
const REQUESTS = 300;
const STREAMS = 1000;
const CHANGES = 50_000;

await using server = denoRun(
  ["--allow-net=127.0.0.1", "--v8-flags=--expose-gc", "bench/_price_server.ts"],
  { stdout: "piped" },
);
const [ours, bare, bareStreams, control]: number[] = JSON.parse(
  await readUntil(server.stdout, (text) => text.endsWith("\n") && text),
);
const ask = async (path: string) =>
  await (await fetch(`http://127.0.0.1:${control}/${path}`)).json();

/** A connection that does as little as it can, so that the server is what is measured. */
async function connect(port: number, path: string) {
  const socket = await Deno.connect({ hostname: "127.0.0.1", port });
  const request = new TextEncoder().encode(`GET ${path} HTTP/1.1\r\nhost: a\r\n\r\n`);
  const buffer = new Uint8Array(8192);
  const decoder = new TextDecoder();
  return {
    send: () => socket.write(request),
    /** Reads to the end of a result, which is the one place that has "]}". */
    async receive() {
      for (let tail = ""; !tail.includes("]}");) {
        const length = await socket.read(buffer);
        if (length === null) throw new Error("The server closed a connection");
        tail = tail.slice(-8) + decoder.decode(buffer.subarray(Math.max(length - 8, 0), length));
      }
    },
    close: () => socket.close(),
  };
}

async function requestsPerSecond(port: number): Promise<number> {
  const clients = await Promise.all(
    Array.from({ length: CONNECTIONS }, () => connect(port, "/prices/ETH/USD")),
  );
  const time = await timed(() =>
    Promise.all(clients.map(async ({ send, receive }) => {
      for (let i = 0; i < REQUESTS; i++) await send().then(receive);
    }))
  );
  for (const { close } of clients) close();
  return CONNECTIONS * REQUESTS / time * 1000;
}

async function openStreams(port: number, count: number) {
  const clients = [];
  while (clients.length < count) {
    const client = await connect(port, "/stream?model=ETH/USD");
    await client.send().then(client.receive);
    clients.push(client);
  }
  return clients;
}

const [rate, bareRate] =
  (await inTurns(15, ...[ours, bare].map((port) => () => requestsPerSecond(port))))
    .map((rates) => Math.round(median(rates)));
report(
  rate >= 0.7 * bareRate,
  `/prices/MODEL with 13 feeds: ${rate} requests a second against ${bareRate}, ` +
    `${(rate / bareRate).toFixed(2)}× (target at least 0.7×)`,
);

const [idle] = await openStreams(ours, 1);
const memoryAfter = (changes: number) => ask(`change/${changes}`).then(() => ask("memory"));
const [before, after] = [await memoryAfter(CHANGES / 2), await memoryAfter(CHANGES)];
idle.close();
report(
  after.held - before.held < MIB && after.rss - before.rss < 16 * MIB,
  `${CHANGES} changes beside a client that never reads: heap and buffers from ${
    mib(before.held)
  } ` +
    `to ${mib(after.held)}, the process from ${mib(before.rss)} to ${mib(after.rss)}`,
);

const groups = [
  { clients: await openStreams(ours, STREAMS), command: "change/1" },
  { clients: await openStreams(bareStreams, STREAMS), command: "write" },
];
const [time, bareTime] = await inTurns(
  50,
  ...groups.map(({ clients, command }) => () => {
    const received = clients.map(({ receive }) => receive());
    return timed(() => Promise.all([ask(command), ...received]));
  }),
);
reportRatio(`One change to ${STREAMS} streams`, median(time), median(bareTime), 2);
