import { hostPort, type ListenAddress } from "../internal/network_address.ts";
import { Listener } from "../webapi/consumer/listener.ts";
import type { Address, Logger, Stats } from "../webapi/mod.ts";
import type { Flag } from "./_flags.ts";

export const METRICS_FLAG: Flag = { value: "HOST:PORT", help: "Serve /metrics and /healthz there" };

const COUNTERS = [
  ["batchesReceived", "batches_received", "Batches accepted."],
  ["messagesReceived", "messages_received", "Messages handed to readers."],
  ["messagesIgnored", "messages_ignored", "Messages on an unread topic, or that did not decode."],
  ["batchesSent", "batches_sent", "Batches that a consumer acknowledged."],
  ["messagesSent", "messages_sent", "Messages that a consumer acknowledged."],
  ["messagesIgnoredByConsumers", "messages_ignored_by_consumers", "Messages sent and ignored."],
  ["retries", "retries", "Requests repeated."],
  ["messagesDropped", "messages_dropped", "Messages given up, once for each consumer."],
] as const;

/** Serves Prometheus text and a health check, which fails once `closing` has aborted. */
export function serveMetrics(
  address: ListenAddress,
  source: { stats(): Stats },
  { authors = [], closing, log }: { authors?: Address[]; closing: AbortSignal; log: Logger },
): AsyncDisposable {
  const listener = new Listener(address, ({ url }) => {
    switch (URL.parse(url)?.pathname) {
      case "/metrics":
        return new Response(prometheusText(source.stats(), authors), {
          headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
        });
      case "/healthz":
        return closing.aborted ? new Response("closing\n", { status: 503 }) : new Response("ok\n");
      default:
        return new Response("Try /metrics or /healthz\n", { status: 404 });
    }
  });
  log.info("Serving metrics", { url: `http://${hostPort(listener.address)}/metrics` });
  return { [Symbol.asyncDispose]: () => listener.close() };
}

// Labels are our own reasons and checked addresses, so nothing that a peer wrote gets in.
function prometheusText(stats: Stats, authors: Address[]): string {
  const refused = Object.entries(stats.refused).map(([reason, n]) => `{reason="${reason}"} ${n}`);
  // An author that never sent shows 0, so that one rule alerts on it and on one that fell silent.
  const last = authors.map((author) =>
    `{author="${author}"} ${(stats.lastBatchAt[author] ?? 0) / 1000}`
  );
  return [
    ...COUNTERS.map(([key, name, help]) => family(`${name}_total`, help, [` ${stats[key]}`])),
    family("requests_refused_total", "Requests refused, by reason.", refused),
    family("messages_waiting", "Messages not yet delivered.", [` ${stats.messagesWaiting}`]),
    family("last_batch_timestamp_seconds", "When an allowed author's last batch came.", last),
  ].join("");
}

function family(suffix: string, help: string, samples: string[]): string {
  const name = `webapi_${suffix}`;
  const type = name.endsWith("_total") ? "counter" : "gauge";
  const lines = [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`];
  return `${[...lines, ...samples.map((sample) => name + sample)].join("\n")}\n`;
}
