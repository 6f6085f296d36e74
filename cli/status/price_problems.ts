/** What is wrong with the prices of `serve --median`. */

import type { Snapshot } from "../../prices/snapshot.ts";
import { isHeard } from "./feed_problems.ts";
import { farness, isFar } from "./feed_watch.ts";
import type { Problem } from "./problem.ts";
import { twinsAmong } from "./spellings.ts";
import { type BoardStatus, isRecent, type Status } from "./status.ts";
import { ago, count, percent, quoted, span } from "./words.ts";

/** As in the manual's alert rule. A quiet market may leave one source unchanged for minutes. */
const FROZEN_AFTER = 1_800_000;

export function* priceProblems(board: BoardStatus, status: Status): Generator<Problem> {
  const { report, signers } = board;
  const { quorum } = report.board;
  if (!report.knowsSigners) {
    yield {
      level: "error",
      kind: "no median",
      cause: "There is no median until the contract that lists the feeds has been read.",
      advice: "Check the address in --allow-contract, and the node in --rpc.",
    };
    return;
  }
  if (signers.length < quorum) {
    yield {
      level: "error",
      kind: "quorum too high",
      cause: `A median needs ${count(quorum, "price")}, and the list of trusted feeds has ` +
        `${signers.length}. No model can have one.`,
      advice: "Lower --quorum, or list more feeds.",
    };
  }
  // After a start the feeds come in one by one, and no quorum can be expected before they have.
  const isEarly = status.isStarting && !status.authors.every((author) => isHeard(author, status));
  yield* modelProblems(board, isEarly);
  yield* signerProblems(board, status);
  for (const group of report.intake.groups()) {
    // Relays repeat prices, and a fast feed signs several in a second.
    if (group.reason === "not_newer" || !isRecent(group, status)) continue;
    yield {
      level: "warning",
      kind: "prices left out",
      subject: group.feed,
      cause: `had ${count(group.count, "price")} left out, the last for ${quoted([group.model])} ` +
        `${ago(group.at, status.now)}. ${group.cause}.`,
      advice: group.advice,
    };
  }
}

function* modelProblems(board: BoardStatus, isEarly: boolean): Generator<Problem> {
  const { report } = board;
  const models = report.expected(board.models);
  const lost = models.filter((model) => report.hasLostQuorum(model));
  for (const snapshot of lost) {
    yield {
      level: "error",
      kind: "quorum lost",
      subject: snapshot.model,
      cause: shortfall(snapshot),
      advice: "Bring back the feeds that priced it. A retired model is forgotten after a day, or " +
        "at a restart.",
    };
  }
  if (lost.length === 0 && !models.some(({ price }) => price)) {
    yield {
      level: isEarly ? "pending" : "error",
      kind: isEarly ? "starting" : "no median",
      cause: models.some(({ prices }) => prices.length > 0)
        ? "No model has a quorum, so there is no median."
        : "No trusted feed has a fresh price, so there is no median.",
      advice: "Enough feeds must send on a price topic, and more often than --max-price-age.",
    };
  }
  for (const [subject, ...others] of twinsAmong(models)) {
    yield {
      level: "warning",
      kind: "two spellings",
      subject,
      cause: `is also spelled ${quoted(others)}. Each spelling is a model of its own, so the ` +
        "feeds' prices do not add up to a quorum.",
      advice: "Have all feeds spell it in the same way.",
    };
  }
  for (const snapshot of models) {
    if (snapshot.price || report.hasLostQuorum(snapshot)) continue;
    yield {
      level: isEarly ? "pending" : "warning",
      kind: "no quorum",
      subject: snapshot.model,
      cause: shortfall(snapshot),
      advice: "More feeds must price it, or --quorum must be lower.",
    };
  }
}

function* signerProblems(board: BoardStatus, status: Status): Generator<Problem> {
  const feeds = board.feeds.toSorted((a, b) =>
    farness(b.furthest?.value) - farness(a.furthest?.value)
  );
  for (const { feed: subject, furthest, frozen } of feeds) {
    if (furthest && isFar(furthest.value)) {
      yield {
        level: "warning",
        kind: "feed far off",
        subject,
        cause: `is ${percent(furthest.value)} from the median of ${quoted([furthest.model])}.`,
        advice: "Check its source and its units. The median holds while most feeds are right.",
      };
    }
    if (frozen && frozen.value > FROZEN_AFTER) {
      yield {
        level: "warning",
        kind: "feed frozen",
        subject,
        cause: `has signed one price of ${quoted([frozen.model])} for ${span(frozen.value)}, ` +
          "while another feed's has moved.",
        advice: "Check that its source still updates.",
      };
    }
  }
  const pricing = new Set<string>(board.feeds.map(({ feed }) => feed));
  for (const subject of board.signers) {
    const isAuthor = status.authors.includes(subject);
    // An author that is not heard from has a problem already, which says more.
    if (pricing.has(subject) || isAuthor && !isHeard(subject, status)) continue;
    yield {
      level: status.isStarting && !isAuthor ? "pending" : "warning",
      kind: "no prices",
      subject,
      cause: "is trusted, and has no fresh price.",
      advice: "Check that it signs prices, and that they get here within --max-price-age. If it " +
        "only relays, list the real signers in --signer-file.",
    };
  }
}

function shortfall({ prices, quorum }: Snapshot): string {
  return `has ${count(prices.length, "fresh price")}, and needs ${quorum}.`;
}
