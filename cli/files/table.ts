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

/** The rows that hold something, as they arrive. A quoted cell may go on over several lines. */
export async function* rows(
  lines: AsyncIterable<Line> | Iterable<Line>,
  separator: string,
): AsyncGenerator<Row> {
  let open: Line | undefined;
  let last = 0;
  const unclosed = (line: Line): Row => {
    const rest = last > line.number ? `, so nothing up to line ${last} is read` : "";
    return { ...line, cells: [], fault: `a quote is never closed${rest}` };
  };

  for await (const next of lines) {
    last = next.number;
    const line: Line = open ? { ...next, ...open, text: `${open.text}\n${next.text}` } : next;
    const { cells, quotes } = splitRow(line.text, separator);
    open = undefined;
    if (quotes === "open" && !line.fault) {
      if (last - line.number < MAX_ROW_LINES && line.text.length < MAX_ROW_LENGTH) open = line;
      else yield unclosed(line);
    } else if (quotes === "stray") {
      yield { fault: "a cell goes on after its closing quote", ...line, cells };
    } else if (line.fault || cells.some((cell) => cell !== "")) {
      yield { ...line, cells };
    }
  }
  if (open) yield unclosed(open);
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
