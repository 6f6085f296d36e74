/** The parts of the status page that show a board. */

import type { DecFixedPointNumber } from "../../bn/mod.ts";
import type { SignedFeedPrice } from "../../prices/mod.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import type { BoardReport } from "./board_report.ts";
import type { Group } from "./intake.ts";
import { type Content, type Html, markup } from "./html.ts";
import { ago, badge, grouped, type Problem, section, span } from "./page.ts";

const CHART = { width: 160, height: 28 };

/** How many lost models the top of the page names. */
const MAX_NAMED = 8;

/** About how many prices of single feeds the page shows. */
const MAX_FEED_PRICES = 3000;

/** A feed this many percent from the median is marked. */
const FAR = 1;

export interface PriceParts {
  problem?: Problem;
  figure: string;
  medians: Html;
  byFeed: Html;
  leftOut: Html;
}

export function priceParts(report: BoardReport): PriceParts {
  const all = report.models();
  const lost = all.filter((one) => report.hasLostQuorum(one));
  const priced = all.filter(({ price }) => price);
  const never = all.filter((one) =>
    !one.price && !report.hasLostQuorum(one) && one.prices.length > 0
  );
  const rows = [...lost, ...priced, ...never];
  return {
    problem: problemOf(report, lost, priced.length > 0 ? [] : never),
    figure: `${priced.length} of ${rows.length}`,
    medians: medianTable(rows, report),
    byFeed: feedTable(rows.filter(({ prices }) => prices.length > 0)),
    leftOut: leftOutTable(report.intake.groups()),
  };
}

function problemOf(report: BoardReport, lost: Snapshot[], never: Snapshot[]): Problem | undefined {
  if (!report.knowsSigners) {
    return {
      state: "no median",
      text: "There is no median until the contract that lists the feeds has been read.",
    };
  }
  const [state, lead, models] = lost.length > 0
    ? ["quorum lost", "Quorum lost", lost]
    : ["no median", "No model has a quorum", never];
  if (models.length === 0) return undefined;
  const named = models.slice(0, MAX_NAMED)
    .map((one, i) => markup`${i > 0 && ", "}<strong>${one.model}</strong> (${freshOf(one)})`);
  const more = models.length - named.length;
  return { state, text: markup`${lead}: ${named}${more > 0 && ` and ${grouped(more)} more`}.` };
}

function freshOf({ prices, quorum }: Snapshot): string {
  return `${prices.length} fresh, ${quorum} needed`;
}

function medianTable(rows: Snapshot[], { history: { times, series } }: BoardReport): Html {
  const covered = (times.at(-1) ?? 0) - (times[0] ?? 0);
  return section("Prices", rows, [
    { heading: "Model", cell: ({ model }) => model },
    { heading: "Median", cell: ({ price }) => price?.toString() ?? "–" },
    {
      heading: "Quorum",
      cell: (one) => badge(one.price ? "good" : "bad", freshOf(one)),
      kind: "number",
    },
    { heading: "Spread", cell: spread, kind: "number" },
    {
      heading: covered > 55 * 60_000 ? "Last hour" : `Last ${span(covered)}`,
      cell: ({ model }) => chart(times, series.get(model) ?? []),
      kind: "wide",
    },
  ], "No trusted feed has a fresh price.");
}

function feedTable(rows: Snapshot[]): Html {
  const feeds = rows.reduce((most, { prices }) => Math.max(most, prices.length), 1);
  return section(
    "Prices by feed",
    rows,
    [
      { heading: "Model", cell: ({ model }) => model },
      {
        heading: "Each feed, its price and its distance from the median",
        cell: ({ prices, price }) => markup`<ul>${prices.map((one) => feedPrice(one, price))}</ul>`,
        kind: "list",
      },
    ],
    "No trusted feed has a fresh price.",
    Math.ceil(MAX_FEED_PRICES / feeds),
  );
}

function feedPrice({ signer, price, time }: SignedFeedPrice, median?: DecFixedPointNumber): Html {
  const share = median && percent(price.sub(median), median);
  const isFar = Math.abs(Number(share)) >= FAR;
  const distance = share && markup` <small>${Number(share) > 0 && "+"}${share} %</small>`;
  return markup`<li class="${isFar && "bad"}" title="${signer}, ${ago(+time)}"><code>${
    signer.slice(0, 8)
  }…</code>${distance} <span>${price.toString()}</span></li>`;
}

function leftOutTable(groups: Group[]): Html {
  return section("Left out", groups, [
    { heading: "Feed", cell: ({ feed }) => feed },
    {
      heading: "Reason",
      cell: ({ reason, cause }) => markup`<abbr title="${cause}">${reason}</abbr>`,
    },
    { heading: "Prices", cell: ({ count }) => grouped(count), kind: "number" },
    {
      heading: "The last one",
      cell: ({ model, price, at }) =>
        markup`${model} ${price.toString()} <small>${ago(at)}</small>`,
      kind: "wide",
    },
  ], "No price has been left out.");
}

/** From the lowest price to the highest, as a share of the median. */
function spread(snapshot: Snapshot): string {
  const median = snapshot.median();
  return median ? `${percent(median.high.sub(median.low), median.price)} %` : "–";
}

function percent(part: DecFixedPointNumber, whole: DecFixedPointNumber): string {
  return part.mul(100).div(whole).toFixed(2).replace(/^-(?=0\.00$)/, "");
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
