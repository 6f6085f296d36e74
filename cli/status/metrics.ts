import { hostPort, type ListenAddress } from "../../internal/network_address.ts";
import { Listener } from "../../webapi/consumer/listener.ts";
import type { Address, ConsumerStats, Logger, Readiness, Stats } from "../../webapi/mod.ts";
import type { Flag } from "../shell/flags.ts";
import { printable } from "../shell/printable.ts";
import type { BoardReport } from "./board_report.ts";
import type { FeedState } from "./feed_watch.ts";
import { type Page, pageResponse } from "./page.ts";

export const METRICS_FLAG: Flag = {
  value: "HOST:PORT",
  help: "Serve a status page, /metrics, /healthz and /readyz",
};

const COUNTERS = [
  ["batchesReceived", "batches_received", "Batches accepted."],
  ["messagesReceived", "messages_received", "Messages handed to readers."],
  ["messagesIgnored", "messages_ignored", "Messages on an unread topic, or that did not decode."],
  ["messagesRepeated", "messages_repeated", "Messages skipped because they had come before."],
  ["messagesMissed", "messages_missed", "Messages that never came, by the gaps in their numbers."],
  ["batchesSent", "batches_sent", "Batches that a consumer acknowledged."],
  ["messagesSent", "messages_sent", "Messages that a consumer acknowledged."],
  ["messagesIgnoredByConsumers", "messages_ignored_by_consumers", "Messages sent and ignored."],
  ["retries", "retries", "Requests repeated."],
  ["messagesDropped", "messages_dropped", "Messages given up, once for each consumer."],
] as const;

/** How the reading of one file or contract goes. */
export interface SourceState {
  /** What it is a part of, such as "allowlist". */
  list: string;
  /** The file's path, or the contract's address. */
  source: string;
  /** When the failures began, while they last. */
  failingSince?: number;
  /** The block of a contract's last list. */
  block?: bigint;
}

interface Context {
  page(stats: Stats): Page;
  authors?: { items: readonly string[] };
  lists?: readonly { states(): SourceState[] }[];
  report?: BoardReport;
  /** Once it has aborted, both checks fail. */
  closing: AbortSignal;
  log: Logger;
}

/** Serves the status page, Prometheus text, and the checks of health and readiness. */
export function serveMetrics(
  address: ListenAddress,
  source: { stats(): Stats; readiness(): Readiness },
  context: Context,
): AsyncDisposable & { address: ListenAddress } {
  const { page, closing, log } = context;
  const readiness = () =>
    closing.aborted ? { ready: false, reason: "closing" } : source.readiness();
  const listener = new Listener(address, ({ url }) => {
    switch (URL.parse(url)?.pathname) {
      case "/":
        return pageResponse(page(source.stats()), readiness());
      case "/metrics":
        return new Response(prometheusText(source.stats(), context), {
          headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
        });
      case "/healthz":
        return check(closing.aborted ? "closing" : undefined);
      case "/readyz":
        return check(readiness().reason);
      default:
        return new Response("Try /, /metrics, /healthz or /readyz\n", { status: 404 });
    }
  });
  const origin = `http://${hostPort(listener.address)}`;
  log.info("Serving metrics", { page: `${origin}/`, url: `${origin}/metrics` });
  return { address: listener.address, [Symbol.asyncDispose]: () => listener.close() };
}

function check(problem: string | undefined): Response {
  return new Response(`${printable(problem ?? "ok")}\n`, {
    status: problem === undefined ? 200 : 503,
  });
}

function prometheusText(stats: Stats, { authors, lists = [], report }: Context): string {
  const ofConsumers = (value: (consumer: ConsumerStats) => number) =>
    labelled("consumer", stats.consumers.map((one) => [one.consumer, value(one)]));
  const refused = labelled("reason", Object.entries(stats.refused));
  // An author that never sent shows 0, so that one rule alerts on it and on one that fell silent.
  const last = (authors?.items ?? []).map((author) =>
    `{author="${author}"} ${(stats.lastBatchAt[author as Address] ?? 0) / 1000}`
  );
  return [
    ...COUNTERS.map(([key, name, help]) => family(`${name}_total`, help, [` ${stats[key]}`])),
    family("requests_refused_total", "Requests refused, by reason.", refused),
    family("messages_waiting", "Messages not yet delivered.", [` ${stats.messagesWaiting}`]),
    family("last_batch_timestamp_seconds", "When an allowed author's last batch came.", last),
    family(
      "consumer_messages_waiting",
      "Messages that a consumer lacks.",
      ofConsumers(({ waiting }) => waiting),
    ),
    family(
      "consumer_oldest_message_age_seconds",
      "The age of the oldest message that a consumer lacks.",
      ofConsumers(({ oldestAge }) => oldestAge / 1000),
    ),
    family(
      "consumer_last_delivery_timestamp_seconds",
      "When a consumer last took a batch.",
      ofConsumers(({ lastDeliveryAt = 0 }) => lastDeliveryAt / 1000),
    ),
    family("store_bytes", "The store's size on disk, with its WAL.", [` ${stats.storeBytes}`]),
    family("store_used_bytes", "The room that messages take up there.", [
      ` ${stats.storeUsedBytes}`,
    ]),
    ...listFamilies(lists.flatMap((list) => list.states())),
    ...report ? [...boardFamilies(report), ...feedFamilies(report.feeds())] : [],
  ].join("");
}

function listFamilies(states: SourceState[]): string[] {
  const labels = ({ list, source }: SourceState) => `{list="${list}",source="${label(source)}"}`;
  const now = Date.now();
  return [
    family(
      "list_stale_seconds",
      "For how long a file or a contract could not be read again.",
      states.map((one) => `${labels(one)} ${(now - (one.failingSince ?? now)) / 1000}`),
    ),
    family(
      "list_block",
      "The block at which a contract was last read.",
      states.flatMap((one) => one.block === undefined ? [] : `${labels(one)} ${one.block}`),
    ),
  ];
}

function feedFamilies(feeds: FeedState[]): string[] {
  return [
    family(
      "feed_deviation_ratio",
      "The largest distance of a feed's price from its median, as a share of that.",
      labelled("feed", feeds.map(({ feed, furthest }) => [feed, furthest?.value ?? 0])),
    ),
    family(
      "feed_frozen_seconds",
      "The longest that a feed has signed one price, while another feed's price moved.",
      labelled("feed", feeds.map(({ feed, frozen }) => [feed, (frozen?.value ?? 0) / 1000])),
    ),
  ];
}

function boardFamilies(report: BoardReport): string[] {
  const models = report.models();
  const medians = models.flatMap((one) => one.median() ?? []);
  const quorum = report.knowsSigners ? [` ${report.board.quorum}`] : [];
  return [
    family(
      "median_price",
      "A model's median.",
      labelled("model", medians.map(({ model, price }) => [model, price])),
    ),
    family(
      "median_timestamp_seconds",
      "The time of the oldest price in it.",
      labelled("model", medians.map(({ model, time }) => [model, +time / 1000])),
    ),
    family(
      "model_fresh_prices",
      "The feeds that have a fresh price.",
      labelled("model", models.map(({ model, prices }) => [model, prices.length])),
    ),
    family("priced_models", "The models that have a median.", [` ${medians.length}`]),
    family("quorum", "The fresh prices that a median needs.", quorum),
    family(
      "prices_left_out_total",
      "Prices that did not count, by reason.",
      labelled("reason", [...report.intake.counts]),
    ),
  ];
}

function labelled(name: string, samples: [text: string, value: unknown][]): string[] {
  // A scrape fails whole if two samples have one label, as two malformed names may.
  const distinct = new Map(samples.map(([text, value]) => [label(text), value]));
  return Array.from(distinct, ([text, value]) => `{${name}="${text}"} ${value}`);
}

/** A label's value. A contract may list any text as an address. */
function label(text: string): string {
  return printable(text.slice(0, 300).toWellFormed()).replace(/["\\]/g, "\\$&");
}

function family(suffix: string, help: string, samples: string[]): string {
  const name = `webapi_${suffix}`;
  const type = name.endsWith("_total") ? "counter" : "gauge";
  const lines = [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`];
  return `${[...lines, ...samples.map((sample) => name + sample)].join("\n")}\n`;
}
