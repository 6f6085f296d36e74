/** Reads a time as people and programs write it, or refuses to guess. */

import { mismatch, numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";

export interface Time {
  /** Whole Unix seconds. */
  seconds: number;
  /** How it was read, for a message. */
  reading: string;
}

/** Since 2001, and for the next 260 years, the count of digits tells the unit. */
const UNITS = new Map([
  [10, "seconds"],
  [13, "milliseconds"],
  [16, "microseconds"],
  [19, "nanoseconds"],
]);

const DATE = /(\d{4}|[+-]\d{6})-?(\d\d)-?(\d\d)/;
const CLOCK = /(\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?/;
const ZONE = /Z|UTC|GMT|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d))?)?/;
const ISO_8601 = new RegExp(
  `^${DATE.source}[T ]${CLOCK.source} ?(?:${ZONE.source})(?: UTC|\\[.*\\])?$`,
  "i",
);

const WANTED = 'Unix seconds, or a date with its time zone like "2024-01-31T12:00:00Z"';

/** `key` is what the input calls it. */
export function readTime(value: unknown, key: string): Time {
  if (value === null || typeof value === "boolean") throw mismatch(value, key, WANTED);
  const text = numeral(value, key).trim();
  const as = (seconds: number, unit: string): Time => {
    const date = new Date(seconds * 1000).toISOString().replace(".000", "");
    return { seconds, reading: `${show(key)} is ${show(text)}, read as ${unit}: ${date}` };
  };

  const seconds = fromIso8601(text);
  if (seconds !== undefined) return as(seconds, "a date");
  if (/^\d[.,]?\d*E\+\d+$/i.test(text)) {
    throw new RangeError(
      `${show(key)} is ${show(text)}, which has lost digits: format the column as a plain number`,
    );
  }
  const digits = text.match(/^([1-9]\d*)(?:\.\d+)?$/)?.[1];
  const unit = digits && UNITS.get(digits.length);
  if (unit) return as(Number(digits.slice(0, 10)), `Unix ${unit}`);
  if (Number.isInteger(value) && isPlainSeconds(text)) return as(Number(text), "Unix seconds");
  if (!digits) throw mismatch(value, key, WANTED);
  throw new RangeError(
    `${show(key)} is ${show(text)}, which is no Unix time of 10, 13, 16 or 19 digits: ` +
      'write a date with its time zone, like "2024-01-31T12:00:00Z"',
  );
}

/** 5 to 8 digits may be a spreadsheet's day or a date like 20240131, and so may 12 or more. */
function isPlainSeconds(text: string): boolean {
  return /^-?(\d{1,4}|\d{9,11})$/.test(text);
}

function fromIso8601(text: string): number | undefined {
  const match = text.match(ISO_8601);
  if (!match) return undefined;
  const [, year, month, day, hour, minute = "00", second = "00", sign, ...offset] = match;
  // Unix time has no leap second.
  const clock = `${hour}:${minute}:${second === "60" ? "59" : second}`;
  const date = new Date(`${year}-${month}-${day}T${clock}Z`);
  // Date takes February 30 for a day in March.
  if (date.getUTCDate() !== Number(day)) return undefined;
  const ahead = offset.reduce((sum, part) => sum * 60 + Number(part ?? 0), 0);
  return date.getTime() / 1000 - (sign === "-" ? -ahead : ahead);
}
