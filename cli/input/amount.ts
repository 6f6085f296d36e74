/** From the fields of a price to its amount: its digits, at their scale, in the model's currency. */

import {
  DecFixedPoint,
  type DecFixedPointNumber,
  DecFloatPoint,
  type NumberLike,
} from "../../bn/mod.ts";
import { isObject, numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { agrees, isCurrency, isMoney, isPartOf, quoteOf } from "./currency.ts";
import { type Field, type Fields, leaves } from "./fields.ts";
import { columnFlag } from "./names.ts";
import { type Notation, plainNumber } from "./number.ts";
import type { Warn } from "./report.ts";
import { checkUnreadCurrency, checkUnreadScale, RAW_DIGITS } from "./unread.ts";

/** What a table shows about its numbers, beyond any one row. */
export interface Habits extends Notation {
  /** Whether prices with a fraction stand beside a scale, which then may be only for display. */
  hasFractions?: boolean;
  /** The money that its title names. */
  titleUnits?: string[];
}

const PLACES = 18;
const MAX_SCALE = 77;
/** A whole number of up to this many digits may well be a price as it stands. */
const MAX_PLAIN_DIGITS = 6;
const WHOLE = /^\s*\+?(\d+|0x[\da-f]+)\s*$/i;

/** A number between a sign such as `$` and a code such as `USD`. */
const WITH_UNIT = /^([^\d\s.,+-]{1,5})?\s*([\d.][\d.,\s'’]*?)\s*([^\d\s.,]{1,7})?$/;

/** The price of the model or pair `name`, as a plain number. */
export function readAmount(fields: Fields, name: string, habits: Habits, warn: Warn): string {
  const field = fields.one("price");
  if (!field) throw new TypeError(`"price" is missing${wayOut("price", fields)}`);
  if (isObject(field.value)) {
    const [[example] = ["HEADING"]] = leaves(field.column.heading, field.value);
    throw new TypeError(
      `"price" is an object: name its number as in ${columnFlag("price", example)}`,
    );
  }
  const [written, unit] = withoutUnit(field.value);
  checkCurrency(fields, name, field, unit, habits.titleUnits);
  // Where the sign follows the number, as in 1.850 €, a point sets off the thousands.
  const hasSignLast = unit !== undefined && /[^\dA-Z\s]\s*$/.test(String(field.value));
  const notation = hasSignLast ? { ...habits, hasCommas: true } : habits;
  const digits = readNumber(written, "price", notation, warn);
  if (habits.separator) checkNotShortened(digits, warn);

  const scale = readScale(fields, habits, warn);
  if (!scale) checkUnreadScale(fields.unread, digits);
  if (!scale || scale.power === 0) return digits;
  const { power, heading } = scale;
  const isWhole = WHOLE.test(digits);
  if (power === undefined && !isWhole) return digits;
  if (power !== undefined && isWhole && !(habits.hasFractions && digits.length < RAW_DIGITS)) {
    checkNotOfToken(fields, digits, power);
    return String(DecFloatPoint(`${BigInt(digits)}e${power}`));
  }
  const doubt = power === undefined ? "is empty" : "stands beside prices that have a fraction";
  throw new RangeError(
    `${show(heading)} ${doubt}, so the scale of ${show(digits)} is not certain: ` +
      `to sign prices as they are written, give ${columnFlag("ignore", heading)}`,
  );
}

/** The `val` of a full form, which has its 18 places already. */
export function checkVal(fields: Fields, name: string, warn: Warn): void {
  checkCurrency(fields, name);
  const scale = readScale(fields, {}, warn);
  if (!scale || scale.power === -PLACES) return;
  throw new RangeError(
    `"val" has ${PLACES} places, and ${show(scale.heading)} says otherwise: use the short form, ` +
      `or give ${columnFlag("ignore", scale.heading)}`,
  );
}

export function rounded(amount: NumberLike): DecFixedPointNumber {
  return DecFixedPoint(amount, PLACES);
}

/** An amount as its signature has it. */
export function signedValue(amount: string, warn: Warn): bigint {
  const exact = DecFloatPoint(amount);
  const signed = rounded(exact);
  if (signed.raw === 0n) {
    throw new RangeError(`the price ${show(amount)} is 0 at the ${PLACES} places that are signed`);
  }
  if (exact.cmp(signed) !== 0) {
    warn(`a price is signed rounded to ${PLACES} places, and this one has more`);
  }
  return signed.raw;
}

/** A number of JSON has its own grammar. Only text is written in some country's way. */
export function readNumber(value: unknown, key: string, notation: Notation, warn: Warn): string {
  return typeof value === "string" ? plainNumber(value, notation, warn) : numeral(value, key);
}

/** How to say where a missing key is, if there is anywhere that it could be. */
export function wayOut(key: "model" | "price", { unread }: Fields): string {
  return unread.length > 0 ? `: name the key that holds it with --column ${key}=KEY` : "";
}

function withoutUnit(value: unknown): [unknown, string?] {
  if (typeof value !== "string" || value.length > 100 || /^[\d.,]*$/.test(value)) return [value];
  const [, before, number, after] = value.trim().match(WITH_UNIT) ?? [];
  const unit = before ?? after;
  return unit && !(before && after) && isCurrency(unit) ? [number, unit] : [value];
}

/** A list of tokens has `decimals` too, beside plain prices such as 1 and 43000. */
function checkNotOfToken(fields: Fields, digits: string, power: number): void {
  const column = fields.one("decimals")?.column;
  if (!column || column.isChosen || fields.one("expo")) return;
  if (digits.length > Math.min(-power, MAX_PLAIN_DIGITS)) return;
  throw new RangeError(
    `${show(column.heading)} may be a token's, so the scale of ${show(digits)} is not certain: ` +
      `give ${columnFlag("decimals", column.heading)} to apply it, ` +
      `or ${columnFlag("ignore", column.heading)} if not`,
  );
}

/** Each currency that the record states must be the model's. If it states none, a title counts. */
function checkCurrency(
  fields: Fields,
  name: string,
  price?: Field,
  ofCell?: string,
  ofTitle?: string[],
): void {
  const stated = price ? unitsOfHeading(price, name) : [];
  const refuse = (unit: string, advice: string) =>
    new RangeError(
      `the price is in ${show(unit)}, which is not what ${show(name)} is quoted in: ${advice}`,
    );
  if (ofCell) stated.push(ofCell);
  const wrong = stated.find((unit) => !agrees(unit, name));
  if (wrong) {
    throw refuse(wrong, "correct one of them, or pick another column with --column price=HEADING");
  }

  for (const { column, value } of fields.all("currency")) {
    const unit = typeof value === "string" ? value.trim() : JSON.stringify(value);
    if (unit === "" || value === null || quoteOf(name) === undefined) continue;
    if (!agrees(unit, name)) {
      throw refuse(unit, `correct one of them, or give ${columnFlag("ignore", column.heading)}`);
    }
    stated.push(unit);
  }
  if (stated.length > 0) return;
  checkUnreadCurrency(fields.unread, name);
  if (ofTitle && quoteOf(name) && !ofTitle.some((unit) => isPartOf(unit, name))) {
    throw refuse(ofTitle[0], "if the title is about something else, put # before it");
  }
}

/** Of a heading that the user picked, such as `Close (adj)` or `price_eur`, only money counts. */
function unitsOfHeading({ column: { heading, unit, isChosen } }: Field, name: string): string[] {
  if (!isChosen || unit && (isCurrency(unit) || /^\W*x?\W*1(e\d|0[0^, ])|000/i.test(unit))) {
    return unit ? [unit] : [];
  }
  const words = heading.split(/[^\p{L}\p{Sc}]+|(?<=\p{Ll})(?=\p{Lu})/u);
  return words.filter((word) =>
    isMoney(word) && !name.toLowerCase().startsWith(word.toLowerCase())
  );
}

/** The power of ten that `expo` or `decimals` gives. An empty one gives none. */
function readScale(
  fields: Fields,
  notation: Notation,
  warn: Warn,
): { heading: string; power?: number } | undefined {
  let scale;
  for (const key of ["expo", "decimals"] as const) {
    const field = fields.one(key);
    if (!field) continue;
    const { column: { heading }, value } = field;
    scale ??= { heading, power: undefined as number | undefined };
    if (value === "" || value === null) continue;
    const text = readNumber(value, heading, notation, warn);
    const number = /^[+-]?\d+(\.0*)?$/.test(text) ? Number(text) : NaN;
    const power = key === "expo" ? number : 0 - number;
    const advice = `correct it, or give ${columnFlag("ignore", heading)}`;
    if (!(power >= -MAX_SCALE && power <= (key === "expo" ? MAX_SCALE : 0))) {
      throw new RangeError(`${show(heading)} is ${show(text)}, which is no scale: ${advice}`);
    }
    if ((scale.power ?? power) !== power) {
      throw new RangeError(
        `${show(scale.heading)} and ${show(heading)} give two scales: ${advice}`,
      );
    }
    scale = { heading, power };
  }
  return scale;
}

/** A spreadsheet saves what it shows, and shows a long number as the likes of `1.23E+11`. */
function checkNotShortened(digits: string, warn: Warn): void {
  const match = digits.match(/^\d*\.?(\d*)E([+-]\d\d)$/);
  if (!match) return;
  const [, { length: places }, exponent] = match;
  if (exponent.startsWith("+") && places <= Math.max(2, Number(exponent))) {
    throw new RangeError(
      `the price ${show(digits)} may have lost digits: format the column as a plain number`,
    );
  }
  warn("a spreadsheet may have rounded prices like 1.2E-05");
}
