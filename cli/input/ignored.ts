/**
 * A column that is not read may still change what a price means. Each is judged once, by its first
 * value, so that a feed which has begun is not stopped by what a count or a remark says later.
 */

import { show } from "../../internal/show.ts";
import { columnFlag, listed, RAW_PRICE } from "./advice.ts";
import { isCurrency, isMoney, isPartOf, quoteOf } from "./currency.ts";
import { MONTHS } from "./date.ts";
import { plain } from "./names.ts";
import { type Entry, leaves, textOf } from "./paths.ts";
import type { Warn } from "./report.ts";
import { isClock, isDateAlone } from "./time.ts";

/** What a column seems to hold. `places` can scale only a whole number, and a `factor` any. */
type Verdict = "time" | "places" | "factor" | "currency" | "nothing";

interface Suspect {
  heading: string;
  text: string;
  verdict: Verdict;
}

/** A price as it was read, and what its record and the flags leave open about it. */
export interface Draft {
  /** Its model or its pair. */
  name: string;
  amount: string;
  lacksScale?: boolean;
  lacksCurrency?: boolean;
  lacksTime: boolean;
  /** The heading of its date, if that has no time of day. */
  lacksClockOf?: string;
}

/** A feed may bring new keys for ever. Past this many, the oldest is forgotten. */
const MAX_COLUMNS = 10_000;

/** The rest of what `serve` prints, around a message or in a median. It earns no warning. */
const PRINTED = /^(topic|author|encoding|id|sentat|signers|low|high|prices|fresh|quorum)$/;

const WHOLE = /^\d+(\.0)?$|^0x|^[\d.]+e\+?\d+$/i;

/** A spreadsheet counts days from 1900. */
const SPREADSHEET_1970 = 25_569;
const DAY = 86_400;

const MONTH = `(${MONTHS.flatMap((name) => [name, name.slice(0, 3)]).join("|")})`;
const CLOCK = /(?<![\d.:])([01]?\d|2[0-4])(:[0-5]\d(?!\d)|h[0-5]\d\b|\s?[ap]\.?m\b)/i;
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

/** The ignored columns of one input. */
export class IgnoredColumns {
  readonly #named = new Set<string>();
  readonly #verdicts = new Map<string, Verdict>();

  /** Names those that are new, in one warning. */
  announce(entries: readonly Entry[], warn: Warn): void {
    const fresh = entries.filter(([heading]) => !this.#named.has(heading));
    if (fresh.length === 0 || this.#named.size > MAX_COLUMNS) return;
    for (const [heading] of fresh) this.#named.add(heading);
    const names = fresh.filter(([heading, value]) => value !== "" || !/^\d+$/.test(heading))
      .filter(([heading]) => !PRINTED.test(plain(heading)))
      .map(([heading]) => show(heading));
    if (names.length === 1) warn(`the unknown key ${names[0]} is ignored`);
    if (names.length > 1) warn(`the unknown keys ${listed(names, "and")} are ignored`);
  }

  /** Throws if they may hold what the price lacks. `now` is in seconds. */
  check(entries: readonly Entry[], draft: Draft, now: number): void {
    const suspects: Suspect[] = [];
    for (const [heading, value] of entries.flatMap((entry) => leaves(entry))) {
      const text = textOf(value);
      if (text === "") continue;
      const verdict = this.#verdicts.get(heading) ??
        this.#remember(heading, judge(text, wordsOf(heading), draft.amount, now));
      if (verdict !== "nothing") suspects.push({ heading, text, verdict });
    }
    if (suspects.length === 0) return;
    const doubts = [timeDoubt, scaleDoubt, currencyDoubt].map((doubt) => doubt(suspects, draft));
    if (doubts.some(Boolean)) throw new RangeError(doubts.filter(Boolean).join("; "));
  }

  #remember(heading: string, verdict: Verdict): Verdict {
    const verdicts = this.#verdicts;
    if (verdicts.size === MAX_COLUMNS) verdicts.delete(verdicts.keys().next().value!);
    verdicts.set(heading, verdict);
    return verdict;
  }
}

/** Whether a text has a date or a time of day in it, in a common notation. */
export function hasDate(text: string): boolean {
  const start = text.slice(0, 200).normalize("NFKC");
  return CLOCK.test(start) || DATES.some((date) => date.test(start));
}

/** `words` are those of the heading, and `amount` is the price beside the value. */
function judge(text: string, words: string, amount: string, now: number): Verdict {
  if (hasDate(text) || isTimeNumber(text, words, now)) return "time";
  if (OF_ANOTHER_THING.test(words)) return "nothing";
  if (isMoney(text) || isCode(text) && OF_A_CURRENCY.test(words)) return "currency";
  if (!/^-?\d\d?(\.0)?$|^(10+(\.0)?|0\.0*1|1(\.0*)?e[+-]?\d\d?)$/i.test(text)) return "nothing";
  if (OF_A_FACTOR.test(words)) return "factor";
  // Under any other heading, only an oracle's usual scale counts, beside a price beyond belief.
  const isUsual = /^-?([689]|1[028])$/.test(text) && /\D/.test(words);
  const fits = OF_PLACES.test(words) || isUsual && Number(amount) >= 1000 * RAW_PRICE;
  return fits && WHOLE.test(amount) ? "places" : "nothing";
}

function isCode(text: string): boolean {
  return /^[A-Z]{3,5}$/.test(text) || isCurrency(text);
}

function isTimeNumber(text: string, words: string, now: number): boolean {
  const number = Number(text.replace(/,(?=\d{3}(,|$))/g, "").replace(",", "."));
  if (!(number > 0 && number < 1e19) || /^0x.{9}/.test(text)) return false;
  const digits = `${BigInt(Math.floor(number))}`;
  const isPast = (seconds: number) => seconds >= 1e9 && seconds < now + 365 * DAY;
  if (OF_A_TIME.test(words) && !words.endsWith(" id")) {
    return digits.length >= 8 || isPast((number - SPREADSHEET_1970) * DAY);
  }
  const isUnix = [10, 13, 16, 19].includes(digits.length) && isPast(Number(digits.slice(0, 10)));
  const isYear = words === "year" && digits.length === 4;
  return (isUnix || isYear || DAY_NUMBER.test(text)) && !OF_A_QUANTITY.test(words);
}

function timeDoubt(all: Suspect[], { lacksTime, lacksClockOf }: Draft): string | undefined {
  const times = all.filter(({ verdict }) => verdict === "time");
  const flagOf = ({ heading }: { heading: string }) => columnFlag("time", heading);
  if (lacksClockOf !== undefined) {
    const date = flagOf({ heading: lacksClockOf });
    const clocks = times.filter(({ text }) => CLOCK.test(text));
    const flags = clocks.map((one) => isClock(one.text) ? `${date} ${flagOf(one)}` : flagOf(one));
    return doubt(clocks, "the time of day", flags);
  }
  if (!lacksTime) return undefined;
  // Either half alone would be a wrong time.
  const clock = times.find(({ text }) => isClock(text));
  const flags = times.filter((one) => one !== clock || times.length === 1).map((one) =>
    clock && isDateAlone(one.text) ? `${flagOf(one)} ${flagOf(clock)}` : flagOf(one)
  );
  const text = doubt(times, "the time of this price", flags);
  return text && `${text}, or --set time=now if the prices are current`;
}

function scaleDoubt(all: Suspect[], { lacksScale, amount }: Draft): string | undefined {
  const scales = all.filter(({ verdict, text }) =>
    verdict === "factor" && Number(text) !== 1 || verdict === "places" && WHOLE.test(amount)
  ).filter(({ text }) => lacksScale && Number(text) !== 0);
  // A factor such as 10 or 0.01 is no count of places.
  const flags = scales.map(({ heading, text, verdict }) =>
    /^-?\d\d?(\.0)?$/.test(text) && (verdict === "places" || Number(text) !== 10)
      ? columnFlag(text.startsWith("-") ? "expo" : "decimals", heading)
      : "--set expo=N to multiply by 10^N"
  );
  return doubt(
    scales,
    "the scale of this price",
    flags,
    `--set decimals=0 to sign ${show(amount)}`,
  );
}

function currencyDoubt(all: Suspect[], { lacksCurrency, name }: Draft): string | undefined {
  if (!lacksCurrency || quoteOf(name) === undefined) return undefined;
  const others = all.filter(({ verdict, text }) =>
    verdict === "currency" && (isMoney(text) || isCode(text)) && !isPartOf(text, name)
  );
  const flags = others.map(({ heading }) => columnFlag("currency", heading));
  return doubt(others, `its currency, which is not that of ${show(name)}`, flags);
}

/** `flags` each read a suspect, and `otherwise` says that none is what it seems. */
function doubt(
  suspects: Suspect[],
  what: string,
  flags: string[],
  otherwise: string = ignoreFlags(suspects),
): string | undefined {
  if (suspects.length === 0) return undefined;
  const names = suspects.map(({ heading }) =>
    /^\d+$/.test(heading) ? `column ${heading}` : show(heading)
  );
  const texts = suspects.map(({ text }) => show(text));
  return `${listed(names, "or")} may be ${what} (${listed(texts, "or")}): ` +
    `give ${listed(flags, "or")} if so, or ${otherwise} if not`;
}

function ignoreFlags(suspects: Suspect[]): string {
  if (suspects.length > 3) return "--column ignore=HEADING";
  return suspects.map(({ heading }) => columnFlag("ignore", heading)).join(" ");
}

function wordsOf(heading: string): string {
  return heading.slice(-80).replace(/(?<=\p{Ll})(?=\p{Lu})|[_.-]/gu, " ").toLowerCase();
}

function anyOf(...forms: RegExp[]): RegExp {
  return new RegExp(forms.map(({ source }) => source).join("|"));
}
