/** What is wrong between `send` and its consumers. */

import type { ConsumerStats } from "../../webapi/mod.ts";
import { explainFailure } from "./failures.ts";
import type { Problem } from "./problem.ts";
import { isRecent, isWithinSilence, type Status } from "./status.ts";
import { ago, count, grouped, sentence, span } from "./words.ts";

const DROPPING = "Mend what holds the messages up. --store and a longer --max-age keep more of " +
  "them meanwhile.";

const FAILING = {
  down: { level: "error", lead: "takes no batches" },
  stalled: { level: "error", lead: "has long been busy with no progress" },
  slow: { level: "warning", lead: "is late with its answer" },
  busy: { level: "warning", lead: "asks this feed to wait" },
} as const;

export function* consumerProblems(status: Status): Generator<Problem> {
  const { stats: { consumers, lastDrop, messagesWaiting }, now } = status;
  if (consumers.length === 0) {
    yield {
      level: "error",
      kind: "no consumers",
      cause: "The address book has listed no consumer, so messages wait.",
      advice: "Check the contract in --address-book, and the node in --rpc.",
    };
  }
  const drops = consumers.flatMap((one) => dropProblem(one, status) ?? []);
  yield* drops;
  if (drops.length === 0 && isRecent(lastDrop, status)) {
    yield {
      level: "error",
      kind: "messages dropped",
      cause: `Messages were given up ${ago(lastDrop.at, now)}: ${inFlags(lastDrop.cause)}.`,
      advice: DROPPING,
    };
  }
  for (const one of consumers) {
    for (const problem of [deliveryProblem(one, status), ignoringProblem(one, status)]) {
      if (problem) yield { subject: one.consumer, ...problem };
    }
  }
  const lastActive = consumers.reduce(
    (last, { lastDeliveryAt = 0, dropped }) => Math.max(last, lastDeliveryAt, dropped?.at ?? 0),
    status.startedAt,
  );
  if (messagesWaiting === 0 && !isWithinSilence(lastActive, status)) {
    yield {
      level: "warning",
      kind: "no input",
      cause: `There has been nothing to send for ${span(now - lastActive)}.`,
      advice: "Check that the program that writes the input runs, and flushes each line. If " +
        "it writes only now and then, raise --max-silence.",
    };
  }
}

function dropProblem({ consumer, dropped }: ConsumerStats, status: Status): Problem | undefined {
  if (!isRecent(dropped, status)) return undefined;
  return {
    level: "error",
    kind: "messages dropped",
    subject: consumer,
    cause: `has lost ${count(dropped.messages, "message")}, the last ` +
      `${ago(dropped.at, status.now)}: ${inFlags(dropped.cause)}.`,
    advice: DROPPING,
  };
}

function deliveryProblem(consumer: ConsumerStats, status: Status): Problem | undefined {
  const { state = "up", waiting, oldestAge, lastFailure: failure, lastDeliveryAt } = consumer;
  if (failure && state !== "up") {
    const { cause, advice } = explainFailure(failure);
    const { level, lead } = FAILING[state];
    const tried = ago(failure.at, status.now);
    if (waiting > 0) {
      return {
        level,
        kind: `consumer ${state}`,
        cause: `${lead}, as of ${tried}. ${cause}`,
        advice,
      };
    }
    // Only a batch can show whether it has been mended.
    return {
      level: "warning",
      kind: "consumer untested",
      cause: `failed its last try, ${tried}. Nothing waits for it now, so ` +
        "it has not been tried since.",
      advice: "The log has the cause. The next message will show whether it is well again.",
    };
  }
  // A failure that does not count against the consumer, and had no answer, was this side's.
  if (failure && failure.status === undefined && waiting > 0) {
    return {
      level: "error",
      kind: "cannot send",
      cause: `gets no batch, because this process cannot make one. ${sentence(failure.cause)}`,
      advice: "Check the key and the store.",
    };
  }
  if (oldestAge >= status.patience) {
    return {
      level: "warning",
      kind: "consumer behind",
      cause: `lacks ${count(waiting, "message")}, of which the oldest has waited ` +
        `${span(oldestAge)}.`,
      advice: "Check that it is not stuck, which shows as a failure only after --timeout. If it " +
        "takes batches and the backlog grows, shorten --flush-interval on both sides. With an " +
        "interval of 0, add --linger to send before the input ends.",
    };
  }
  if (lastDeliveryAt !== undefined) return undefined;
  return {
    level: "pending",
    kind: "starting",
    cause: "has not taken a batch yet.",
    advice: "The first flush that has a message will show whether it can be reached.",
  };
}

function ignoringProblem(consumer: ConsumerStats, status: Status): Problem | undefined {
  const { lastBatch, lastKeptAt } = consumer;
  if (!lastBatch?.ignored) return undefined;
  const { at, messages, ignored } = lastBatch;
  const isWhole = ignored === messages;
  // Of a feed with several topics, a consumer may well take only some.
  const isKeeping = !isWhole || isWithinSilence(lastKeptAt, status);
  if (isKeeping && status.topics.length !== 1) return undefined;
  return {
    level: isWhole ? "error" : "warning",
    kind: "messages ignored",
    cause: `took ${count(messages, "message")} ${ago(at, status.now)}, and ` +
      (isWhole ? "kept none." : `could not decode ${grouped(ignored)}.`),
    advice: "Give both sides the same --topic, with the same format.",
  };
}

/** The library names its option, and the command has a flag for that. */
function inFlags(cause: string): string {
  return cause.replace("maxMessageAge", "--max-age");
}
