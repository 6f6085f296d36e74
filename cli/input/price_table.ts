/** Prices as CSV: the header gives the keys of the short form, and each row their values. */

import { show } from "../../internal/show.ts";
import { type Row, SEPARATORS, splitRow } from "../files/table.ts";
import { type Field, plainKey, type Warn } from "./fields.ts";

/** What a spreadsheet leaves where a name belongs: a sum's label, an error, a formula or quotes. */
const NO_NAME = /^((grand |sub)?totals?|sum|average|n\/a|null|nan|none|-+)\W*$|^[#=]|["'‘’“”]/i;

export class PriceTable {
  readonly separator: string;
  #header: string[];

  private constructor(header: string[], separator: string) {
    this.#header = header;
    this.separator = separator;
  }

  /** The table that this line is the header of, if it is one. */
  static under(line: string, announced?: string): PriceTable | undefined {
    for (const separator of announced ? [announced, ...SEPARATORS] : SEPARATORS) {
      const { cells, quotes } = splitRow(line, separator);
      if (!quotes && isHeader(cells)) return new PriceTable(cells, separator);
    }
  }

  /** The fields of a row, or nothing if it holds no price. Throws if it may be misread. */
  read({ cells, text, fault, ended }: Row, warn: Warn): Field[] | undefined {
    if (fault) throw new Error(fault);
    // Files that were joined may each have their own order of columns.
    if (isHeader(cells)) return void (this.#header = cells);
    if (/^\s*#(?![A-Z/\d]+[!?]|N\/A)/.test(text)) {
      return void warn("lines that start with # are skipped");
    }

    this.#checkWidth(cells);
    const fields = this.#header.map((key, i): [string, string] => [key, cells[i]]);
    for (const [i, [key, cell]] of fields.entries()) {
      if (plainKey(key) === "price") this.#checkPrice(cell, cells[i + 1] ?? "", warn);
      if (plainKey(key) === "model" && NO_NAME.test(cell)) {
        throw new RangeError(`${show(cell)} does not look like the name of a model`);
      }
    }
    if (!ended && !text.endsWith('"') && /^(price|model)$/.test(plainKey(this.#header.at(-1)!))) {
      warn("the last row has no line end: check that the file was not cut off");
    }
    return fields.filter(([key]) => key !== "");
  }

  #checkWidth(cells: string[]): void {
    // A header's trailing separators name no column, and must not hide a cell that spilled over.
    const named = this.#header.findLastIndex((key) => key !== "") + 1;
    const width = cells.slice(named).some((cell) => cell !== "") ? named : this.#header.length;
    if (cells.length >= named && cells.length <= width) return;
    const advice = cells.length < named
      ? "it may be cut off"
      : "write numbers with no comma, and quote text that holds a separator";
    throw new RangeError(`the header has ${width} cells and this row ${cells.length}: ${advice}`);
  }

  #checkPrice(cell: string, next: string, warn: Warn): void {
    // A row that leaves out its last cell has room for the second half of 43,000.
    if (this.separator === "," && /^\d+,0\d{1,2}(\.\d+)?$/.test(`${cell},${next}`)) {
      throw new RangeError(`${show(`${cell},${next}`)} may be one price: write it with no comma`);
    }
    if (/^[\d.]+E\+\d\d$/.test(cell)) {
      throw new RangeError(
        `the price ${show(cell)} may have lost digits: format the column as a plain number`,
      );
    }
    if (/^[\d.]+E-\d\d$/.test(cell)) warn("a spreadsheet may have rounded prices like 1.2E-05");
    // Semicolons come from the countries that write a thousand as 1.000, and tabs may.
    if (this.separator === "," || !/^[1-9]\d{0,2}\.\d{3}$/.test(cell)) return;
    if (this.separator !== ";") {
      return warn("the point in prices like 1.234 is read as a decimal point");
    }
    throw new RangeError(
      `the price ${show(cell)} is ambiguous in a file with semicolons: ` +
        `write ${show(cell.replace(".", ""))} or ${show(`${cell}0`)}`,
    );
  }
}

function isHeader(cells: string[]): boolean {
  const keys = cells.map(plainKey);
  return keys.includes("model") && keys.includes("price");
}
