/** Tells the header of a table of prices from its titles and its rows. */

import { SEPARATORS, splitRow } from "../files/table.ts";
import { agrees, isUnit } from "./currency.ts";
import {
  type Choice,
  type Column,
  columnsOf,
  type Key,
  missedChoice,
  type Naming,
  plain,
} from "./names.ts";

/** A cell that is empty, or in brackets. */
const SET_APART = /^[-–]?$|^[([]/;

/** What it takes to read a header. */
export interface Layout extends Naming {
  keys: readonly Key[];
}

export interface Header {
  headings: string[];
  columns: Column[];
  /** The keys that neither it nor a flag gives, or else a heading that a flag names in vain. */
  lacks: ("model" | "price" | Choice)[];
  /** Where these two stand, unless `--set` gives them without a cell. */
  model?: number;
  price?: number;
}

export interface PossibleHeader {
  header: Header;
  separator: string;
  /** Whether the line is the first row of a table that has no header. */
  isRow: boolean;
}

/** The line as a header, for each separator that it has. */
export function possibleHeaders(
  line: string,
  layout: Layout,
  announced?: string,
): PossibleHeader[] {
  const separators = [announced ?? [], SEPARATORS].flat().filter((one) => line.includes(one));
  if (separators.length === 0) separators.push(",");
  return separators.flatMap((separator): PossibleHeader[] => {
    const { cells, quotes } = splitRow(line, separator);
    if (quotes || cells.every((cell) => cell === "")) return [];
    const header = headerOf(cells, layout);
    const unnamed = headerOf(cells.map(() => ""), layout);
    if (unnamed.lacks.length > 0) return [{ header, separator, isRow: false }];

    // The flags need no heading, so any row or title would pass for a header.
    if (isData(cells, unnamed, layout)) return [{ header: unnamed, separator, isRow: true }];
    const isTitle = cells.length > 1 && cells.filter(Boolean).length === 1 ||
      !header.columns.some(({ key }) => key);
    return isTitle ? [] : [{ header, separator, isRow: false }];
  });
}

/**
 * The header that a row with no price is, if it is one: it repeats the heading of the model or the
 * time, or names two columns and is complete. Anything less is only a bad line.
 */
export function laterHeader(cells: string[], above: Header, layout: Layout): Header | undefined {
  if (cells.join() === above.headings.join()) return above;
  const label = plain(above.headings[labelOf(above)] ?? "");
  const filled = cells.filter(Boolean);
  const header = headerOf(cells, layout);
  const named = header.columns.filter(({ key, choice }) =>
    key && !/^\d+$/.test(choice?.heading ?? "")
  );
  const repeatsLabel = filled.length > 1 && label && filled.some((cell) => plain(cell) === label);
  return repeatsLabel || header.lacks.length === 0 && named.length > 1 ? header : undefined;
}

/** The header with the units in this row, if it has no model and no date, and is no remark. */
export function withUnits(header: Header, cells: string[]): Header | undefined {
  const units = cells.map((cell) => cell.replace(/^[([]|[)\]]$|^[-–]$/g, ""));
  const ofPrice = cells[header.price ?? -1] ?? "";
  const isUnits = cells.length === header.headings.length &&
    SET_APART.test(cells[labelOf(header)]) && !units.some((unit) => /^\d{4}/.test(unit)) &&
    (SET_APART.test(ofPrice) || isUnit(ofPrice) || /^[A-Z]{3}$/.test(ofPrice));
  if (!isUnits) return undefined;
  const columns = header.columns.map((column) => {
    const above = column.unit;
    const below = units[column.index];
    if (!below || below === above || above && agrees(below, `/${above}`)) return column;
    // Two units that differ make one that nothing agrees with.
    return { ...column, unit: above ? `${above}, ${below}` : below };
  });
  return { ...header, columns };
}

function headerOf(headings: string[], { keys, choices, templates }: Layout): Header {
  const columns = columnsOf(headings, keys, choices, { numbered: true });
  const templateOf = (key: Key) => templates.find((template) => template.key === key);
  const indexOf = (key: Key) => {
    const quoted = templateOf(key)?.headings;
    return columns.find((column) =>
      quoted ? column.key === "quoted" && column.choice?.heading === quoted[0] : column.key === key
    )?.index;
  };
  const missed = missedChoice(columns, keys, choices);
  const lacks = missed ? [missed] : (["model", "price"] as const)
    .filter((key) => !templateOf(key) && indexOf(key) === undefined);
  return { headings, columns, lacks, model: indexOf("model"), price: indexOf("price") };
}

/** Where the cell stands that tells one row from another. */
function labelOf({ model, columns }: Header): number {
  return model ?? columns.find(({ key }) => key === "time")?.index ?? 0;
}

/** Whether cells hold no known name, and a time or numbers that are not years or pandas' 0, 1, 2. */
function isData(cells: string[], { columns }: Header, { keys }: Layout): boolean {
  const hasTime = columns.some(({ key, index }) => key === "time" && /^\d.{5}/.test(cells[index]));
  const hasNumber = cells.filter((cell) => /^\W{0,2}\d[\d.,\s]*$/.test(cell))
    .some((number, i) => number !== `${i}` && !/^(19|20)\d\d$/.test(number));
  return (hasTime || hasNumber) &&
    !columnsOf(cells, keys, [], { numbered: false }).some(({ key }) => key);
}
