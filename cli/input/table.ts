/** Prices as CSV: the header gives the keys of the short form, and each row their values. */

import { show } from "../../internal/show.ts";
import { type Row, SEPARATORS, splitRow } from "../files/table.ts";
import type { Habits } from "./amount.ts";
import { agrees, moneyIn } from "./currency.ts";
import { Fields } from "./fields.ts";
import { type Choice, type Column, columnsOf, type Key, plain } from "./names.ts";
import { type DecimalMark, hasDecimalComma, plainNumber } from "./number.ts";
import type { Warn } from "./report.ts";
import { isTotal, isTotalWord, saysTotal, skipped, Sums } from "./totals.ts";
import { hasDate } from "./unread.ts";

/** What a spreadsheet leaves where a name belongs: a gap, an error, a formula or quotes. */
const NO_NAME = /^\W?(n\/a|null|nan|none|undefined|-+)\W*$|^[#=]|["'‘’“”]/i;
/** Other programs' gaps and errors, such as `(blank)` and `<NA>`. */
const GAP = /^([(<][^()]*[)>]|\\N|Err:\d+)$|(\.\.\.|…)$/;

/** What it takes to read a header. */
export interface Naming {
  keys: readonly Key[];
  choices: readonly Choice[];
}

interface Header {
  headings: string[];
  columns: Column[];
  /** Where these two stand. */
  model: number;
  price: number;
}

export class PriceTable {
  readonly habits: Habits & { separator: string };
  /** A title with a date, which may be that of the prices below it. */
  datedTitle?: string;
  readonly #naming: Naming;
  #header: Header;
  /** Whether the rows stand under a later header, which names no price. */
  #isOther = false;
  #sums = new Sums();

  private constructor(header: Header, naming: Naming, separator: string, mark?: DecimalMark) {
    this.#header = header;
    this.#naming = naming;
    this.habits = { separator, mark };
  }

  /** The table that this line is the header of, if it is one. */
  static under(
    line: string,
    naming: Naming,
    announced?: string,
    mark?: DecimalMark,
  ): PriceTable | undefined {
    for (const separator of announced ? [announced, ...SEPARATORS] : SEPARATORS) {
      const { cells, quotes } = splitRow(line, separator);
      const header = !quotes && headerOf(cells, naming);
      if (header) return new PriceTable(header, naming, separator, mark);
    }
  }

  /** Keeps what a line outside the rows may say about the prices below it. */
  noteTitle(text: string): void {
    if (hasDate(text)) this.datedTitle = text;
    const units = moneyIn(text);
    if (units.length > 0) this.habits.titleUnits = units;
  }

  /** Looks over the rows that are in hand for what puts the numbers of the others in doubt. */
  survey(rows: readonly Row[]): void {
    const { habits } = this;
    const { columns, price } = this.#header;
    const indexes = (...keys: Key[]) =>
      columns.filter(({ key }) => key && keys.includes(key)).map(({ index }) => index);
    const [numbers, scales] = [indexes("price", "volume24h"), indexes("expo", "decimals")];
    for (const { cells } of rows) {
      habits.hasCommas ||= habits.separator === ","
        ? numbers.some((i) => hasDecimalComma(cells[i] ?? ""))
        : habits.separator !== ";" && cells.some(hasDecimalComma);
      habits.hasFractions ||= scales.some((i) => /[1-9]/.test(cells[i] ?? "")) &&
        /\d[.,](\d\d?|\d{4,})$/.test(cells[price] ?? "");
    }
  }

  /** The fields of a row, or nothing if it holds no price. Throws if it may be misread. */
  read({ cells, text, fault, ended }: Row, warn: Warn): Fields | undefined {
    if (fault) throw new Error(fault);
    if (this.#takeHeader(cells)) return undefined;
    if (/^\s*#(?![A-Z/\d]+[!?]|N\/A)/.test(text)) {
      return void warn("lines that start with # are skipped");
    }
    const { headings, columns, model, price } = this.#header;
    const label = this.#totalLabel(cells);
    if (label) return void warn(skipped(label));

    if (!/^\D{0,5}\d/.test(cells[price] ?? "")) this.#noteOtherRow(cells);
    if (this.#isOther) {
      throw new RangeError("the header above names no price: give that table a file of its own");
    }
    checkWidth(cells, headings);
    if (NO_NAME.test(cells[model]) || GAP.test(cells[model])) {
      throw new RangeError(`${show(cells[model])} does not look like the name of a model`);
    }
    // A row that leaves out its last cell has room for the second half of 43,000.
    const joined = this.habits.separator === "," && cells[price + 1]?.startsWith("0") &&
      `${cells[price]},${cells[price + 1]}`;
    if (joined && /^\d+,0\d{1,2}(\.\d+)?$/.test(joined)) {
      throw new RangeError(`${show(joined)} may be one price: quote it, or write it with no comma`);
    }
    const fields = new Fields().add(columns, cells);
    this.#checkSum(cells, fields);
    if (!ended && !text.endsWith('"') && [model, price].includes(headings.length - 1)) {
      warn("the last row has no line end: check that the file was not cut off");
    }
    return fields;
  }

  /** Files that were joined each have their own header, and a header may have a row of units. */
  #takeHeader(cells: string[]): boolean {
    if (/^\W*\d/.test(cells[this.#header.price] ?? "")) return false;
    const isFirst = this.#sums.model === undefined;
    const header = headerOf(cells, this.#naming) ?? (isFirst && withUnits(this.#header, cells));
    if (header) [this.#header, this.#sums, this.#isOther] = [header, new Sums(), false];
    return Boolean(header);
  }

  /** A row with no price may be the title of the rows below, or the header of another table. */
  #noteOtherRow(cells: string[]): void {
    const { headings, model } = this.#header;
    const filled = cells.filter(Boolean);
    if (filled.length === 1) this.noteTitle(filled[0]);
    else this.#isOther ||= filled.some((cell) => plain(cell) === plain(headings[model]));
  }

  /** A total's label stands in place of its model, or at the start of a row that has no time. */
  #totalLabel(cells: string[]): string | undefined {
    const { model, columns } = this.#header;
    const name = cells[model] ?? "";
    if (name === "") return cells.find(saysTotal);
    if (name !== this.#sums.model && isTotal(name, this.#sums.model)) return name;
    const hasTime = columns.some(({ key, index }) => key === "time" && index > 0 && cells[index]);
    return model > 0 && !hasTime && isTotalWord(cells[0]) ? cells[0] : undefined;
  }

  /** A total has no time, so only a table without times needs its sums. */
  #checkSum(cells: string[], fields: Fields): void {
    const { model, price } = this.#header;
    const isTimed = fields.all("time").length > 0;
    const amount = isTimed ? NaN : Number(plainNumber(cells[price], this.habits, () => {}));
    if (this.#sums.add(cells[model], amount)) return;
    throw new RangeError(
      `${show(cells[model])} may be a total, since its price follows from those above: ` +
        'delete the row, or give the table a "time"',
    );
  }
}

/** A header names a model and a price, and has each heading that the user picked. */
function headerOf(headings: string[], { keys, choices }: Naming): Header | undefined {
  if (headings.length < 2) return undefined;
  const columns = columnsOf(headings, keys, choices);
  const find = (key: Key) => columns.find((column) => column.key === key);
  const [model, price] = [find("model"), find("price")];
  const isWhole = choices.every(({ key }) =>
    key === "ignore" || !keys.includes(key) || find(key)?.isChosen
  );
  return model && price && isWhole
    ? { headings, columns, model: model.index, price: price.index }
    : undefined;
}

/** The header with the units in this row, if it is a row of units: it has no model and no date. */
function withUnits(header: Header, cells: string[]): Header | undefined {
  const units = cells.map((cell) => cell.replace(/^[([]|[)\]]$|^[-–]$/g, ""));
  const isUnits = cells.length === header.headings.length &&
    /^[-–]?$|^[([]/.test(cells[header.model]) &&
    !units.some((unit) => NO_NAME.test(unit) || /^\d{4}/.test(unit));
  if (!isUnits) return undefined;
  const columns = header.columns.map((column) => {
    const [above, below] = [column.unit, units[column.index]];
    if (!below || below === above || above && agrees(below, `/${above}`)) return column;
    // Two units that differ make one that nothing agrees with.
    return { ...column, unit: above ? `${above}, ${below}` : below };
  });
  return { ...header, columns };
}

function checkWidth(cells: string[], headings: string[]): void {
  // A header's trailing separators name no column, and must not hide a cell that spilled over.
  const named = headings.findLastIndex((heading) => heading !== "") + 1;
  const width = cells.slice(named).some((cell) => cell !== "") ? named : headings.length;
  if (cells.length >= named && cells.length <= width) return;
  const advice = cells.length < named
    ? "it may be cut off"
    : "quote each number or text that holds a separator";
  throw new RangeError(`the header has ${width} cells and this row ${cells.length}: ${advice}`);
}
