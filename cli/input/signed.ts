/** Reads and checks what the user's own price is signed with: its name, its amount and its time. */

import { numeral, text } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { SIGNED_NAME_BYTES } from "../../prices/signed_fields.ts";
import { missing } from "./advice.ts";
import { readAmount, readVal, signedValue } from "./amount.ts";
import { isCurrency, isPartOf, quoteOf } from "./currency.ts";
import type { Field, Fields } from "./fields.ts";
import type { Gaps, IgnoredColumns } from "./ignored.ts";
import { plain } from "./names.ts";
import { mayBeRaw } from "./number.ts";
import type { Warn } from "./report.ts";
import type { Titles } from "./table.ts";
import { reading, timeOf, type TimeStyle } from "./time.ts";
import { hasDate } from "./verdict.ts";

/** What bears on a price, beside its own fields. */
export interface Surroundings {
  /** In seconds. */
  now: number;
  style: TimeStyle;
  titles?: Titles;
  ignored: IgnoredColumns;
  warn: Warn;
}

export interface Signed {
  model: string;
  amount: string;
  /** The amount at 18 places. */
  val: string;
  seconds: number;
}

const MAX_SECONDS_AHEAD = 24 * 60 * 60;
/** September 2001, when Unix time got its tenth digit. */
const LONG_AGO = 1e9;

const INVISIBLE = /[\p{Cc}\p{Default_Ignorable_Code_Point}\ufffd]|[^\S ]/u;
const VISIBLE_PART = /[^\s\p{Cf}](?:.*[^\s\p{Cf}])?/su;

/** The ignored columns come last, so that a bad line is no evidence on them. */
export function readSigned(fields: Fields, context: Surroundings): Signed {
  const { style, now, warn } = context;
  const nameKey = fields.one("wat") && !fields.isStated("model") ? "wat" : "model";
  const model = tidyName(fields.value(nameKey), nameKey, warn);
  const name = pairOf(fields, model);
  const time = timeOf(fields, style, now);
  if (time && time.seconds > now + MAX_SECONDS_AHEAD) {
    throw new RangeError(`${reading(time)}, which is more than a day ahead of this clock`);
  }
  if (time && time.seconds < LONG_AGO) warn(reading(time), "long ago");

  const price = fields.one("price");
  if (!price) throw missing(["price"], fields.ignored);
  const hasVal = fields.all("wat").length + fields.all("val").length > 0 && !fields.isSet("price");
  const { amount, lacksScale, lacksCurrency } = hasVal
    ? readVal(fields, numeral(fields.value("val"), "val"), name, warn)
    : readAmount(fields, name, style, warn);
  const val = hasVal ? amount : String(signedValue(amount, warn));

  const isBareDay = time?.kind === "a day" && time.field.from === "name";
  const lacksClockOf = isBareDay ? time.field.heading : undefined;
  const gaps = { name, amount, lacksScale, lacksCurrency, lacksTime: !time, lacksClockOf };
  context.ignored.check(fields.ignored, gaps, now);
  checkTitles(price, gaps, context.titles);
  const isAnswer = /answer$/i.test(price.heading) && !amount.includes(".");
  if (lacksScale && (isAnswer || mayBeRaw(amount))) {
    warn(
      `the price ${show(amount)} is signed as it is written: if it lacks its point, as an ` +
        "oracle's answer does, give --set decimals=N, and else --set decimals=0",
      "unscaled",
    );
  }
  return { model, amount, val, seconds: time?.seconds ?? now };
}

/** What stands above a price may be its time or its currency. */
function checkTitles({ heading, from }: Field, gaps: Gaps, titles?: Titles): void {
  const { name, lacksTime, lacksCurrency } = gaps;
  const dated = lacksTime && (from === "column" && hasDate(heading) ? heading : titles?.dated);
  if (dated) {
    throw new RangeError(
      `the title ${show(dated)} may be the time of this price: ` +
        "give --set time=DATE if it is, or --set time=now if the prices are current",
    );
  }
  const units = lacksCurrency && quoteOf(name) ? titles?.units : undefined;
  if (!units || units.some((unit) => isPartOf(unit, name))) return;
  throw new RangeError(
    `the price is in ${show(units[0])}, which is not what ${show(name)} is quoted in: ` +
      "if the title is about something else, put # before it",
  );
}

export function tidyName(value: unknown, key: string, warn: Warn): string {
  const name = text(value, key).match(VISIBLE_PART)?.[0];
  if (name === undefined) throw new RangeError(`"${key}" is empty`);
  const isAscii = !/[^ -~]/.test(name);
  if (!isAscii) {
    const hidden = name.match(INVISIBLE)?.[0].codePointAt(0)?.toString(16).toUpperCase();
    if (hidden) {
      const character = `U+${hidden.padStart(4, "0")}`;
      throw new RangeError(`"${key}" has the invisible character ${character}: type it again`);
    }
    warn(`${show(name)} is not all ASCII: check it for look-alikes`);
  }
  const { length } = isAscii ? name : new TextEncoder().encode(name);
  if (key !== "pair" && length > SIGNED_NAME_BYTES) {
    warn(`${show(name)} is long: the signature covers only ${SIGNED_NAME_BYTES} bytes of it`);
  }
  return name;
}

/** A pair that `--set` gives as the model also wins over the record's own. */
export function givenPair(fields: Fields, model: string): unknown {
  const isReplaced = fields.isSet("model") && model.includes("/") && !fields.isStated("pair");
  return isReplaced ? undefined : fields.value("pair");
}

/** The name that says best what a price is quoted in. A model that is a pair must be its pair. */
export function pairOf(fields: Fields, model: string): string {
  const pair = givenPair(fields, model);
  if (typeof pair !== "string" || !pair.includes("/")) return model;
  const name = plain(model);
  const [base, quote] = plain(pair).split("/");
  const rest = name.startsWith(base) ? name.slice(base.length) : "";
  // ETHUSDT is often sent as ETH/USD.
  const isOther = /^[a-z\d]+\/[a-z\d]+$/i.test(model)
    ? plain(pair) !== name
    : isCurrency(rest) && !rest.includes(quote) && !quote.includes(rest);
  if (!isOther) return pair;
  throw new RangeError(
    `the pair ${show(pair)} is not the model ${show(model)}, which is what gets signed`,
  );
}
