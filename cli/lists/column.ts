/** Tells a table from a plain list, and finds the column that holds its addresses. */

import { show } from "../../internal/show.ts";
import { type Row, rows, SEPARATORS, splitRow } from "../files/table.ts";
import type { Line } from "../files/text.ts";
import { isAddressLike, itemsOf } from "./items.ts";
import { rowsInForce } from "./status.ts";

type Parse = (item: string) => unknown;
type Note = (line: number, message: string) => void;

const ADDRESS_HEADING =
  /(^|[ _])(add?ress(es?)?|addr|urls?|endpoints?)( |$)|(^| )(host(name)?s?|consumers)$/i;

/** These may be host names too, and so count only beside other cells. */
const OTHER_HEADING = /^(name|label|notes?|comments?|description|consumer|server|onion)$/i;

/**
 * The cells of the address column, each as a line of a list, or nothing for a plain list. What
 * makes the table unreadable comes as a line's fault.
 */
export function addressColumn(
  lines: Line[],
  parse: Parse,
  note: Note,
  separator: string = commonSeparator(lines),
): Line[] | undefined {
  const cellsOf = ({ text }: Line) => splitRow(text, separator).cells;
  const at = headerIndex(lines, cellsOf, parse);
  if (at < 0) return labelledColumn(lines, separator, parse, note);

  const [header, below] = [cellsOf(lines[at]), lines.slice(at + 1)];
  if (header.length === 1) return labelledColumn(below, separator, parse, note) ?? below;
  const body = rows(below, separator).filter(({ cells }) => cells.join() !== header.join());
  const faulty = body.find(({ fault }) => fault);
  if (faulty || body.length === 0) return faulty ? [faulty] : [];

  const isValid = (cell: string) => parses(cell, parse);
  const isHeaded = (i: number) => ADDRESS_HEADING.test(header[i] ?? "");
  const valid = columns(body, (cell, i) => (hasAddress(cell) || isHeaded(i)) && isValid(cell));
  // With no valid address, the column that was meant gives the clearest error.
  const found = valid.length > 0
    ? valid
    : columns(body, (cell, i) => hasAddress(cell) || isHeaded(i));
  if (found.length !== 1) return [{ ...lines[at], fault: notOneColumn(found, header) }];

  const [column] = found;
  const port = header.findIndex((heading) => /^port$/i.test(heading));
  const hasAddresses = body.some(({ cells }) => hasAddress(cells[column] ?? ""));
  return rowsInForce(body, header, column, note).map(({ number, cells }) => {
    const text = cells[column] ?? "";
    // pandas writes a column of numbers that has a gap as 8080.0.
    const digits = cells[port]?.replace(/[.,]0+$/, "") ?? "";
    if (/\d/.test(digits) && /^[^/]+$/.test(text) && isValid(`${text}:1`)) {
      const isPort = /^\d+$/.test(digits);
      return {
        number,
        text: `${text}:${digits}`,
        ...!isPort && { fault: `${show(digits)} is not a port` },
      };
    }
    const isPlaceholder = hasAddresses && isValid(text) && !hasAddress(text);
    const fault = `${
      show(text)
    } may be a remark or a host: give a host its port, or empty the cell`;
    return { number, text, ...isPlaceholder && { fault } };
  });
}

/** The separator that the most lines have. */
function commonSeparator(lines: Line[]): string {
  const counts = SEPARATORS.map((separator) =>
    lines.filter(({ text }) => text.trim().includes(separator)).length
  );
  return SEPARATORS[counts.indexOf(Math.max(...counts))];
}

/** A header stands above the first address, and has a usual heading or cannot be an item itself. */
function headerIndex(lines: Line[], cellsOf: (line: Line) => string[], parse: Parse): number {
  const first = lines.findIndex((line) => [line.text, ...cellsOf(line)].some(hasAddress));
  const above = first < 0 ? lines : lines.slice(0, first);
  const filled = above.map((line) => cellsOf(uncommented(line)).filter((cell) => cell !== ""));
  const wide = filled.findIndex((cells) =>
    cells.length > 1 && cells.some((cell) => ADDRESS_HEADING.test(cell) || OTHER_HEADING.test(cell))
  );
  if (wide >= 0) return wide;
  const narrow = filled.findLastIndex(([cell = ""]) => ADDRESS_HEADING.test(cell));
  // Among bare host names, only the first line can be told from them.
  if (first < 0) return narrow === 0 ? 0 : -1;
  if (narrow >= 0) return narrow;
  const isItems = above.some(({ text }) => parses(text, parse));
  return isItems ? -1 : above.findLastIndex(({ text }) => itemsOf(text).length > 0);
}

/** With no header, the cells beside the addresses are labels only if none can be an item. */
function labelledColumn(
  lines: Line[],
  separator: string,
  parse: Parse,
  note: Note,
): Line[] | undefined {
  const body = rows(lines.map(uncommented), separator);
  if (body.some(({ cells, fault }) => fault || !cells.some(hasAddress))) return undefined;
  const labels = body.flatMap(({ cells }) => cells).filter((cell) =>
    itemsOf(cell).length > 0 && !hasAddress(cell)
  );
  if (labels.length === 0 || labels.some((label) => parses(label, parse))) return undefined;

  const found = columns(body, hasAddress);
  if (found.length > 1) return [{ ...body[0], fault: notOneColumn(found, []) }];
  return rowsInForce(body, [], found[0], note).map(({ number, cells }) => ({
    number,
    text: cells[found[0]],
  }));
}

/** The columns in which any cell passes. */
function columns(body: Row[], passes: (cell: string, column: number) => boolean): number[] {
  const found = new Set<number>();
  for (const { cells } of body) {
    cells.forEach((cell, i) => found.has(i) || passes(cell, i) && found.add(i));
  }
  return [...found].sort((a, b) => a - b);
}

function notOneColumn(found: number[], header: string[]): string {
  if (found.length === 0) return 'no column holds addresses: head the right one "address"';
  const names = found.slice(0, 5).map((i) => header[i] ? show(header[i]) : i + 1);
  return `the columns ${names.join(" and ")} could each hold the addresses: keep one`;
}

function uncommented(line: Line): Line {
  return { ...line, text: line.text.split("#", 1)[0] };
}

function hasAddress(text: string): boolean {
  return itemsOf(text).some(isAddressLike);
}

/** Whether the text is one or more valid items. */
function parses(text: string, parse: Parse): boolean {
  try {
    return itemsOf(text).map((item) => parse(item)).length > 0;
  } catch {
    return false;
  }
}
