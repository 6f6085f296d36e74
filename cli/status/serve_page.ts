/** The status page of a consumer. */

import type { Median } from "../../prices/mod.ts";
import type { Address, Stats } from "../../webapi/mod.ts";
import { DEFAULT_INTERVAL } from "../../webapi/options.ts";
import { type Content, type Html, markup } from "./html.ts";
import type { Medians } from "./medians.ts";
import { ago, badge, grouped, type Page, section, span } from "./page.ts";

/** A feed is silent once it has missed this many flushes. */
const SILENT_AFTER = 3;

const CHART = { width: 160, height: 28 };

interface Sources {
  authors: readonly string[];
  flushInterval?: number;
  medians?: Medians;
}

export function servePage(stats: Stats, { authors, flushInterval, medians }: Sources): Page {
  const silentSince = Date.now() - SILENT_AFTER * (flushInterval || DEFAULT_INTERVAL);
  const feeds = authors.map((author) => {
    const last: number | undefined = stats.lastBatchAt[author as Address];
    return { author, last, isSilent: (last ?? 0) < silentSince };
  }).sort((a, b) => Number(b.isSilent) - Number(a.isSilent));
  const refusals = Object.entries(stats.refused).filter(([, count]) => count > 0);
  const prices = medians && priceTable(medians);

  return {
    title: "webapi serve",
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
      prices?.table,
    ],
  };
}

function priceTable({ board, history: { times, series } }: Medians): {
  table: Html;
  figure: string;
} {
  const rows = [...new Set([...board.models(), ...series.keys()])].sort().map((model) => {
    const median = board.median(model);
    // First those that lost their quorum, and last those that never had one.
    return { model, median, rank: median ? 1 : series.has(model) ? 0 : 2 };
  }).sort((a, b) => a.rank - b.rank);
  const covered = (times.at(-1) ?? 0) - (times[0] ?? 0);

  const table = section("Prices", rows, [
    { heading: "Model", cell: ({ model }) => model },
    { heading: "Median", cell: ({ median }) => median?.price.toString() ?? "–" },
    {
      heading: "Quorum",
      cell: ({ model, median }) =>
        badge(
          median ? "good" : "bad",
          `${board.prices(model).length} fresh, ${board.quorum} needed`,
        ),
      kind: "number",
    },
    { heading: "Spread", cell: ({ median }) => median ? spread(median) : "–", kind: "number" },
    {
      heading: covered > 55 * 60_000 ? "Last hour" : `Last ${span(covered)}`,
      cell: ({ model }) => chart(times, series.get(model) ?? []),
      kind: "wide",
    },
  ], "No trusted feed has a fresh price.");
  return { table, figure: `${rows.filter(({ median }) => median).length} of ${rows.length}` };
}

/** From the lowest price to the highest, as a share of the median. */
function spread({ price, low, high }: Median): string {
  if (price.raw === 0n) return "–";
  return `${high.sub(low).mul(100).div(price).toFixed(2)} %`;
}

/** A line, with a gap wherever there was no quorum. */
function chart(times: readonly number[], values: readonly number[]): Content {
  const known = values.filter((value) => !Number.isNaN(value));
  if (known.length === 0) return undefined;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const { width, height } = CHART;
  const steps = values.map((value, i) => {
    if (Number.isNaN(value)) return undefined;
    const x = Math.round(width * (times[i] - times[0]) / (times.at(-1)! - times[0] || 1));
    const y = Math.round(
      height * (0.05 + 0.9 * (high > low ? (high - value) / (high - low) : 0.5)),
    );
    // "h0" draws a dot, where a line has only its first point.
    return Number.isFinite(values[i - 1]) ? `L${x} ${y}` : `M${x} ${y}h0`;
  });
  return markup`<svg viewBox="0 0 ${width} ${height}" preserveAspectRatio="none" role="img">
<title>From ${low} to ${high}</title><path d="${steps}"/></svg>`;
}
