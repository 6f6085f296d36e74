/** Reads a written date and a time zone, in each notation that has one reading. */

import { show } from "../../internal/show.ts";

const DATE = /(\d{4}|[+-]\d{6})-?(\d\d)-?(\d\d)/;
const CLOCK = /(\d\d|\d(?=:))(?::?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?(?:\s?([AP])M)?/;
const ISO_8601 = new RegExp(
  `^${DATE.source}(?:[T ]${CLOCK.source})? ?([a-z+-][^[]*?)?( UTC|\\[.*\\])?$`,
  "i",
);
const ZONE =
  /^(?:Z|UTC|GMT|(?:UTC|GMT)? ?([+-])([01]?\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d))?)?)$/i;

export const MONTHS: string[] =
  "january february march april may june july august september october november december"
    .split(" ");

const LANGUAGES = "de fr es it pt nl pl cs sv da fi hu ro tr ru uk id".split(" ");
let foreignMonths: Set<string> | undefined;

/** The other ways to write a day. Where `a` and `b` stand, either may be the month. */
const DAYS = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)/,
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4}),?/,
  /^(?<a>\d\d?)([-/])(?<b>\d\d?)\2(?<year>\d{4}),?/,
  /^(?:[a-z]{3},? )?(?<day>\d\d?)[ -](?<month>[a-z]{3,9})[ -](?<year>\d{4}),?/i,
  /^(?:[a-z]{3},? )?(?<month>[a-z]{3,9}) (?<day>\d\d?),? (?<year>\d{4}),?/i,
];

/** Whether a word is a month, in full or cut short, in a common language other than English. */
export function isMonth(word: string): boolean {
  foreignMonths ??= new Set(
    LANGUAGES.flatMap((language) =>
      (["long", "short"] as const).flatMap((month) => {
        const { format } = new Intl.DateTimeFormat(language, { month });
        return MONTHS.map((_, i) => format(new Date(2024, i, 15)).toLowerCase().replace(".", ""));
      })
    ),
  );
  return foreignMonths.has(word.toLowerCase());
}

/** Reads `--time-zone` as seconds ahead of UTC. */
export function parseZone(text: string): number {
  const zone = zoneOf(text);
  if (zone !== undefined) return zone;
  throw new SyntaxError(`${show(text)} is not an offset: write it like UTC, +01:00 or -05:00`);
}

export function zoneOf(text: string): number | undefined {
  const match = text.match(ZONE);
  if (!match) return undefined;
  const [, sign, ...parts] = match;
  const ahead = parts.reduce((sum, part) => sum * 60 + Number(part ?? 0), 0);
  return sign === "-" ? -ahead : ahead;
}

/** A date's seconds as if it were in UTC, and its zone if it names one. */
export function readDate(text: string): { seconds: number; zone?: number } | undefined {
  const iso = /^\d{4}-\d\d-\d\d/.test(text) ? text : yearFirst(text);
  const match = iso.length < 200 && iso.match(ISO_8601);
  if (!match) return undefined;
  const [, year, month, day, hour, minute = "00", second = "00", half, named, remark] = match;
  const zone = named ? zoneOf(named) : undefined;
  // What follows a zone is a remark on it. With no zone before it, it may be the zone.
  if (named ? zone === undefined || !hour : remark) return undefined;
  // 20240131 may be any number, and 13:00 AM is a slip.
  if (!hour && !iso.includes("-") || half && Number(hour) > 12) return undefined;

  const hours = half ? Number(hour) % 12 + (/p/i.test(half) ? 12 : 0) : hour ?? 0;
  // Unix time has no leap second.
  const clock = `${two(hours)}:${minute}:${second === "60" ? "59" : second}`;
  const date = new Date(`${year}-${month}-${day}T${clock}Z`);
  // Date takes February 30 for a day in March.
  return date.getUTCDate() === Number(day) ? { seconds: date.getTime() / 1000, zone } : undefined;
}

/** The text with its day as ISO 8601 has it, if it starts with one that has one reading. */
function yearFirst(text: string): string {
  const match = DAYS.map((form) => text.match(form)).find(Boolean);
  if (!match) return text;
  const { year, a, b } = match.groups!;
  const [low, high] = [a, b].map(Number).sort((x, y) => x - y);
  if (low !== high && high <= 12) return text;
  const { month = String(low), day = high } = match.groups!;
  const named = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  return `${year}-${two(named || month)}-${two(day)}${text.slice(match[0].length)}`;
}

function two(part: string | number): string {
  return String(part).padStart(2, "0");
}
