/** The status page of a consumer. */

import type { Address, Stats } from "../../webapi/mod.ts";
import { DEFAULT_INTERVAL } from "../../webapi/options.ts";
import type { BoardReport } from "./board_report.ts";
import { ago, badge, grouped, type Page, section } from "./page.ts";
import { priceParts } from "./price_page.ts";

/** A feed is silent once it has missed this many flushes. */
const SILENT_AFTER = 3;

interface Sources {
  authors: readonly string[];
  flushInterval?: number;
  report?: BoardReport;
}

export function servePage(stats: Stats, { authors, flushInterval, report }: Sources): Page {
  const silentSince = Date.now() - SILENT_AFTER * (flushInterval || DEFAULT_INTERVAL);
  const feeds = authors.map((author) => {
    const last: number | undefined = stats.lastBatchAt[author as Address];
    return { author, last, isSilent: (last ?? 0) < silentSince };
  }).sort((a, b) => Number(b.isSilent) - Number(a.isSilent));
  const refusals = Object.entries(stats.refused).filter(([, count]) => count > 0);
  const prices = report && priceParts(report);

  return {
    title: "webapi serve",
    problem: prices?.problem,
    figures: {
      "Feeds sending": `${feeds.filter(({ isSilent }) => !isSilent).length} of ${feeds.length}`,
      ...prices && { "Models priced": prices.figure },
      "Messages received": stats.messagesReceived,
      "Requests refused": refusals.reduce((sum, [, count]) => sum + count, 0),
    },
    // The prices come last, since there may be hundreds.
    sections: [
      section("Feeds", feeds, [
        { heading: "Address", cell: ({ author }) => author },
        { heading: "Last batch", cell: ({ last }) => ago(last), kind: "number" },
        {
          heading: "State",
          cell: ({ isSilent }) => isSilent ? badge("bad", "silent") : badge("good", "sending"),
          kind: "number",
        },
      ], "Nobody is allowed to send."),
      section("Refusals", refusals, [
        { heading: "Reason", cell: ([reason]) => reason },
        { heading: "Requests", cell: ([, count]) => grouped(count), kind: "number" },
      ], "No request has been refused."),
      prices && [prices.leftOut, prices.medians, prices.byFeed],
    ],
  };
}
