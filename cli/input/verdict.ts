/** The guesses at what an ignored column holds. They can refuse a price, and never change one. */

import { isCode, isMoney } from "./currency.ts";
import { MONTHS, readDate } from "./date.ts";

/** What a column seems to hold. `places` can scale only a whole number, and a `factor` any. */
export type Verdict = "time" | "places" | "factor" | "currency" | "nothing";

export const WHOLE = /^\d+(\.0)?$|^0x|^[\d.]+e\+?\d+$/i;

/** A spreadsheet counts days from 1900. */
const SPREADSHEET_1970 = 25_569;
const DAY = 86_400;
const YEAR = 365 * DAY;

const MONTH = `(${MONTHS.flatMap((name) => [name, name.slice(0, 3)]).join("|")})`;
export const CLOCK = /(?<![\d.:])([01]?\d|2[0-4])(:[0-5]\d(?!\d)|h[0-5]\d\b|\s?[ap]\.?m\b)/i;
const DATES = [
  /(?<![\p{Nd}.])\p{Nd}{4}([-/])\p{Nd}{1,2}\1\p{Nd}|(?<![\w./-])\p{Nd}{1,2}([-/])\p{Nd}{1,2}\2\p{Nd}{2}/u, // 1/31/24
  /(?<![\d.])(\d{4}\. ?\d\d?\. ?\d|\d\d?\. ?\d\d?\. ?\d{4}|^\d\d\.\d\d\.\d\d$)/, // 31.01.2024
  /(?<![\p{L}\d])\d\d?\.?[ /-]?(de )?[\p{L}\p{M}]{3,12}\.?,?[ /-]?(de )?(19|20)\d\d(?![a-f\d])/u, // 31 janv. 2024
  new RegExp(`\\b${MONTH}\\.?[ -]\\d`, "i"), // Jan 31
  /^(19|20)\d\d(-[01]\d$|\d{4}[T ]\d{4})|\d\s?[年月년월]|^\/Date\(/, // 2024-01, 20240131T1200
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
const OF_A_CURRENCY =
  /(?<!(crypto|from) ?)currenc|ccy|quote( asset)?$|währung|devise|moneda|valuta|валюта|通貨|货币/;
const OF_PLACES = /d[eé][cz]imal|precision|places|digits|kommastellen|小数|精度|\b(dp|decs?)\b/;
const OF_A_FACTOR =
  /(\b|price)s[ck]al[ei]|\bexpo?\b|exponent|multipl|divisor|^(price )?fa[ck]tor|denominator/;

/** Whether a text has a date or a time of day in it, in a common notation. */
export function hasDate(text: string): boolean {
  const start = text.slice(0, 200).normalize("NFKC");
  return CLOCK.test(start) || DATES.some((date) => date.test(start));
}

/** Whether a heading says that its column may matter, so that an empty cell settles nothing. */
export function mayMatter(heading: string): boolean {
  const words = wordsOf(heading);
  return [OF_A_TIME, OF_A_CURRENCY, OF_PLACES, OF_A_FACTOR].some((form) => form.test(words));
}

/** Judges a column by one value. `amount` is the price beside it, and `now` is in seconds. */
export function judge(heading: string, text: string, amount: string, now: number): Verdict {
  const words = wordsOf(heading);
  if (isStillToCome(text, now)) return "nothing";
  if (hasDate(text) || isTimeNumber(text, words, now)) return "time";
  if (OF_ANOTHER_THING.test(words)) return "nothing";
  if (isMoney(text) || isCode(text) && OF_A_CURRENCY.test(words)) return "currency";
  // A scale is a small count or a power of ten.
  if (!/^-?\d\d?(\.0)?$|^(10+(\.0)?|0\.0*1|1(\.0*)?e[+-]?\d\d?)$/i.test(text)) return "nothing";
  if (OF_A_FACTOR.test(words)) return "factor";
  // Under any other heading, only an oracle's usual scale counts, beside a price beyond belief.
  const isUsual = /^-?([689]|1[028])$/.test(text) && /\D/.test(words);
  const fits = OF_PLACES.test(words) || isUsual && Number(amount) >= 1e10;
  return fits && WHOLE.test(amount) ? "places" : "nothing";
}

/** An expiry is no price's time. Tomorrow may be, and so may the year 2567 of another calendar. */
function isStillToCome(text: string, now: number): boolean {
  const seconds = readDate(text)?.local ?? Number(text.match(/^(\d{10})(\d{3})*$/)?.[1]);
  return seconds > now + 7 * DAY && seconds < now + 100 * YEAR;
}

function isTimeNumber(text: string, words: string, now: number): boolean {
  const number = Number(text.replace(/,(?=\d{3}(,|$))/g, "").replace(",", "."));
  if (!(number > 0 && number < 1e19) || /^0x.{9}/.test(text)) return false;
  const digits = `${BigInt(Math.floor(number))}`;
  const isPast = (seconds: number) => seconds >= 1e9 && seconds < now + YEAR;
  if (OF_A_TIME.test(words) && !words.endsWith(" id")) {
    return digits.length >= 8 || isPast((number - SPREADSHEET_1970) * DAY);
  }
  const isUnix = [10, 13, 16, 19].includes(digits.length) && isPast(Number(digits.slice(0, 10)));
  const isYear = words === "year" && digits.length === 4;
  return (isUnix || isYear || DAY_NUMBER.test(text)) && !OF_A_QUANTITY.test(words);
}

function wordsOf(heading: string): string {
  return heading.slice(-80).replace(/(?<=\p{Ll})(?=\p{Lu})|[_.-]/gu, " ").toLowerCase();
}

function anyOf(...forms: RegExp[]): RegExp {
  return new RegExp(forms.map(({ source }) => source).join("|"));
}
