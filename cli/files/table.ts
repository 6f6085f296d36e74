/** Reads tables as spreadsheets save them, for lists and prices alike. */

import type { Line } from "./text.ts";

/** The likeliest to stand inside a cell comes last. */
export const SEPARATORS: readonly string[] = ["\t", ";", ","];

/** A quote that stays open for longer than this is taken for a slip. */
const MAX_ROW_LINES = 100;
const MAX_ROW_LENGTH = 1024 * 1024;

const QUOTE_FAULTS = {
  open: "a quote is never closed",
  stray: "a cell goes on after its closing quote",
};

/** A row has the number of its first line, and the text of all of them. */
export interface Row extends Line {
  /** Without their quotes and the spaces around them. */
  cells: string[];
  /** When it came, in milliseconds, if an open quote has held it up since. */
  heldSince?: number;
}

/** The separator that Excel's `sep=;` line announces. */
export function announcedSeparator(text: string): string | undefined {
  return text.match(/^ *"?sep=([^"])"?[\s,;]*$/i)?.[1];
}

/**
 * Makes rows of lines as they arrive. A quoted cell may go on over several lines. If its quote
 * turns out to be a slip, only its first line is bad, and the others are rows of their own.
 */
export class RowJoiner {
  readonly #separator: string;
  /** The lines of the row whose quote is open, and the column in which it is. */
  #open?: { lines: Line[]; column: number };

  constructor(separator: string) {
    this.#separator = separator;
  }

  /** The rows that this line completes. `mayWrap` tells the columns that may hold line ends. */
  add(line: Line, mayWrap: (column: number) => boolean = () => true): Row[] {
    const open = this.#open;
    const lines = open ? [...open.lines, { ...line, heldSince: Date.now() }] : [line];
    const text = lines.map(({ text }) => text).join("\n");
    const { cells, quotes } = splitRow(text, this.#separator);
    const isSlip = open && (
      quotes === "stray" || line.fault ||
      quotes === "open" && line.text.trim() !== "" && !mayWrap(open.column) ||
      lines.length > MAX_ROW_LINES || text.length > MAX_ROW_LENGTH
    );
    if (isSlip) return [...this.end(), ...this.add(line, mayWrap)];
    this.#open = quotes === "open" && !line.fault ? { lines, column: cells.length } : undefined;
    return this.#open ? [] : rowOf({ ...line, number: lines[0].number, text }, cells, quotes);
  }

  /** Gives up on a quote that is still open, and reads each of its lines alone. */
  end(): Row[] {
    const lines = this.#open?.lines ?? [];
    this.#open = undefined;
    return lines.flatMap((line) => {
      const { cells, quotes } = splitRow(line.text, this.#separator);
      return rowOf(line, cells, quotes);
    });
  }
}

/** The rows of a whole table. */
export function rows(lines: readonly Line[], separator: string): Row[] {
  const joiner = new RowJoiner(separator);
  return [...lines.flatMap((line) => joiner.add(line)), ...joiner.end()];
}

/** One row, or none if the line holds nothing. */
function rowOf(line: Line, cells: string[], quotes?: keyof typeof QUOTE_FAULTS): Row[] {
  const fault = line.fault ?? (quotes && QUOTE_FAULTS[quotes]);
  return fault || cells.some((cell) => cell !== "") ? [{ ...line, cells, fault }] : [];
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
