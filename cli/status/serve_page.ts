/** The status page of a consumer. */

import { type Address, REFUSAL_REASONS } from "../../webapi/mod.ts";
import { isHeard, lastBatchAt } from "./feed_problems.ts";
import { type Content, type Html, markup, prose } from "./html.ts";
import type { Parts } from "./page.ts";
import { priceParts } from "./price_page.ts";
import type { Problem } from "./problem.ts";
import { REFUSAL_ADVICE } from "./refusals.ts";
import type { Status } from "./status.ts";
import { storeSection } from "./store_page.ts";
import { Marks, section } from "./table.ts";
import { ago, grouped, quoted, sentence } from "./words.ts";

export function servePage(status: Status, problems: Problem[]): Parts {
  const { stats, authors, board } = status;
  const marks = new Marks(problems);
  const sending = authors.filter((author) => isHeard(author, status));
  const prices = board && priceParts(board, marks, status.now);
  return {
    figures: {
      "Feeds sending": `${sending.length} of ${authors.length}`,
      ...prices?.figures,
      "Messages received": stats.messagesReceived,
      ...stats.messagesIgnored > 0 && { "Messages ignored": stats.messagesIgnored },
      ...stats.messagesMissed > 0 && { "Messages missed": stats.messagesMissed },
      "Requests refused": Object.values(stats.refused).reduce((sum, count) => sum + count),
    },
    sections: [
      feedSection(status, marks),
      prices?.sections,
      refusalSection(status),
      storeSection(status),
    ],
  };
}

/** The authors, and the signers whose prices they relay. */
function feedSection(status: Status, marks: Marks): Html {
  const authors = new Set(status.authors);
  return section({
    title: "Feeds",
    rows: [...new Set([...authors, ...status.board?.signers ?? []])],
    name: { heading: "Address", of: (feed) => feed },
    columns: [
      {
        heading: "Last batch",
        cell: (feed) => authors.has(feed) ? ago(lastBatchAt(feed, status), status.now) : "–",
        kind: "number",
      },
      {
        heading: "State",
        cell: (feed) => [
          marks.badges(feed, authors.has(feed) ? "sending" : "relayed"),
          otherTopicsNote(feed, status),
        ],
      },
    ],
    empty: "Nobody is allowed to send.",
    levelOf: (feed) => marks.levelOf(feed),
  });
}

function otherTopicsNote(feed: string, { stats }: Status): Content {
  const topics = stats.authors?.[feed as Address]?.lastBatch?.otherTopics ?? [];
  return topics.length > 0 && markup` <small>Not taken here: ${quoted(topics)}</small>`;
}

function refusalSection({ stats, now }: Status): Html {
  return section({
    title: "Refusals",
    rows: REFUSAL_REASONS.flatMap((reason) => stats.lastRefused?.[reason] ?? []),
    name: { heading: "Reason", of: ({ reason }) => reason },
    columns: [
      { heading: "Requests", cell: ({ reason }) => grouped(stats.refused[reason]), kind: "number" },
      { heading: "Last", cell: ({ at }) => ago(at, now), kind: "number" },
      {
        heading: "The last one",
        cell: ({ reason, author, cause }) => [
          author && !cause.includes(author) && markup`<code>${author}</code>: `,
          prose(sentence(cause)),
          markup` <small>${prose(REFUSAL_ADVICE[reason])}</small>`,
        ],
        kind: "wide",
      },
    ],
    empty: "No request has been refused.",
  });
}
