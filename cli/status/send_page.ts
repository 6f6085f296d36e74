/** The status page of a producer. */

import type { ConsumerStats } from "../../webapi/mod.ts";
import { type Content, markup } from "./html.ts";
import type { Parts } from "./page.ts";
import type { Problem } from "./problem.ts";
import type { Status } from "./status.ts";
import { storeSection } from "./store_page.ts";
import { Marks, section } from "./table.ts";
import { ago, grouped, span } from "./words.ts";

export function sendPage(status: Status, problems: Problem[]): Parts {
  const { stats, now } = status;
  const marks = new Marks(problems);
  const well = stats.consumers.filter(({ consumer }) => !marks.levelOf(consumer));
  return {
    figures: {
      "Consumers well": `${well.length} of ${stats.consumers.length}`,
      "Messages sent": stats.messagesSent,
      "Messages waiting": stats.messagesWaiting,
      "Messages dropped": stats.messagesDropped,
    },
    sections: [
      section({
        title: "Consumers",
        rows: stats.consumers,
        name: { heading: "Address", of: ({ consumer }) => consumer },
        columns: [
          { heading: "Waiting", cell: ({ waiting }) => grouped(waiting), kind: "number" },
          {
            heading: "Oldest",
            cell: ({ waiting, oldestAge }) => waiting > 0 ? span(oldestAge) : "–",
            kind: "number",
          },
          {
            heading: "Dropped",
            cell: ({ dropped }) => grouped(dropped?.messages ?? 0),
            kind: "number",
          },
          { heading: "Last delivery", cell: (one) => ago(one.lastDeliveryAt, now), kind: "number" },
          {
            heading: "State",
            cell: (one) => [marks.badges(one.consumer, one.state ?? "up"), ignoredNote(one)],
          },
        ],
        empty: "The address book has listed no consumer yet.",
        levelOf: ({ consumer }) => marks.levelOf(consumer),
      }),
      storeSection(status),
    ],
  };
}

function ignoredNote({ lastBatch }: ConsumerStats): Content {
  const { ignored = 0, messages = 0 } = lastBatch ?? {};
  return ignored > 0 && ignored < messages &&
    markup` <small>It ignored ${grouped(ignored)} of the last ${grouped(messages)}.</small>`;
}
