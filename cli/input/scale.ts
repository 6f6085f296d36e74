/** Puts the point into a price that an oracle gives as a whole number and a scale. */

import { DecFloatPoint } from "../../bn/mod.ts";
import { show } from "../../internal/show.ts";
import { columnFlag } from "./advice.ts";
import type { Field, Fields } from "./fields.ts";
import { mayBeRaw, type Notation, readNumber } from "./number.ts";
import { textOf } from "./paths.ts";
import type { Warn } from "./report.ts";

export interface Scale {
  field: Field;
  key: "expo" | "decimals";
  /** The power of ten. An empty cell gives none. */
  power?: number;
}

const MAX_POWER = 77;
/** Fewer `decimals` than this may well be the places with which a price is displayed. */
const MIN_RAW_DECIMALS = 6;
/** A number of up to this many digits before its point may well be a price as it stands. */
const MAX_PLAIN_DIGITS = 6;
const WHOLE = /^\s*\+?(\d+|0x[\da-f]+)\s*$/i;
/** pandas writes a whole number as `43000.0`. */
const FRACTION = /\.(?!0$)\d+$|e-\d+$/i;

const SET_SCALE = "--set decimals=N, with 0 to sign prices as they are written";

/** The scale that `expo` or `decimals` gives, if the record or a flag has either. */
export function scaleOf(fields: Fields, notation: Notation, warn: Warn): Scale | undefined {
  const scales = fields.among("expo", "decimals").map((field): Scale => {
    const key = fields.all("expo").includes(field) ? "expo" : "decimals";
    if (field.value === "" || field.value === null) return { field, key };
    const text = readNumber(field.value, field.heading, notation, warn);
    const number = /^[+-]?\d+(\.0*)?$/.test(text) ? Number(text) : NaN;
    const power = key === "expo" ? number : 0 - number;
    if (power >= -MAX_POWER && power <= (key === "expo" ? MAX_POWER : 0)) {
      return { field, key, power };
    }
    const cause = `${show(field.heading)} is ${show(text)}, which is no scale`;
    throw new RangeError(`${cause}: correct it, or give ${SET_SCALE}`);
  });
  const [first, ...others] = scales.filter(({ power }) => power !== undefined);
  const other = others.find(({ power }) => power !== first.power);
  if (!other) return first ?? scales[0];
  throw new RangeError(
    `${show(first.field.heading)} and ${show(other.field.heading)} give two scales: give ` +
      [first, other].map(({ key, field }) => columnFlag(key, field.heading)).join(" or "),
  );
}

/** The price that these digits stand for. A scale that no flag asked for must be beyond doubt. */
export function scaled(digits: string, scale: Scale | undefined, warn: Warn): string {
  if (!scale || scale.power === 0) return digits;
  const { field: { heading, value, from }, key, power } = scale;
  const isWhole = WHOLE.test(digits);
  const uncertain = (cause: string, advice: string) =>
    new RangeError(
      `${show(heading)} ${cause}, so the scale of ${show(digits)} is not certain: give ${advice}`,
    );
  if (power === undefined) {
    if (isWhole || mayBeRaw(digits)) throw uncertain("is empty", SET_SCALE);
    return digits;
  }

  const amount = String(DecFloatPoint(isWhole ? BigInt(digits) : digits).mul(`1e${power}`));
  if (from !== "name" || key === "expo" && isWhole) return amount;
  const isOfRaw = -power >= MIN_RAW_DECIMALS;
  const isPlain = digits.split(".")[0].length <= MAX_PLAIN_DIGITS;
  // A list of tokens has `decimals` too, beside prices as they stand. Only a fraction shows that.
  if (isOfRaw && (isWhole ? !isPlain : isPlain && FRACTION.test(digits))) {
    const read = isWhole ? amount : digits;
    warn(
      `${show(digits)} beside ${show(heading)} of ${textOf(value)} is read as ${read}: ` +
        `${columnFlag(key, heading)} always applies it, and ${columnFlag("ignore", heading)} never`,
      "decimals",
    );
    return read;
  }
  const apply = `${columnFlag(key, heading)} to sign ${amount}`;
  // Nobody means 1.85012e+21 as it stands.
  if (isOfRaw && mayBeRaw(digits)) {
    throw uncertain("stands beside a number that is not written out", apply);
  }
  const ignore = `${columnFlag("ignore", heading)} to sign ${digits}`;
  throw uncertain("may be for display, or a token's", `${apply}, or ${ignore}`);
}
