/** Reads tables as spreadsheets save them, for lists and prices alike. */

import type { Line } from "./text.ts";

/** The likeliest to stand inside a cell comes last. */
export const SEPARATORS: readonly string[] = ["\t", ";", ","];

/** A quote that stays open for longer than this is taken for a slip. */
const MAX_ROW_LINES = 100;
const MAX_ROW_LENGTH = 1024 * 1024;

/** A row has the number of its first line, and the text of all of them. */
export interface Row extends Line {
  /** Without their quotes and the spaces around them. */
  cells: string[];
}

/** The separator that Excel's `sep=;` line announces. */
export function announcedSeparator(text: string): string | undefined {
  return text.match(/^ *"?sep=([^"])"?[\s,;]*$/i)?.[1];
}

/** Makes rows of lines as they arrive. A quoted cell may go on over several lines. */
export class RowJoiner {
  readonly #separator: string;
  #open?: Line;
  #last = 0;
  #openColumn = 0;

  constructor(separator: string) {
    this.#separator = separator;
  }

  /** The row that this line completes, unless it holds nothing. */
  add(next: Line): Row | undefined {
    const open = this.#open;
    const line: Line = open ? { ...next, ...open, text: `${open.text}\n${next.text}` } : next;
    const { cells, quotes } = splitRow(line.text, this.#separator);
    this.#last = next.number;
    this.#openColumn = cells.length;
    this.#open = quotes === "open" && !line.fault ? line : undefined;
    if (this.#open) {
      const isSlip = next.number - line.number >= MAX_ROW_LINES ||
        line.text.length >= MAX_ROW_LENGTH;
      return isSlip ? this.end() : undefined;
    }
    if (quotes === "stray") {
      return { fault: "a cell goes on after its closing quote", ...line, cells };
    }
    return line.fault || cells.some((cell) => cell !== "") ? { ...line, cells } : undefined;
  }

  /** The column whose quote is open and which this line would not close, if there is one. */
  staysOpen({ text }: Line): number | undefined {
    const isPaired = this.#open && text.trim() !== "" && text.split('"').length % 2 === 1;
    return isPaired ? this.#openColumn : undefined;
  }

  /** The row whose quote is still open, with that as its fault. */
  end(): Row | undefined {
    const open = this.#open;
    if (!open) return undefined;
    this.#open = undefined;
    const rest = this.#last > open.number ? `, so nothing up to line ${this.#last} is read` : "";
    return { ...open, cells: [], fault: `a quote is never closed${rest}` };
  }
}

/** The rows of a whole table. */
export function rows(lines: readonly Line[], separator: string): Row[] {
  const joiner = new RowJoiner(separator);
  return [...lines.map((line) => joiner.add(line)), joiner.end()].filter((row) =>
    row !== undefined
  );
}

/** Splits by RFC 4180, but allows spaces around a cell. */
export function splitRow(
  text: string,
  separator: string,
): { cells: string[]; quotes?: "open" | "stray" } {
  const cells: string[] = [];
  const endOfCell = (from: number) => {
    const at = text.indexOf(separator, from);
    return at < 0 ? text.length : at;
  };
  for (let start = 0, end; start <= text.length; start = end + 1) {
    end = endOfCell(start);
    let cell = text.slice(start, end).trim();
    if (cell.startsWith('"')) {
      const opening = text.indexOf('"', start);
      const closing = closingQuote(text, opening);
      if (closing < 0) return { cells, quotes: "open" };
      end = endOfCell(closing);
      if (text.slice(closing + 1, end).trim() !== "") return { cells, quotes: "stray" };
      cell = text.slice(opening + 1, closing).replaceAll('""', '"').trim();
    }
    cells.push(cell);
  }
  return { cells };
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
