/** Reads a written date, in each notation that has one reading or whose order the user gave. */

import { offsetOf } from "./zone.ts";

export type DateOrder = "dmy" | "mdy" | "ymd";

export interface WrittenDate {
  /** Its Unix time, if it were in UTC. */
  local: number;
  hasClock: boolean;
  /** The seconds by which it says that it is ahead of UTC. */
  offset?: number;
}

const DATE = /(\d{4}|[+-]\d{6})-?(\d\d)-?(\d\d)/;
const CLOCK = /(\d\d|\d(?=:))(?::?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?(?:\s?([AP])M)?/;
const ISO_8601 = new RegExp(
  `^${DATE.source}(?:(?:T|,? +)${CLOCK.source})? ?([a-z+-][^[]*?)?( UTC|\\[.*\\])?$`,
  "i",
);

export const MONTHS: string[] =
  "january february march april may june july august september october november december"
    .split(" ");

/** The three parts of a day, after its weekday if it has one. The first or second may be a word. */
const PARTS =
  /^(?:[a-z]{3},? )??(\d{1,4}|[a-z]{3,9})[-/. ](\d\d?|[a-z]{3,9}),?[-/. ](\d{1,4})(?![\d:]),?/i;
/** A day with nothing between its parts, and perhaps a time of day of the same kind. */
const COMPACT = /^(\d{8}(?=\d{4}$|\d{6}$)|(?:\d{8}|\d{6})(?!\d))/;

export function readDate(text: string, order?: DateOrder): WrittenDate | undefined {
  const match = text.length < 200 && yearFirst(text, order).match(ISO_8601);
  if (!match) return undefined;
  const [iso, year, month, day, hour, minute = "00", second = "00", half, named, remark] = match;
  const offset = named ? offsetOf(named) : undefined;
  // What follows a zone is a remark on it. With no zone before it, it may be the zone.
  if (named ? offset === undefined || !hour : remark) return undefined;
  // 20240131 may be any number, and 13:00 AM is a slip.
  if (!hour && !iso.includes("-") || half && Number(hour) > 12) return undefined;

  const hours = half ? Number(hour) % 12 + (/p/i.test(half) ? 12 : 0) : hour ?? 0;
  // Unix time has no leap second.
  const clock = `${two(hours)}:${minute}:${second === "60" ? "59" : second}`;
  const date = new Date(`${year}-${month}-${day}T${clock}Z`);
  // Date takes February 30 for a day in March.
  if (date.getUTCDate() !== Number(day)) return undefined;
  return { local: date.getTime() / 1000, hasClock: hour !== undefined, offset };
}

/** The text with its day as ISO 8601 has it, if it starts with a day whose order is known. */
function yearFirst(text: string, stated?: DateOrder): string {
  if (/^\d{4}-\d\d-\d\d|^\d{8}T/i.test(text)) return text;
  const match = (stated ? spelledOut(text, stated) : text).match(PARTS);
  const order = match && orderOf(match, stated);
  if (!order) return text;
  const [year, month, day] = [..."ymd"].map((part) => match[order.indexOf(part) + 1]);
  const century = year.length !== 2 ? "" : Number(year) < 70 ? "20" : "19";
  const named = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const rest = match.input!.slice(match[0].length);
  return `${century}${year}-${two(named || month)}-${two(day)}${rest}`;
}

/** Sets the parts of a day such as `20200131` apart. */
function spelledOut(text: string, order: DateOrder): string {
  return text.replace(COMPACT, (digits) => {
    const [, ...parts] = digits.match(order === "ymd" ? /(.+)(..)(..)/ : /(..)(..)(.+)/)!;
    return `${parts.join("-")} `;
  });
}

function orderOf([day, a, b, c]: string[], stated?: DateOrder): DateOrder | undefined {
  if (/^\d{4}$/.test(a)) return "ymd";
  if (c.length !== 4) return stated;
  if (/\D/.test(a + b)) return /\D/.test(a) ? "mdy" : "dmy";
  if (stated) return stated;
  if (day.includes(".") || Number(a) > 12 || Number(a) === Number(b)) return "dmy";
  return Number(b) > 12 ? "mdy" : undefined;
}

function two(part: string | number): string {
  return String(part).padStart(2, "0");
}
