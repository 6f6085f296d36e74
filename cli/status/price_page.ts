/** The parts of the status page that show a board. */

import type { SignedFeedPrice } from "../../prices/mod.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import { distance, FAR, farness, isFar } from "./feed_watch.ts";
import { type Content, type Html, markup, prose } from "./html.ts";
import type { Group } from "./intake.ts";
import type { Parts } from "./page.ts";
import type { Level } from "./problem.ts";
import type { BoardStatus } from "./status.ts";
import { badge, fold, type Marks, section } from "./table.ts";
import { ago, grouped, percent, span } from "./words.ts";

const CHART = { width: 160, height: 28 };

/** About how many healthy prices of single feeds the page holds. */
const MAX_FEED_PRICES = 5000;

/** Beside a price that is far off, more healthy ones than this are folded. */
const MAX_OPEN_PRICES = 6;

const MODEL = { heading: "Model", of: ({ model }: Snapshot) => model };
const NO_PRICES = "No trusted feed has a fresh price.";

export function priceParts(board: BoardStatus, marks: Marks, now: number): Parts {
  const { report, models } = board;
  const rows = report.expected(models);
  const levelOf = (one: Snapshot): Level | undefined => {
    if (!one.price) return marks.levelOf(one.model) ?? "pending";
    return isFar(furthest(one)) ? "warning" : undefined;
  };
  const ranks = new Map(rows.map((one) => [one, farness(furthest(one))]));
  const furthestFirst = rows.toSorted((a, b) => ranks.get(b)! - ranks.get(a)!);
  const fresh = furthestFirst.filter(({ prices }) => prices.length > 0);
  return {
    figures: { "Models priced": `${rows.filter(({ price }) => price).length} of ${rows.length}` },
    sections: [
      medianSection(furthestFirst, levelOf, board),
      byFeedSection(fresh, levelOf, now),
      leftOutSection(report.intake.groups(), now),
    ],
  };
}

type LevelOf = (snapshot: Snapshot) => Level | undefined;

function medianSection(rows: Snapshot[], levelOf: LevelOf, { report }: BoardStatus): Html {
  const { times, series } = report.history;
  const covered = (times.at(-1) ?? 0) - (times[0] ?? 0);
  return section({
    title: "Prices",
    rows,
    name: MODEL,
    columns: [
      { heading: "Median", cell: ({ price }) => price?.toString() ?? "–", kind: "price" },
      {
        heading: "Quorum",
        cell: (one) =>
          badge(
            one.price ? "good" : levelOf(one)!,
            `${one.prices.length} fresh, ${one.quorum} needed`,
          ),
        kind: "number",
      },
      { heading: "Spread", cell: spread, kind: "number" },
      {
        heading: covered > 55 * 60_000 ? "Last hour" : `Last ${span(covered)}`,
        cell: ({ model }) => chart(times, series.get(model) ?? []),
        kind: "wide",
      },
    ],
    empty: NO_PRICES,
    levelOf,
  });
}

function byFeedSection(rows: Snapshot[], levelOf: LevelOf, now: number): Html {
  const feeds = rows.reduce((most, { prices }) => Math.max(most, prices.length), 1);
  const maxRows = Math.ceil(MAX_FEED_PRICES / feeds);
  const detailed = new Set(rows.slice(0, maxRows));
  return section({
    title: "Prices by feed",
    rows,
    name: MODEL,
    columns: [{
      heading: "Each feed, its price and its distance from the median",
      cell: (one) => feedPrices(one, detailed.has(one), now),
      kind: "list",
    }],
    empty: NO_PRICES,
    levelOf,
    maxFolded: maxRows,
  });
}

/** Those that are far off come first, and are shown even where there is no room for details. */
function feedPrices(snapshot: Snapshot, hasRoom: boolean, now: number): Content {
  const list = (prices: SignedFeedPrice[]) =>
    markup`<ul>${prices.map((one) => feedPrice(one, snapshot, now))}</ul>`;
  const { far = [], near = [] } = Object.groupBy(
    snapshot.prices,
    (one) => isFar(distance(one, snapshot)) ? "far" : "near",
  );
  if (far.length === 0 || near.length <= MAX_OPEN_PRICES) return list([...far, ...near]);
  const summary = `${near.length} more within ${100 * FAR} %`;
  return [list(far), hasRoom ? fold(summary, list(near)) : markup`<small>${summary}</small>`];
}

function feedPrice(one: SignedFeedPrice, snapshot: Snapshot, now: number): Html {
  const { signer, price, time } = one;
  const share = distance(one, snapshot);
  const sign = share >= 0.00005 && "+";
  const tone = isFar(share) && "warning";
  const age = ago(+time, now);
  const offset = snapshot.price && markup` <small>${sign}${percent(share)}</small>`;
  const name = markup`<code>${signer.slice(0, 8)}…</code>`;
  const value = markup`<span>${price.toString()}</span>`;
  return markup`<li class="${tone}" data-key="${signer}" title="${age}">${name}${offset} ${value}</li>`;
}

function leftOutSection(groups: Group[], now: number): Html {
  return section({
    title: "Left out",
    rows: groups,
    name: { heading: "Feed", of: ({ feed }) => feed },
    columns: [
      { heading: "Prices", cell: ({ count }) => grouped(count), kind: "number" },
      { heading: "Last", cell: ({ at }) => ago(at, now), kind: "number" },
      {
        heading: "The last one",
        cell: ({ model, price, reason, cause }) =>
          markup`${model} ${price.toString()} <small>${reason}: ${prose(cause)}.</small>`,
        kind: "wide",
      },
    ],
    empty: "No price has been left out.",
  });
}

/** The distance from the median of the price that is furthest from it. */
function furthest(snapshot: Snapshot): number {
  return Math.max(0, ...snapshot.prices.map((one) => Math.abs(distance(one, snapshot))));
}

/** From the lowest price to the highest, as a share of the median. */
function spread(snapshot: Snapshot): Content {
  if (!snapshot.price) return "–";
  const shares = snapshot.prices.map((one) => distance(one, snapshot));
  const text = percent(Math.max(...shares) - Math.min(...shares));
  return isFar(furthest(snapshot)) ? badge("warning", text) : text;
}

/** A line, with a gap wherever there was no quorum. */
function chart(times: readonly number[], values: readonly number[]): Content {
  const known = values.filter((value) => !Number.isNaN(value));
  if (known.length === 0) return undefined;
  const low = Math.min(...known);
  const high = Math.max(...known);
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
