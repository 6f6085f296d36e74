/**
 * A value that is not read may still change what a price means. These rules look at the values, so
 * that they hold under any heading. A heading only tips the balance for a bare number.
 */

import { numeral } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { isCurrency, isMoney, isPartOf, quoteOf } from "./currency.ts";
import { isMonth, MONTHS } from "./date.ts";
import { type Field, leaves } from "./fields.ts";
import { columnFlag } from "./names.ts";

/** A whole number of this many digits may be a price that still lacks its point. */
export const RAW_DIGITS = 8;

/** A spreadsheet counts days from 1900. */
const SPREADSHEET_1970 = 25_569;
const YEAR = 365 * 86_400;

const MONTH = `(${MONTHS.flatMap((name) => [name, name.slice(0, 3)]).join("|")}|sept)`;
const CLOCK =
  /(?<![\d.:])([01]?\d|2[0-4])(:[0-5]\d(?!\d)|h[0-5]\d\b|\s?[ap]\.?m\b|\s?[时時시]|\sUhr)/i;
const DATES = [
  /(?<![\d.])(19|20)\d\d([-/._]\s?)\d\d?\2\d/, // 2024-01-31
  /^(\d{3,4}([-/ ])[01]\d\2[0-3]\d|[0-3]?\d([-/])[01]?\d\3\d{4})$/, // 2567-01-31, in any calendar
  /^(([0-2]\d|3[01])(\/(0\d|1[0-2])|\.(0\d|1[0-2])\.)|Q[1-4][ /-]?(19|20)\d\d)$/, // 31/01, Q1 2024
  /\p{L}[_-]20\d\d(0[1-9]|1[0-2])[0-3]\d(?![\p{L}\d])/u, // prices_20240131.csv
  /(?<![\d.])\d\d?([-/.]\s?)\d\d?\1(19|20)\d\d(?!\d)/, // 31.01.2024
  /(?<![\w./-])(\d\d?\/\d\d?\/|\d\d?-\d\d?-|\d\d\.\d\d\.)\d\d(?![\w./-])/, // 1/31/24
  /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])[T _-]\d{4}/, // 20240131T1200
  /^((19|20)\d\d[-/ ]?(W\d\d|Q[1-4])|(19|20)\d\d[-/][01]\d|[01]\d\/(19|20)\d\d)$/, // 2024-01
  /(?<![\p{L}\d])\d\d?\.?[ /-]?(de )?[\p{L}\p{M}]{3,12}\.?,?[ /-]?(de )?(19|20)\d\d(?![a-f\d])/u, // 31 janv. 2024
  /\p{L}{3}\.? \d\d?(st|nd|rd|th)?, (19|20)\d\d(?!\d)|^\d\d?-\p{L}{3,5}\.?-\d\d$/u, // 31-Jan-24
  new RegExp(`\\b(${MONTH}\\.?[ -]\\d|\\d\\d?(st|nd|rd|th)?\\.?[ -]?${MONTH}\\b)`, "i"), // Jan 31
  /\d\s?[年月년월]|\p{Nd}{1,4}[-/]\p{Nd}{1,2}[-/](?!\d)\p{Nd}|^\/Date\(|^yesterday$|\d \p{L}+ ago$/iu,
];
const DAY_NUMBER = /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?$/;

/** Headings under which a number is a count, an id or another price, whatever it looks like. */
const OF_A_QUANTITY = anyOf(
  /volume|\bvol\b|qty|quantity|size|amount|turnover|supply|liquidity|tvl|cap\b|\bcount\b|trades/,
  /\b(id|rank|conf|bid|ask|nonce|seq|sequence|open|high|low|price)$|block ?(number|height)?$|slot$/,
);
/** Headings under which a scale or a currency is not that of the price. */
const OF_ANOTHER_THING = anyOf(
  OF_A_QUANTITY,
  /\b(fees?|change|chg|commission|margin|settle\w*|base)\b/,
);
const OF_A_TIME =
  /time(?! ?out)|\bdate|dated?\b|datum|fecha|zeit|stamp|epoch|unix|created|as ?of|ed at$|^(day|дата|日付|日期)$/;
const OF_A_YEAR = /(^|\.)(year|yr|jahr|jaar|ann[eé]e|a[nñ]n?o|rok|год|年)$/i;
const OF_A_CURRENCY =
  /(?<!(crypto|from) ?)currenc|ccy|quote( asset)?$|währung|devise|moneda|valuta|валюта|通貨|货币/;
const OF_PLACES = /d[eé][cz]imal|precision|places|digits|kommastellen|小数|精度|\b(dp|decs?)\b/;
const OF_A_FACTOR =
  /(\b|price)s[ck]al[ei]|\bexpo?\b|exponent|multipl|divisor|^(price )?fa[ck]tor|denominator/;

/** Refuses to date a price now while it may have a time of its own. `now` is in seconds. */
export function checkUnreadTime(unread: readonly Field[], now: number): void {
  const found = find(unread, (text, heading) =>
    hasDate(text) || isTimeNumber(text, heading, now) ||
    /^(19|20)\d\d$/.test(text) && OF_A_YEAR.test(heading));
  if (found) throw doubt(found, "the time of this price", "time");
}

/** Refuses to take a date for its midnight while another value may be the time of day. */
export function checkUnreadClock(unread: readonly Field[], date: Field): void {
  const found = find(unread, (text) => CLOCK.test(text));
  if (!found) return;
  throw doubt(found, "the time of day", "time", `${columnFlag("time", date.column.heading)} `);
}

export function checkUnreadScale(unread: readonly Field[], price: string): void {
  const isWhole = /^\d+(\.0)?$|^0x|^[\d.]+e\+?\d+$/i.test(price);
  const found = find(unread, (text, heading) => {
    const places = placesOf(text);
    if (!places) return false;
    // The usual scales of oracles and tokens, beside a price that is long enough to have them.
    const isUsual = [6, 8, 9, 18].includes(places) || text.startsWith("-") && places > 3 ||
      [10, 12].includes(places) && Number(price) >= 1e12;
    const fits = isWhole && isUsual && Number(price) >= 10 ** Math.max(RAW_DIGITS - 1, places - 2);
    if (/^\d*$/.test(heading)) return false;
    const words = wordsOf(heading);
    const isNamed = OF_A_FACTOR.test(words) && text !== "1" || isWhole && OF_PLACES.test(words);
    return (fits || isNamed) && !OF_ANOTHER_THING.test(words);
  });
  if (!found) return;
  throw doubt(found, "the scale of this price", found.text.startsWith("-") ? "expo" : "decimals");
}

/** `name` is the model or the pair. */
export function checkUnreadCurrency(unread: readonly Field[], name: string): void {
  const found = find(
    unread,
    (text, heading) =>
      (isMoney(text) || isCode(text) && OF_A_CURRENCY.test(wordsOf(heading))) &&
      quoteOf(name) !== undefined && !isPartOf(text, name) &&
      !OF_ANOTHER_THING.test(wordsOf(heading)),
  );
  if (found) throw doubt(found, `its currency, which is not that of ${show(name)}`, "currency");
}

/** Whether a text has a date or a time of day in it, in any common notation. */
export function hasDate(text: string): boolean {
  if (/^-?\d*\.?\d*$/.test(text)) return false;
  const start = text.slice(0, 200).normalize("NFKC");
  const month = start.match(/^([\p{L}\p{M}]{3,})\.?([ /-](de )?(19|20)|(?<=\.)-)\d\d$/u)?.[1];
  return CLOCK.test(start) || DATES.some((date) => date.test(start)) || !!month && isMonth(month);
}

function isCode(text: string): boolean {
  return /^[A-Z]{3,5}$/.test(text) || isCurrency(text);
}

function isTimeNumber(text: string, heading: string, now: number): boolean {
  const digits = text.match(/^\d{5,19}(?=([.,]\d+)?$)/)?.[0] ??
    (/^0x[\da-f]{8}$|^1[.,]\d+e\+?\d+$|^1([.,\s]\d{3}){3,}$/i.test(text) && wholeOf(text));
  if (!digits) return false;
  const [words, soon] = [wordsOf(heading), now + YEAR];
  if (OF_A_TIME.test(words) && !words.endsWith(" id")) {
    const seconds = (Number(digits) - SPREADSHEET_1970) * 86_400;
    return digits.length >= 8 || seconds > 1e9 && seconds < soon;
  }
  const isUnix = [10, 13, 16, 19].includes(digits.length) && Number(digits.slice(0, 10)) < soon;
  return (isUnix || DAY_NUMBER.test(text)) && !OF_A_QUANTITY.test(words);
}

function wholeOf(text: string): string {
  const number = /[xe]/i.test(text) ? Number(text.replace(",", ".")) : text.replace(/\D/g, "");
  return String(typeof number === "number" ? Math.floor(number) : number);
}

/** How many places a small whole number or a power of ten stands for. */
function placesOf(text: string): number | undefined {
  if (/^-?\d\d?(\.0)?$/.test(text)) return Math.abs(Number(text));
  if (!/^(10+(\.0)?|0\.0*1|1(\.0*)?e[+-]?\d\d?)$/i.test(text)) return undefined;
  return Math.abs(Math.round(Math.log10(Number(text))));
}

function wordsOf(heading: string): string {
  return heading.slice(-80).replace(/(?<=\p{Ll})(?=\p{Lu})|[_.-]/gu, " ").toLowerCase();
}

function anyOf(...forms: RegExp[]): RegExp {
  return new RegExp(forms.map(({ source }) => source).join("|"));
}

interface Found {
  heading: string;
  text: string;
}

/** The first unread value that passes, however deep it stands in an object. */
function find(
  unread: readonly Field[],
  passes: (text: string, heading: string) => boolean,
): Found | undefined {
  for (const field of unread) {
    for (const [heading, value] of leaves(field.column.heading, field.value)) {
      const text = textOf(value);
      if (text !== "" && passes(text, heading)) return { heading, text };
    }
  }
}

function textOf(value: unknown): string {
  if (typeof value === "string") return value.trim();
  return typeof value === "number" || value && typeof value === "object" && "rawJSON" in value
    ? numeral(value, "")
    : "";
}

function doubt(
  { heading, text }: Found,
  what: string,
  key: "time" | "expo" | "decimals" | "currency",
  others = "",
): Error {
  const where = /^\d+$/.test(heading) ? `column ${heading}` : show(heading);
  const [read, ignore] = [others + columnFlag(key, heading), columnFlag("ignore", heading)];
  return new RangeError(
    `${where} may be ${what}, as it holds ${
      show(text)
    }: give ${read} if it is, or ${ignore} if not`,
  );
}
