/** The one list of what is wrong with a command. */

import { consumerProblems } from "./consumer_problems.ts";
import { feedProblems } from "./feed_problems.ts";
import { priceProblems } from "./price_problems.ts";
import { LEVELS, type Problem } from "./problem.ts";
import { isRecent, type Status } from "./status.ts";
import { ago, count, sentence, size, span } from "./words.ts";

/** The share of its room from which a store counts as filling up, and an archive as full. */
const NEARLY_FULL = 0.9;

/** No reader that works takes this long over one write. */
const MAX_BLOCKED = 10_000;

/** The worst first. Within a level, a cause stands before what follows from it. */
export function problemsOf(status: Status): Problem[] {
  const problems = [
    ...processProblems(status),
    ...status.command === "send" ? consumerProblems(status) : feedProblems(status),
    ...status.board ? priceProblems(status.board, status) : [],
    ...listProblems(status),
    ...roomProblems(status),
  ];
  return problems.sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level));
}

function* processProblems(status: Status): Generator<Problem> {
  const { now, isClosing, readiness: { reason }, input, output } = status;
  if (isClosing) {
    yield {
      level: "warning",
      kind: "closing",
      cause: "The process was told to stop, or its input has ended. It is finishing its work.",
      advice: "Wait for it. A second signal ends it at once.",
    };
  } else if (reason !== undefined) {
    yield {
      level: "error",
      kind: "not ready",
      cause: sentence(reason),
      advice: status.command === "send"
        ? "Mend a consumer, or the store if that is named. /readyz answers 503 until then."
        : "Feeds are asked to wait until this is mended, and /readyz answers 503. " +
          "Check the program that reads the output, and the room on the store's disk.",
    };
  }
  for (const fault of status.faults) {
    if (!isRecent(fault, status)) continue;
    yield {
      level: "error",
      kind: "fault",
      cause: `${fault.cause}, last seen ${ago(fault.at, now)}.`,
      advice: "The log has the details. If the store is named, check its file and its disk.",
    };
  }
  const blocked = now - (output?.blockedSince ?? now);
  if (blocked >= MAX_BLOCKED) {
    yield {
      level: "error",
      kind: "output blocked",
      cause: `Nothing has read standard output for ${span(blocked)}.`,
      advice: "Check the program that reads it. Messages wait until it goes on.",
    };
  }
  if (isRecent(input?.lastError, status)) {
    const { at, cause } = input.lastError;
    yield {
      level: "warning",
      kind: "bad input",
      cause: `Skipped ${count(input.badLines, "line")}, the last ${ago(at, now)} (${cause}).`,
      advice: "Mend the program that writes the input. --dry-run shows how a line is read.",
    };
  }
}

function* listProblems({ lists, now }: Status): Generator<Problem> {
  for (const { list, source, failingSince, cause } of lists) {
    if (failingSince === undefined) continue;
    yield {
      level: "warning",
      kind: "list unread",
      subject: source,
      cause: `has been unreadable for ${span(now - failingSince)}, so the ${list} may be out of ` +
        `date. ${sentence(cause ?? "The log has the cause")}`,
      advice: "Mend the file, or check the node in --rpc. Meanwhile the last good list stands, " +
        "if there was one.",
    };
  }
}

function* roomProblems(status: Status): Generator<Problem> {
  const { stats, maxStoreBytes, board, now } = status;
  const isFull = (bytes: number) => bytes >= NEARLY_FULL * maxStoreBytes;
  const use = (bytes: number) => `${size(bytes)} of ${size(maxStoreBytes)}`;
  if (isFull(stats.storeUsedBytes)) {
    yield {
      level: "warning",
      kind: "store filling",
      cause: `Waiting messages take up ${use(stats.storeUsedBytes)} in the store.`,
      advice: "Find out what holds them up, or raise --max-store-size.",
    };
  }
  if (isRecent(stats.lastDiscard, status)) {
    const { at, cause } = stats.lastDiscard;
    yield {
      level: "warning",
      kind: "deleted early",
      cause: `${cause}, last seen ${ago(at, now)}.`,
      advice: "Make room on the disk, raise --max-store-size, or shorten --retain or --history.",
    };
  }
  const retained = (stats.retained ?? []).reduce((sum, { bytes }) => sum + bytes, 0);
  const keepers = [
    { name: "archive", bytes: retained, flag: "--retain" },
    { name: "history", bytes: board?.history?.bytes ?? 0, flag: "--history" },
  ];
  for (const { name, bytes, flag } of keepers) {
    if (!isFull(bytes)) continue;
    yield {
      level: "warning",
      kind: `${name} full`,
      cause: `The ${name} takes up ${use(bytes)}. At that limit it deletes its oldest part early.`,
      advice: `Raise --max-store-size, or shorten ${flag}.`,
    };
  }
}
