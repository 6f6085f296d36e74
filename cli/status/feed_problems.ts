/** What is wrong between `serve` and its feeds. */

import type { Address, AuthorStats } from "../../webapi/mod.ts";
import type { Problem } from "./problem.ts";
import { PASSING_REFUSALS, REFUSAL_ADVICE } from "./refusals.ts";
import { isRecent, isWithinSilence, type Status } from "./status.ts";
import { ago, count, grouped, quoted, sentence, span } from "./words.ts";

export function* feedProblems(status: Status): Generator<Problem> {
  const { authors, lists, stats, now } = status;
  if (authors.length === 0) {
    yield {
      level: "error",
      kind: "no feeds",
      cause: "Nobody is allowed to send.",
      advice: lists.some(({ failingSince }) => failingSince !== undefined)
        ? "Mend the list that cannot be read."
        : "List the feeds with --allow, --allow-file or --allow-contract.",
    };
  }
  const isAnyHeard = authors.some((author) => isHeard(author, status));
  for (const subject of authors) {
    const problem = contactProblem(subject, isAnyHeard, status);
    if (problem) yield { subject, ...problem };
    if (problem?.kind !== "feed refused") yield* lossProblems(subject, status);
  }
  const stranger = stats.lastRefused?.author;
  if (isRecent(stranger, status) && stranger.author && !authors.includes(stranger.author)) {
    yield {
      level: "warning",
      kind: "unknown feed",
      subject: stranger.author,
      cause: `was refused ${ago(stranger.at, now)}, since it is not on the allowlist.`,
      advice: REFUSAL_ADVICE.author,
    };
  }
}

/** When an author's last batch came, whatever became of it. */
export function lastBatchAt(author: string, { stats }: Status): number | undefined {
  return stats.authors?.[author as Address]?.lastBatch?.at ?? stats.lastBatchAt[author as Address];
}

export function isHeard(author: string, status: Status): boolean {
  return isWithinSilence(lastBatchAt(author, status), status);
}

/** Why an author's messages do not all arrive, if they do not. */
function contactProblem(author: string, isAnyHeard: boolean, status: Status): Problem | undefined {
  const { now, isStarting, startedAt } = status;
  const { lastBatch, refusal } = status.stats.authors?.[author as Address] ?? {};
  const isMissing = !isHeard(author, status);
  const isSilent = isMissing && !isStarting;
  // A refusal stands until the next batch, but an old one does not explain a silence.
  if (refusal && (isSilent ? isRecent(refusal, status) : !PASSING_REFUSALS.has(refusal.reason))) {
    return {
      level: "error",
      kind: "feed refused",
      cause: `was refused ${ago(refusal.at, now)}. ${sentence(refusal.cause)}`,
      advice: REFUSAL_ADVICE[refusal.reason],
    };
  }
  const ignoring = lastBatch && ignoringProblem(author, lastBatch, status);
  // That its last messages were ignored says more than that no more have come.
  if (ignoring && (!isMissing || ignoring.level === "error")) return ignoring;
  if (!isMissing) return undefined;
  if (!isSilent) {
    return {
      level: "pending",
      kind: "starting",
      cause: `has not sent since this process started, ${ago(startedAt, now)}.`,
      advice: `Wait for its next flush. It counts as silent after ${span(status.maxSilence)}.`,
    };
  }
  const last = lastBatchAt(author, status);
  return {
    level: isAnyHeard ? "warning" : "error",
    kind: "feed silent",
    cause: last === undefined
      ? `has sent nothing in the ${span(now - startedAt)} since this process started.`
      : `has sent nothing for ${span(now - last)}.`,
    advice: "Check that it runs, has input and can reach this consumer, or take it off the " +
      "allowlist. If it sends only now and then, raise --max-silence.",
  };
}

/** What a feed has lost lately, though its batches come now. */
function* lossProblems(subject: string, status: Status): Generator<Problem> {
  const { now, stats } = status;
  const { lastGap, lastLoss } = stats.authors?.[subject as Address] ?? {};
  if (isRecent(lastGap, status)) {
    yield {
      level: "warning",
      kind: "messages missed",
      subject,
      cause: `skipped ${count(lastGap.messages, "message")}, as its batch of ` +
        `${ago(lastGap.at, now)} showed.`,
      advice: "The feed dropped them, and its log says why. A store and a longer --max-age there " +
        "carry it over an outage.",
    };
  }
  if (isRecent(lastLoss, status)) {
    yield {
      level: "warning",
      kind: "batch lost",
      subject,
      cause: `was refused ${ago(lastLoss.at, now)}, and a Go feed never sends a batch again. ` +
        sentence(lastLoss.cause),
      advice: REFUSAL_ADVICE[lastLoss.reason],
    };
  }
}

/** A consumer may well take only some of a feed's topics, so that alone is no problem. */
function ignoringProblem(
  author: string,
  { at, messages, ignored, unread, otherTopics }: NonNullable<AuthorStats["lastBatch"]>,
  status: Status,
): Problem | undefined {
  const { now, startedAt, stats, topics } = status;
  const sent = `sent ${count(messages, "message")} ${ago(at, now)}`;
  const isWhole = ignored > 0 && ignored === messages;
  if (unread > 0) {
    return {
      level: isWhole ? "error" : "warning",
      kind: "messages ignored",
      cause: `${sent}, of which ${grouped(unread)} did not decode.`,
      advice: "Check that the topic has the same format on both sides. The log has the cause.",
    };
  }
  // Before a restart, this consumer may have taken other topics.
  const keptAt = stats.lastBatchAt[author as Address];
  const isKeeping = isWithinSilence(keptAt, status) && keptAt >= startedAt;
  if (!isWhole || isKeeping) return undefined;
  return {
    level: "error",
    kind: "messages ignored",
    cause: `${sent}, and none was kept: it sends on ` +
      `${quoted(otherTopics)}, and this consumer takes ${quoted(topics)}.`,
    advice: "Give both sides the same --topic.",
  };
}
