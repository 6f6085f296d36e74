/** Reads a number as a spreadsheet in any country writes it, if it has only one reading. */

import { numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import type { Warn } from "./report.ts";

export type DecimalMark = "point" | "comma";

/** What is known about how the numbers of a record are written. */
export interface Notation {
  /** The mark that the user named. */
  mark?: DecimalMark;
  /** The separator of its table. JSON has none. */
  separator?: string;
  /** Whether other numbers in its table have a decimal comma. */
  hasCommas?: boolean;
}

/** Thousands stand in threes, or in India's twos before the last three. */
const FORMS: Record<DecimalMark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}([,\s'’])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  comma: /^(\d+|[1-9]\d{0,2}([.\s'’])\d{3}(?:\2\d{3})*)(?:,(\d+))?$/,
};

const FULL_WIDTH = /[０-９，．]/g;
const PARTS = /^([+-]?)([\d.][\d.,\s'’]*)(e[+-]?\d+)?$/i;

/** A number of JSON has its own grammar. Only text is written in some country's way. */
export function readNumber(value: unknown, key: string, notation: Notation, warn: Warn): string {
  return typeof value === "string" ? plainNumber(value, notation, warn) : numeral(value, key);
}

/** The number with a point for decimals and no groups. Any other text is left for `bn` to judge. */
export function plainNumber(text: string, notation: Notation, warn: Warn): string {
  const { mark, separator, hasCommas } = notation;
  if (mark !== "comma" && /^\d+(\.(\d\d?|\d{4,}))?$/.test(text)) return text;
  const [, sign, body, exponent = ""] =
    text.trim().replace(FULL_WIDTH, (wide) => wide.normalize("NFKC")).match(PARTS) ?? [];
  if (body === undefined) return text;
  const read = (mark: DecimalMark) => {
    const [, whole, group, fraction] = body.match(FORMS[mark]) ?? [];
    if (whole === undefined || group && exponent) return undefined;
    return `${sign}${whole.replace(/\D/g, "")}${fraction ? `.${fraction}` : ""}${exponent}`;
  };

  if (mark) {
    const number = read(mark);
    if (number !== undefined) return number;
    throw new SyntaxError(
      `${show(text)} is no number with a decimal ${mark}: check --decimal-mark`,
    );
  }
  const [point, comma] = [read("point"), read("comma")];
  if (point === undefined && !separator && /^\d+,\d+$/.test(body)) {
    throw new SyntaxError(
      `${show(text)} has a comma: in JSON, use a point for decimals, or give --decimal-mark comma`,
    );
  }
  if (point === undefined || comma === undefined || point === comma) return point ?? comma ?? text;

  // Semicolons come from the countries that write a thousand as 1.000, and tabs may.
  if (body.includes(".") && separator !== ";" && !hasCommas) {
    if (separator && separator !== ",") {
      warn("the point in numbers like 1.234 is read as a decimal point: see --decimal-mark");
    }
    return point;
  }
  throw new RangeError(
    `${show(text)} is ambiguous: give --decimal-mark point to read it as ${point}, ` +
      `or --decimal-mark comma to read it as ${comma}`,
  );
}

/** Whether a price is a whole number so long that it may still lack its point. */
export function mayBeRaw(digits: string): boolean {
  return Number(digits) >= 1e7 && Number.isInteger(Number(digits));
}

/** Whether a cell is a number that can only be read with a decimal comma. */
export function hasDecimalComma(cell: string): boolean {
  if (!/[,.].*\.|,/.test(cell)) return false;
  const body = cell.replace(/^\D{1,4}|\D{1,5}$/g, "");
  return FORMS.comma.test(body) && !FORMS.point.test(body);
}
