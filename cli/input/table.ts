/** Prices as CSV: the header gives the keys of the short form, and each row their values. */

import { show } from "../../internal/show.ts";
import type { Row } from "../files/table.ts";
import { moneyIn } from "./currency.ts";
import { Fields } from "./fields.ts";
import { type Header, laterHeader, type Layout, withUnits } from "./header.ts";
import { hasDecimalComma, type Notation } from "./number.ts";
import type { Warn } from "./report.ts";
import { isTotal, isTotalWord, saysTotal, skipped } from "./totals.ts";
import { hasDate } from "./verdict.ts";

/** What programs leave where a name belongs: a gap such as `<NA>`, an error, a formula or quotes. */
const NO_NAME =
  /^(\W?(n\/a|null|nan|none|undefined|-+)\W*|[(<][^()]*[)>]|\\N|Err:\d+)$|^[#=]|["'‘’“”]|(\.\.\.|…)$/i;

/** What the lines above a header may say about the prices below it. */
export interface Titles {
  /** One that has a date. */
  dated?: string;
  /** The money that one names. */
  units?: string[];
}

export class PriceTable {
  readonly notation: Notation;
  readonly titles: Titles = {};
  readonly #layout: Layout;
  #header: Header;
  #hasSurveyed = false;
  /** The name in the last row that had a price, once this header has such a row. */
  #previous?: string;

  constructor(header: Header, layout: Layout, separator: string) {
    this.#header = header;
    this.#layout = layout;
    this.notation = { separator };
  }

  noteTitle(text: string): void {
    if (hasDate(text)) this.titles.dated = text;
    const units = moneyIn(text);
    if (units.length > 0) this.titles.units = units;
  }

  /** Looks over the rows that are in hand for a decimal comma, which puts `1.234` in doubt. */
  survey(rows: readonly Row[]): void {
    const { notation } = this;
    const { headings, columns } = this.#header;
    const read = columns.filter(({ key }) => key === "price" || key === "volume24h");
    for (const { cells } of rows) {
      if (cells.length !== headings.length || !this.hasPrice(cells)) continue;
      // Between commas, a quoted `1,5` in another column may well be a list.
      const readsAll = !this.#hasSurveyed && notation.separator !== ",";
      const numbers = readsAll ? cells : read.map(({ index }) => cells[index]);
      notation.hasCommas ||= numbers.some(hasDecimalComma);
      this.#hasSurveyed = true;
    }
  }

  /** The fields of a row, or nothing if it holds no price. Throws if it may be misread. */
  read({ cells, text, fault, ended }: Row, warn: Warn): Fields | undefined {
    if (fault) throw new Error(fault);
    if (this.#takeHeader(cells)) return undefined;
    if (/^\s*#(?![A-Z/\d]+[!?]|N\/A)/.test(text)) {
      return void warn("lines that start with # are skipped");
    }
    const { headings, columns, model, price, lacks } = this.#header;
    if (lacks.length > 0) {
      throw new RangeError("the header above names no price: give that table a file of its own");
    }
    const label = this.#totalLabel(cells);
    if (label) return void warn(skipped(label));

    checkWidth(cells, headings);
    const name = this.#nameIn(cells);
    if (model !== undefined && NO_NAME.test(name)) {
      throw new RangeError(`${show(name)} does not look like the name of a model`);
    }
    if (price !== undefined && this.notation.separator === ",") checkNotSplit(cells, price);
    if (!ended && !text.endsWith('"') && [model, price].includes(headings.length - 1)) {
      warn("the last row has no line end: check that the file was not cut off");
    }
    if (this.hasPrice(cells)) this.#previous = name;
    return new Fields().add(columns, cells);
  }

  /** Whether the cells of a column are read. Only the others may hold several lines of text. */
  reads(index: number): boolean {
    return this.#header.columns.some((column) => column.index === index && column.key);
  }

  /** Whether what stands in the price's place starts like a number. */
  hasPrice(cells: string[]): boolean {
    const { price } = this.#header;
    return price !== undefined && /^\W*\d|^\D{0,5}\d[\d.,]*$/.test(cells[price] ?? "");
  }

  /** Files that were joined each have their own header, and a header may have a row of units. */
  #takeHeader(cells: string[]): boolean {
    if (this.hasPrice(cells)) return false;
    const header = laterHeader(cells, this.#header, this.#layout) ??
      (this.#previous === undefined ? withUnits(this.#header, cells) : undefined);
    if (!header) return false;
    this.#header = header;
    this.#previous = undefined;
    return true;
  }

  /** A total's label stands in place of its model, or at the start of a row that has no time. */
  #totalLabel(cells: string[]): string | undefined {
    const { model, columns } = this.#header;
    const name = this.#nameIn(cells);
    const hasTime = columns.some(({ key, index }) => key === "time" && index > 0 && cells[index]);
    if (name === "") return cells.find(saysTotal);
    // Where `--set` gives the model, a first cell such as `mean` may stand in every row.
    const mayBeLabel = model !== undefined ||
      !hasTime && (this.#previous !== undefined || saysTotal(name));
    if (mayBeLabel && isTotal(name, this.#previous)) return name;
    return model && !hasTime && isTotalWord(cells[0]) ? cells[0] : undefined;
  }

  /** The model of a row, or its first cell if `--set` gives the model. */
  #nameIn(cells: string[]): string {
    const { model } = this.#header;
    return (model === undefined ? cells.find(Boolean) : cells[model]) ?? "";
  }
}

/** A row that leaves out its last cell has room for the second half of 43,000. */
function checkNotSplit(cells: string[], price: number): void {
  const joined = `${cells[price]},${cells[price + 1]}`;
  if (!/^\d+,0\d{1,2}(\.\d+)?$/.test(joined)) return;
  throw new RangeError(`${show(joined)} may be one price: quote it, or write it with no comma`);
}

function checkWidth(cells: string[], headings: string[]): void {
  // A header's trailing separators name no column, and must not hide a cell that spilled over.
  const named = headings.findLastIndex((heading) => heading !== "") + 1 || headings.length;
  const width = cells.slice(named).some((cell) => cell !== "") ? named : headings.length;
  if (cells.length >= named && cells.length <= width) return;
  const advice = cells.length < named
    ? "it may be cut off"
    : "quote each number or text that holds a separator";
  throw new RangeError(`the header has ${width} cells and this row ${cells.length}: ${advice}`);
}
