/** A command's status as Prometheus text. */

import type { HistorySummary } from "../../prices/board_types.ts";
import type { Address, ConsumerStats, RetainedStats } from "../../webapi/mod.ts";
import { printable } from "../shell/printable.ts";
import type { FeedState } from "./feed_watch.ts";
import type { Problem } from "./problem.ts";
import { problemsOf } from "./problems.ts";
import type { BoardStatus, SourceState, Status } from "./status.ts";

const CONSUMER_STATES = ["up", "slow", "busy", "stalled", "down"];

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

export function prometheusText(status: Status): string {
  const { stats, authors, lists, board, input, now } = status;
  const refused = labelled("reason", Object.entries(stats.refused));
  // An author that never sent shows 0, so that one rule alerts on it and on one that fell silent.
  const last = authors.map((author) =>
    `{author="${author}"} ${(stats.lastBatchAt[author as Address] ?? 0) / 1000}`
  );
  return [
    problemFamily(problemsOf(status)),
    ...COUNTERS.map(([key, name, help]) => family(`${name}_total`, help, [` ${stats[key]}`])),
    family("requests_refused_total", "Requests refused, by reason.", refused),
    family("messages_waiting", "Messages not yet delivered.", [` ${stats.messagesWaiting}`]),
    family("last_batch_timestamp_seconds", "When an allowed author's last batch came.", last),
    family("store_bytes", "The store's size on disk, with its WAL.", [` ${stats.storeBytes}`]),
    family("store_used_bytes", "The room that messages take up there.", [
      ` ${stats.storeUsedBytes}`,
    ]),
    family("bad_lines_total", "Lines of the input that were skipped.", [
      ` ${input?.badLines ?? 0}`,
    ]),
    ...consumerFamilies(stats.consumers),
    ...listFamilies(lists, now),
    ...stats.retained ? archiveFamilies(stats.retained, now) : [],
    ...board ? [...boardFamilies(board), ...feedFamilies(board.feeds)] : [],
    ...board?.history ? historyFamilies(board.history, now) : [],
  ].join("");
}

function problemFamily(problems: Problem[]): string {
  const groups = Map.groupBy(problems, ({ level, kind }) => `{level="${level}",kind="${kind}"}`);
  const samples = Array.from(groups, ([labels, { length }]) => `${labels} ${length}`);
  return family("problems", "The problems that the status page lists.", samples);
}

function consumerFamilies(consumers: ConsumerStats[]): string[] {
  const ofConsumers = (value: (consumer: ConsumerStats) => number) =>
    labelled("consumer", consumers.map((one) => [one.consumer, value(one)]));
  const states = CONSUMER_STATES.flatMap((state) =>
    labelled(
      "consumer",
      consumers.map((one) => [one.consumer, Number(one.state === state)]),
      `,state="${state}"`,
    )
  );
  return [
    family(
      "consumer_state",
      "1 for the state that a consumer is in, and 0 for the others.",
      states,
    ),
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
    family(
      "consumer_messages_dropped_total",
      "Messages given up for a consumer.",
      ofConsumers(({ dropped }) => dropped?.messages ?? 0),
    ),
  ];
}

function archiveFamilies(retained: RetainedStats[], now: number): string[] {
  const ofTopics = (value: (topic: RetainedStats) => number) =>
    labelled("topic", retained.map((one) => [one.topic, value(one)]));
  return [
    family("retained_messages", "Messages in the archive.", ofTopics(({ messages }) => messages)),
    family("retained_bytes", "The room that they take up.", ofTopics(({ bytes }) => bytes)),
    family(
      "retained_oldest_age_seconds",
      "How long ago the oldest of them arrived.",
      ofTopics(({ oldestAt = now }) => (now - oldestAt) / 1000),
    ),
  ];
}

function historyFamilies({ count, bytes, oldest }: HistorySummary, now: number): string[] {
  const age = (now - (oldest?.getTime() ?? now)) / 1000;
  return [
    family("history_prices", "Prices in the history.", [` ${count}`]),
    family("history_bytes", "The room that they take up.", [` ${bytes}`]),
    family("history_oldest_age_seconds", "The age of the oldest of them.", [` ${age}`]),
  ];
}

function listFamilies(states: SourceState[], now: number): string[] {
  const labels = ({ list, source }: SourceState) => `{list="${list}",source="${label(source)}"}`;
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

function boardFamilies({ report, models }: BoardStatus): string[] {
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

function labelled(name: string, samples: [text: string, value: unknown][], more = ""): string[] {
  // A scrape fails whole if two samples have one label, as two malformed names may.
  const distinct = new Map(samples.map(([text, value]) => [label(text), value]));
  return Array.from(distinct, ([text, value]) => `{${name}="${text}"${more}} ${value}`);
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
