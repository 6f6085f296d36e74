/** From the fields of a price to its amount: its digits, at their scale, in the model's currency. */

import {
  DecFixedPoint,
  type DecFixedPointNumber,
  DecFloatPoint,
  type NumberLike,
} from "../../bn/mod.ts";
import { show } from "../../internal/show.ts";
import { columnFlag } from "./advice.ts";
import { agrees, isCurrency, isMoney, isUnit, quoteOf } from "./currency.ts";
import type { Fields } from "./fields.ts";
import { type Notation, readNumber } from "./number.ts";
import { textOf } from "./paths.ts";
import type { Warn } from "./report.ts";
import { scaled, scaleOf } from "./scale.ts";

export interface Amount {
  /** A plain number. */
  amount: string;
  /** Whether neither the record nor a flag says so. */
  lacksScale: boolean;
  lacksCurrency: boolean;
}

const PLACES = 18;

/** A number between a sign such as `$` and a code such as `USD`. */
const WITH_UNIT = /^([^\d\s.,+-]{1,5})?\s*([\d.][\d.,\s'’]*?)\s*([^\d\s.,]{1,7})?$/;

/** The price of the model or pair `name`. */
export function readAmount(fields: Fields, name: string, notation: Notation, warn: Warn): Amount {
  const field = fields.one("price")!;
  const [written, sign] = withoutUnit(field.value);
  // Where the sign follows the number, as in 1.850 €, a point sets off the thousands.
  const hasSignLast = sign !== undefined && /[^\dA-Z\s]\s*$/.test(String(field.value));
  const ofPrice = hasSignLast ? { ...notation, hasCommas: true } : notation;
  const digits = readNumber(written, "price", ofPrice, warn);
  if (notation.separator) checkNotShortened(digits, warn);
  const scale = scaleOf(fields, notation, warn);
  // The user may have picked a heading such as `Close (adj)`.
  const unit = field.from === "name" || isUnit(field.unit ?? "") ? field.unit : undefined;
  return {
    amount: scaled(digits, scale, warn),
    lacksScale: !scale,
    lacksCurrency: !checkCurrency(fields, name, [unit, sign]),
  };
}

/** The `val` of a full form, which has its 18 places already. */
export function readVal(fields: Fields, val: string, name: string, warn: Warn): Amount {
  const scale = scaleOf(fields, {}, warn);
  if (scale && scale.power !== -PLACES) {
    const { heading } = scale.field;
    throw new RangeError(
      `"val" has ${PLACES} places, and ${show(heading)} says otherwise: use the short form, ` +
        `or give ${columnFlag("ignore", heading)} if it does have ${PLACES}`,
    );
  }
  if (/^-?0+$/.test(val)) signedValue("0", warn);
  return { amount: val, lacksScale: false, lacksCurrency: !checkCurrency(fields, name, []) };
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
  if (signed.raw < 0n) throw new RangeError(`${show(amount)} is a negative price`);
  if (exact.cmp(signed) !== 0) {
    warn(`a price is signed rounded to ${PLACES} places, and this one has more`);
  }
  return signed.raw;
}

function withoutUnit(value: unknown): [unknown, string?] {
  if (typeof value !== "string" || value.length > 100 || /^[\d.,]*$/.test(value)) return [value];
  const [, before, number, after] = value.trim().match(WITH_UNIT) ?? [];
  const unit = before ?? after;
  return unit && !(before && after) && isCurrency(unit) ? [number, unit] : [value];
}

/**
 * Throws unless each currency that the record names is the model's, and tells whether the currency
 * is settled. `units` are those in the price's heading and cell.
 */
function checkCurrency(fields: Fields, name: string, units: (string | undefined)[]): boolean {
  const named = fields.all("currency").filter(() => quoteOf(name)).map(({ value }) =>
    textOf(value)
  );
  const all = [...fields.isSet("currency") ? [] : units, ...named].filter((unit): unit is string =>
    Boolean(unit)
  );
  if (all.length === 0) return fields.isSet("model");
  // With a scale, the user has said how to get from cents or thousands to the price.
  const isScaled = fields.among("expo", "decimals")
    .some(({ from, value }) => from !== "name" && Number(value) !== 0);
  const wrong = all.find((unit) =>
    !agrees(unit, name) && !(isScaled && isMoney(unit) && !isCurrency(unit))
  );
  if (wrong === undefined) return true;
  throw new RangeError(
    `the price is in ${show(wrong)}, which is not what ${show(name)} is quoted in: correct the ` +
      "model, scale a part such as cents with --set decimals=N, or give the true --set currency=CODE",
  );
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
