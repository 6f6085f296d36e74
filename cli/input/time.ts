/** Reads a time as people and programs write it, or refuses to guess. */

import { mismatch, numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { readDate, zoneOf } from "./date.ts";
import type { Field, Fields } from "./fields.ts";
import { columnFlag } from "./names.ts";
import { type Notation, plainNumber } from "./number.ts";
import { checkUnreadClock } from "./unread.ts";

export interface Time {
  /** Whole Unix seconds. */
  seconds: number;
  /** Where it stands, what it says and what that was taken for, for a message. */
  heading: string;
  text: string;
  kind: string;
}

export interface TimeStyle extends Notation {
  /** The seconds by which a time with no zone is ahead of UTC. */
  zone?: number;
}

/** Since 2001, and for the next 260 years, the count of digits tells the unit. */
const UNITS = new Map([
  [10, { name: "seconds", short: /^(s|secs?|seconds?)$/i }],
  [13, { name: "milliseconds", short: /^(ms|millis(econds?)?)$/i }],
  [16, { name: "microseconds", short: /^([uµμ]s|micros(econds?)?)$/i }],
  [19, { name: "nanoseconds", short: /^(ns|nanos(econds?)?)$/i }],
]);

const ONLY_DATE = /^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|[^:]*[a-z]{3}[^:]*\d{4})$/i;
const ONLY_CLOCK = /^\d\d?:\d\d/;

const WANTED = 'Unix seconds, or a date with its time zone like "2024-01-31T12:00:00Z"';

/** The one time that the fields give, if they give any. */
export function timeOf(fields: Fields, style: TimeStyle): Time | undefined {
  const given = joined(timeFields(fields), fields.unread);
  const [time, ...others] = given.map((field) => readTime(field, style));
  const other = others.find(({ seconds }) => seconds !== time.seconds);
  if (other) {
    throw new RangeError(
      `it has two times: ${reading(time)}, and ${reading(other)}: ` +
        `pick one as in ${columnFlag("time", time.heading)}`,
    );
  }
  if (given.length === 1 && is(ONLY_DATE, given[0])) {
    checkUnreadClock(fields.unread, given[0]);
  }
  return time;
}

/** The one that is nearest to the price comes first. */
export function timeFields(fields: Fields): Field[] {
  return [...fields.all("age"), ...fields.all("time")];
}

export function readTime({ column: { heading, unit }, value }: Field, style: TimeStyle): Time {
  if (value === null || typeof value === "boolean") throw mismatch(value, heading, WANTED);
  const text = numeral(value, heading).trim();
  const refuse = (cause: string) => new RangeError(`${show(heading)} is ${show(text)}, ${cause}`);

  const date = /^\d+$/.test(text) ? undefined : readDate(text);
  if (date) {
    const zone = date.zone ?? zoneOf(unit ?? "") ?? style.zone;
    if (zone !== undefined) return { seconds: date.seconds - zone, heading, text, kind: "a date" };
    throw new RangeError(
      `${mismatch(value, heading, WANTED).message}: name its zone as in --time-zone +01:00`,
    );
  }
  if (/^\d[.,]?\d*E\+\d+$/i.test(text)) {
    throw refuse("which has lost digits: format the column as a plain number");
  }
  const isGrouped = /^[\d.,\s'’]{10,}$/.test(text) && !/^\d+(\.\d+)?$/.test(text);
  const number = isGrouped ? plainNumber(text, { separator: style.separator }, () => {}) : text;
  const digits = number.match(/^([1-9]\d*)(?:\.\d+)?$/)?.[1];
  const unix = digits && UNITS.get(digits.length);
  if (unix) {
    if (unit && [...UNITS.values()].some((other) => other !== unix && other.short.test(unit))) {
      throw refuse(`which has the digits of Unix ${unix.name}: correct the heading`);
    }
    return {
      seconds: Number(digits.slice(0, 10)),
      heading,
      text,
      kind: `Unix ${unix.name}`,
    };
  }
  if (Number.isInteger(value) && isPlainSeconds(text)) {
    return { seconds: Number(text), heading, text, kind: "Unix seconds" };
  }
  if (/^\d\d?[-/]\d\d?[-/]/.test(text)) {
    throw refuse(`whose day and month cannot be told apart: write ${WANTED}`);
  }
  if (!digits) throw mismatch(value, heading, WANTED);
  throw refuse(
    "which is no Unix time of 10, 13, 16 or 19 digits: " +
      'write a date with its time zone, like "2024-01-31T12:00:00Z"',
  );
}

/** How a time was read, for a message. */
export function reading({ seconds, heading, text, kind }: Time): string {
  const date = new Date(seconds * 1000).toISOString().replace(".000", "");
  return `${show(heading)} is ${show(text)}, read as ${kind}: ${date}`;
}

/** A date in one column and a time of day in another are one time. */
function joined(times: Field[], unread: Field[]): Field[] {
  if (!times.every((field) => is(ONLY_DATE, field) || is(ONLY_CLOCK, field))) return times;
  const halves = [...times, ...unread.filter(({ column }) => column.spare === "time")];
  const [date, clock] = [ONLY_DATE, ONLY_CLOCK].map((form) =>
    halves.find((half) => is(form, half))
  );
  if (!date || !clock || halves.length > 2) return times;
  const column = {
    ...clock.column,
    unit: clock.column.unit ?? date.column.unit,
  };
  return [{ column, value: `${date.value} ${clock.value}` }];
}

function is(form: RegExp, { value }: Field): boolean {
  return typeof value === "string" && value.length < 50 && form.test(value);
}

/** 5 to 8 digits may be a spreadsheet's day or a date like 20240131, and so may 12 or more. */
function isPlainSeconds(text: string): boolean {
  return /^-?(\d{1,4}|\d{9,11})$/.test(text);
}
