/** The status page of a producer. */

import type { Stats } from "../../webapi/mod.ts";
import { markup } from "./html.ts";
import { ago, badge, grouped, type Page, section, span } from "./page.ts";

export function sendPage(stats: Stats): Page {
  const failing = stats.consumers.filter(({ lastError }) => lastError !== undefined);
  const others = stats.consumers.filter(({ lastError }) => lastError === undefined);
  return {
    title: "webapi send",
    figures: {
      "Consumers failing": `${failing.length} of ${stats.consumers.length}`,
      "Messages sent": stats.messagesSent,
      "Messages waiting": stats.messagesWaiting,
      "Messages dropped": stats.messagesDropped,
    },
    sections: section("Consumers", [...failing, ...others], [
      { heading: "Address", cell: ({ consumer }) => consumer },
      { heading: "Waiting", cell: ({ waiting }) => grouped(waiting), kind: "number" },
      {
        heading: "Oldest",
        cell: ({ waiting, oldestAge }) => waiting > 0 ? span(oldestAge) : "–",
        kind: "number",
      },
      { heading: "Last delivery", cell: (one) => ago(one.lastDeliveryAt), kind: "number" },
      {
        heading: "Last error",
        cell: ({ lastError }) =>
          lastError !== undefined && markup`${badge("bad", "failing")} <small>${lastError}</small>`,
        kind: "wide",
      },
    ], "The address book has listed no consumer yet."),
  };
}
