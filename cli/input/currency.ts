/** What a price is quoted in, and whether its model says the same. */

import { plain } from "./names.ts";

const MONEY = "USDT|USDC|BUSD|FDUSD|TUSD|EURC|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|CNH|HKD|SGD|" +
  "TWD|KRW|INR|IDR|THB|MYR|PHP|VND|PKR|AED|SAR|ILS|TRY|RUB|UAH|PLN|CZK|HUF|RON|SEK|NOK|DKK|ZAR|" +
  "NGN|KES|EGP|BRL|MXN|ARS|CLP|COP";
const COINS = "BTC|ETH|BNB|DAI";

/** The codes that a sign or a word may stand for. */
const SIGNS = new Map(
  Object.entries({
    "$|dollar|dollars": /USD|^(CAD|AUD|NZD|HKD|SGD|TWD|MXN|ARS|CLP|COP)$/,
    "us$|$us|usdollar|usdollars|unitedstatesdollar": /^USD$/,
    "€|euro|euros": /^EUR/,
    "£": /^GBP$/,
    "¥|￥|円|元": /^(JPY|CNY|CNH)$/,
    "₹": /^INR$/,
    "₩": /^KRW$/,
    "₽|руб|руб.": /^RUB$/,
    "₺": /^TRY$/,
    "r$": /^BRL$/,
    "c$|ca$": /^CAD$/,
    "a$|au$": /^AUD$/,
    "kr|kr.": /^(SEK|NOK|DKK|ISK)$/,
    "kč": /^CZK$/,
    "zł": /^PLN$/,
    "₿": /^BTC$/,
  }).flatMap(([signs, codes]) => signs.split("|").map((sign) => [sign, codes] as const)),
);

const IS_MONEY = new RegExp(`^(${MONEY})$`, "i");
const IS_CODE = new RegExp(`^(${MONEY}|${COINS})$`, "i");
/** `STETH`, `WSTETH` and `WBTC` are coins, and no pairs. */
const WRAPPED = /^([a-z]{1,2}|wst|s?frx|ankr|puf|ren|solv)(ETH|BTC|BNB|DAI)$/i;
const ENDS_IN_CODE = new RegExp(`^.{2,}?(${MONEY}|${COINS})$`, "i");

/** What an exchange puts after a pair, as in `ETH-USD-PERP` and `EURUSD=X`. */
const MARKET = /[-_.=](perp|swap|spot|[px])$/i;

/** A part or a multiple of a currency. `GBp` is pence. */
const SUBUNIT =
  /^((us |euro ?)?cents?|pence|gbx|usx|g?wei|sats?|satoshis?|lamports?|thousands?|millions?|billions?)$/i;

/** The currency that a model or a pair is quoted in, if its name tells. */
export function quoteOf(name: string): string | undefined {
  const quote = name.slice(-100).match(/\/\s*([\p{L}\d]+)[^/]*$/u)?.[1] ??
    (WRAPPED.test(name) ? undefined : name.slice(-40).replace(MARKET, "").match(ENDS_IN_CODE)?.[1]);
  return quote?.toUpperCase();
}

/** Whether a text names money, or a part of it, whatever heading it stands under. */
export function isMoney(text: string): boolean {
  return text.length < 12 && (IS_MONEY.test(text) || SUBUNIT.test(text) || SIGNS.has(plain(text)));
}

/** The money that a sentence names. There, a code is in capitals, since `try` is a word too. */
export function moneyIn(text: string): string[] {
  const words = text.slice(0, 200).split(/[^\p{L}\p{Sc}/]+/u);
  return words.filter((word) =>
    isMoney(word) && (!IS_MONEY.test(word) || word === word.toUpperCase())
  );
}

/** Whether a text names a whole currency. */
export function isCurrency(text: string): boolean {
  return text !== "GBp" && (IS_CODE.test(text) || SIGNS.has(plain(text)));
}

/** Whether a text may name a currency, even one that is not listed here. */
export function isCode(text: string): boolean {
  return /^[A-Z]{3,5}$/.test(text) || isCurrency(text);
}

/** Whether a text may be a price's unit, as `EUR` and `1e8` are, and `adj` and `closed` are not. */
export function isUnit(text: string): boolean {
  return isCurrency(text) || /1e\d|10\^|000/i.test(text) ||
    text.split(/[ /]/).some(isMoney);
}

/** Whether a price in `unit` is a price of the model or pair `name`. */
export function agrees(unit: string, name: string): boolean {
  if (unit === "GBp") return name.endsWith(unit);
  const twice = unit.length < 40 && unit.match(/^(.+?) ?\((.+)\)$/);
  if (twice) return agrees(twice[1], name) && agrees(twice[2], name);
  const [typed, quote] = [plain(unit.replace(/^in\s/i, "")), quoteOf(name)];
  if (typed === plain(name)) return true;
  if (quote === undefined) {
    return isCurrency(typed) || typed.length > 2 && plain(name).endsWith(typed);
  }
  return typed === quote.toLowerCase() || (SIGNS.get(typed)?.test(quote) ?? false) ||
    !name.includes("/") && IS_CODE.test(typed) && plain(name).slice(2).endsWith(typed);
}

/** Whether a unit is either side of the model or pair `name`, or stands for one as USDT does. */
export function isPartOf(unit: string, name: string): boolean {
  return agrees(unit, name) || agrees(unit, `/${name.split("/")[0]}`) ||
    plain(name).startsWith(plain(unit)) || isCurrency(unit) && unit.includes(quoteOf(name)!);
}
