/** Each library, set up to give the result that `bn` gives in the fastest way that it offers. */

import Big from "big.js";
import { BigNumber } from "bignumber.js";
import { Decimal } from "decimal.js";
import * as dnum from "dnum";
import { FixedNumber } from "ethers/utils";
import {
  DecFixedPoint,
  type DecFixedPointNumber,
  DecFloatPoint,
  type DecFloatPointNumber,
} from "../bn/mod.ts";
import type { Contender } from "./_bn_harness.ts";

const SCALE = 10n ** 18n;
const HALF = SCALE / 2n;

/** The floor for any library: 18 places, no checks, and rounding that is right only above zero. */
class Bare {
  declare raw: bigint;
  constructor(raw: bigint) {
    this.raw = raw;
  }
  static parse(text: string) {
    const point = text.indexOf(".");
    return new Bare(BigInt(text.slice(0, point) + text.slice(point + 1).padEnd(18, "0")));
  }
  add(y: Bare) {
    return new Bare(this.raw + y.raw);
  }
  sub(y: Bare) {
    return new Bare(this.raw - y.raw);
  }
  mul(y: Bare) {
    return new Bare((this.raw * y.raw + HALF) / SCALE);
  }
  div(y: Bare) {
    return new Bare((this.raw * SCALE + (y.raw >> 1n)) / y.raw);
  }
  cmp(y: Bare) {
    return this.raw < y.raw ? -1 : this.raw > y.raw ? 1 : 0;
  }
  toString(): string {
    if (this.raw < 0n) return `-${new Bare(-this.raw)}`;
    const digits = this.raw.toString().padStart(19, "0");
    let end = digits.length;
    while (digits.charCodeAt(end - 1) === 48 && end > digits.length - 18) end--;
    return `${digits.slice(0, -18)}.${digits.slice(-18, end)}`;
  }
}

// Every contender spells out its own functions: one shared by several would be compiled for all of
// their classes at once, and slow each of them.

function decimalJs(places: number): Contender<Decimal> {
  const Exact = Decimal.clone({ precision: 50 });
  // It divides to significant digits. Five before the point and one to round by are the fewest.
  const Cut = Decimal.clone({ precision: places + 6, rounding: Decimal.ROUND_DOWN });
  return {
    parse: (text) => new Exact(text),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: places === 18 ? (a, b) => a.times(b).toDecimalPlaces(18) : (a, b) => a.times(b),
    div: (a, b) => Cut.div(a, b).toDecimalPlaces(places, Decimal.ROUND_HALF_UP),
    cmp: (a, b) => a.cmp(b),
    print: (a) => a.toFixed(),
  };
}

function bigJs(places: number): Contender<InstanceType<typeof Big>> {
  const Local = Object.assign(Big(), { DP: places });
  return {
    parse: (text) => new Local(text),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: places === 18 ? (a, b) => a.times(b).round(18) : (a, b) => a.times(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.cmp(b),
    print: (a) => a.toFixed(),
  };
}

function bignumberJs(places: number): Contender<BigNumber> {
  const Local = BigNumber.clone({ DECIMAL_PLACES: places });
  return {
    parse: (text) => new Local(text),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: places === 18 ? (a, b) => a.times(b).decimalPlaces(18) : (a, b) => a.times(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.comparedTo(b)!,
    print: (a) => a.toFixed(),
  };
}

function dnumJs(places: number): Contender<dnum.Dnum> {
  const product = { decimals: places === 18 ? 18 : 36, rounding: "ROUND_HALF" } as const;
  const quotient = { decimals: places, rounding: "ROUND_HALF" } as const;
  return {
    parse: (text) => dnum.from(text, 18),
    add: (a, b) => dnum.add(a, b),
    sub: (a, b) => dnum.sub(a, b),
    mul: (a, b) => dnum.mul(a, b, product),
    div: (a, b) => dnum.div(a, b, quotient),
    cmp: (a, b) => dnum.compare(a, b),
    print: (a) => dnum.toString(a),
  };
}

function ethers(places: number): Contender<FixedNumber> {
  const format = places === 18 ? "fixed128x18" : "fixed256x36";
  return {
    parse: (text) => FixedNumber.fromString(text, format),
    add: (a, b) => a.add(b),
    sub: (a, b) => a.sub(b),
    mul: (a, b) => a.mul(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.cmp(b),
    print: (a) => a.toString(),
    // It can only cut a product or a quotient, which is less work than rounding.
    differs: places === 18 ? ["mul", "div"] : ["div"],
  };
}

/** `places` is 18 to match `DecFixedPoint`, or 34 to match the quotients of `DecFloatPoint`. */
export function libraries(places: 18 | 34): Record<string, Contender> {
  return {
    "decimal.js": decimalJs(places),
    "big.js": bigJs(places),
    "bignumber.js": bignumberJs(places),
    "dnum": dnumJs(places),
    "ethers": ethers(places),
  };
}

export const fixedPoint: Contender<DecFixedPointNumber> = {
  parse: (text) => DecFixedPoint(text, 18),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
  cmp: (a, b) => a.cmp(b),
  print: (a) => a.toString(),
};

export const floatPoint: Contender<DecFloatPointNumber> = {
  parse: (text) => DecFloatPoint(text),
  add: (a, b) => a.add(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
  print: (a) => a.toString(),
};

export const bare: Contender<Bare> = {
  parse: (text) => Bare.parse(text),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
  cmp: (a, b) => a.cmp(b),
  print: (a) => a.toString(),
};
