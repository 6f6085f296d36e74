/** Reads a time as people and programs write it, or refuses to guess. */

import { mismatch, numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { columnFlag, listed } from "./advice.ts";
import { type DateOrder, readDate, type WrittenDate } from "./date.ts";
import type { Field, Fields } from "./fields.ts";
import { type Notation, plainNumber } from "./number.ts";
import { textOf } from "./paths.ts";
import { instantsOf, offsetOf, startOfDay, type Zone } from "./zone.ts";

export interface Time {
  /** Whole Unix seconds. */
  seconds: number;
  field: Field;
  /** What its value was taken for. */
  kind: "a day" | "a date" | "now" | `Unix ${string}`;
}

export interface TimeStyle extends Notation {
  /** The zone of a time that names none. */
  zone?: Zone;
  order?: DateOrder;
}

/** Since 2001, and for the next 260 years, the count of digits tells the unit. */
const UNITS = new Map([
  [10, { name: "seconds", short: /^(s|secs?|seconds?)$/i }],
  [13, { name: "milliseconds", short: /^(ms|millis(econds?)?)$/i }],
  [16, { name: "microseconds", short: /^([uµμ]s|micros(econds?)?)$/i }],
  [19, { name: "nanoseconds", short: /^(ns|nanos(econds?)?)$/i }],
]);

const WANTED = 'Unix seconds, or a date with its time zone like "2024-01-31T12:00:00Z"';
const GIVE_ORDER = "give --date-order dmy, mdy or ymd";

/** The one time that the fields give, if they give any. `now` is in seconds. */
export function timeOf(fields: Fields, style: TimeStyle, now: number): Time | undefined {
  const given = fields.among("age", "time");
  if (fields.isSet("time") && /^now$/i.test(textOf(given[0].value))) {
    return { seconds: now, field: given[0], kind: "now" };
  }
  const halves = fields.isStated("time") ? given : [...given, ...fields.spareTimes];
  const times = (joined(halves) ?? given).map((field) => readTime(field, style));
  if (times.every(({ seconds }) => seconds === times[0].seconds)) return times[0];
  const flags = listed(times.map(({ field }) => columnFlag("time", field.heading)), "or");
  throw new RangeError(`it has two times: ${times.map(reading).join(", and ")}: give ${flags}`);
}

export function readTime(field: Field, style: TimeStyle): Time {
  const { heading, unit, value } = field;
  if (value === null || typeof value === "boolean") throw mismatch(value, heading, WANTED);
  const text = numeral(value, heading).trim();
  const refuse = (cause: string) => new RangeError(`${show(heading)} is ${show(text)}, ${cause}`);

  const date = /^\d+$/.test(text) && !style.order ? undefined : readDate(text, style.order);
  if (date) return placed(date, field, style);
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
    return { seconds: Number(digits.slice(0, 10)), field, kind: `Unix ${unix.name}` };
  }
  // 5 to 8 digits may be a spreadsheet's day or a date like 20240131, and so may 12 or more.
  if (Number.isInteger(value) && /^-?(\d{1,4}|\d{9,11})$/.test(text)) {
    return { seconds: Number(text), field, kind: "Unix seconds" };
  }
  const orders = (["dmy", "mdy", "ymd"] as const).filter((order) => readDate(text, order));
  if (style.order && orders.length > 0) {
    throw refuse(`which does not fit --date-order ${style.order}`);
  }
  if (digits) {
    const advice = orders.length > 0 ? `if it is a date, ${GIVE_ORDER}` : `write ${WANTED}`;
    throw refuse(`which is no Unix time of 10, 13, 16 or 19 digits: ${advice}`);
  }
  if (orders.length === 0) throw mismatch(value, heading, WANTED);
  throw refuse(`whose parts cannot be told apart: ${GIVE_ORDER}, or write ${WANTED}`);
}

/** How a time was read, for a message. */
export function reading({ seconds, field: { heading, value }, kind }: Time): string {
  const date = new Date(seconds * 1000).toISOString().replace(".000", "");
  return `${show(heading)} is ${show(textOf(value))}, read as ${kind}: ${date}`;
}

export function isDateAlone(text: string): boolean {
  return text.length < 50 &&
    /^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{6}|\d{8}|[^:]*[a-z]{3}[^:]*\d\d)$/i.test(text);
}

export function isClock(text: string): boolean {
  return /^\d\d?:\d\d|^(\d{4}|\d{6})$/.test(text);
}

/** The moment at which a date was shown in its zone. */
function placed({ local, hasClock, offset }: WrittenDate, field: Field, style: TimeStyle): Time {
  const { heading, unit, value } = field;
  const zone = offset ?? offsetOf(unit ?? "") ?? style.zone;
  if (zone === undefined) {
    const advice = "name its zone with --time-zone, such as UTC or Europe/Berlin";
    throw new RangeError(`${mismatch(value, heading, WANTED).message}: ${advice}`);
  }
  if (!hasClock) return { seconds: startOfDay(local, zone), field, kind: "a day" };
  const instants = instantsOf(local, zone);
  if (instants.length === 1) return { seconds: instants[0], field, kind: "a date" };
  const how = instants.length > 0 ? "came twice" : "never came";
  throw new RangeError(
    `${show(heading)} is ${show(value)}, which ${how} in ${zone}, as the clocks were changed: ` +
      "write the time with its offset",
  );
}

/** A date in one column and a time of day in another are one time. */
function joined(halves: readonly Field[]): Field[] | undefined {
  if (halves.length !== 2) return undefined;
  for (const [date, clock] of [halves, halves.toReversed()]) {
    const texts = [textOf(date.value), textOf(clock.value)];
    if (!isDateAlone(texts[0]) || !isClock(texts[1])) continue;
    return [{ ...clock, unit: clock.unit ?? date.unit, value: texts.join(" ") }];
  }
}
