/** Each library, set up to give the result that `bn` gives in the fastest way that it offers. */

import Big from "big.js";
import { Big as bigDecimal, type BigDecimal, RoundingMode } from "bigdecimal.js";
import { BigNumber } from "bignumber.js";
import { Decimal } from "decimal.js";
import * as dnum from "dnum";
import { FixedNumber } from "ethers/utils";
import { formatWad, wadDiv, wadMul } from "evm-maths/lib/wad.js";
import { formatUnits, parseUnits } from "viem/utils";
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

/** The results that the libraries are asked for. */
export interface Places {
  /** The places of a value, for the libraries that must be told them. */
  value: number;
  /** The places to round a product to. It is left out where products are exact. */
  product?: number;
  quotient: number;
}

// Every contender spells out its own functions: one shared by several would be compiled for all of
// their classes at once, and slow each of them.

function decimalJs({ product, quotient }: Places): Contender<Decimal> {
  // Its `toString` is faster than its `toFixed`, and with this bound it writes no exponent either.
  const Exact = Decimal.clone({ precision: 50, toExpNeg: -50 });
  // It divides to significant digits. Five before the point and one to round by are the fewest.
  const Cut = Exact.clone({ precision: quotient + 6, rounding: Decimal.ROUND_DOWN });
  return {
    parse: (text) => new Exact(text),
    print: (a) => a.toString(),
    fromNumber: (x) => new Exact(x),
    toNumber: (a) => a.toNumber(),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: product ? (a, b) => a.times(b).toDecimalPlaces(product) : (a, b) => a.times(b),
    div: (a, b) => Cut.div(a, b).toDecimalPlaces(quotient, Decimal.ROUND_HALF_UP),
    cmp: (a, b) => a.cmp(b),
  };
}

/** Roots, powers and logarithms at `places`, for results with `whole` digits before the point at most. */
export function decimalJsPowers(whole: number, places: number): Contender<Decimal> {
  const Cut = Decimal.clone({ precision: whole + places + 1, rounding: Decimal.ROUND_DOWN });
  return {
    parse: (text) => new Cut(text),
    print: (a) => a.toFixed(),
    sqrt: (a) => a.sqrt().toDecimalPlaces(places, Decimal.ROUND_HALF_UP),
    pow: (a, y) => a.pow(y).toDecimalPlaces(places, Decimal.ROUND_HALF_UP),
    ln: (a) => a.ln().toDecimalPlaces(places, Decimal.ROUND_HALF_UP),
    exp: (a) => a.exp().toDecimalPlaces(places, Decimal.ROUND_HALF_UP),
  };
}

function bigJs({ product, quotient }: Places): Contender<InstanceType<typeof Big>> {
  const Local = Object.assign(Big(), { DP: quotient });
  return {
    parse: (text) => new Local(text),
    print: (a) => a.toFixed(),
    fromNumber: (x) => new Local(x),
    toNumber: (a) => a.toNumber(),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: product ? (a, b) => a.times(b).round(product) : (a, b) => a.times(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.cmp(b),
  };
}

function bignumberJs({ product, quotient }: Places): Contender<BigNumber> {
  const Local = BigNumber.clone({ DECIMAL_PLACES: quotient });
  return {
    parse: (text) => new Local(text),
    print: (a) => a.toFixed(),
    fromNumber: (x) => new Local(x),
    toNumber: (a) => a.toNumber(),
    add: (a, b) => a.plus(b),
    sub: (a, b) => a.minus(b),
    mul: product ? (a, b) => a.times(b).decimalPlaces(product) : (a, b) => a.times(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.comparedTo(b)!,
  };
}

function bigdecimalJs({ product, quotient }: Places): Contender<BigDecimal> {
  const { HALF_UP } = RoundingMode;
  return {
    parse: (text) => bigDecimal(text),
    print: (a) => a.toPlainString(),
    fromNumber: (x) => bigDecimal(x),
    toNumber: (a) => {
      // It keeps the text that it made last time, which a fresh value would not have.
      (a as unknown as { stringCache?: string }).stringCache = undefined;
      return a.numberValue();
    },
    add: (a, b) => a.add(b),
    sub: (a, b) => a.subtract(b),
    mul: product ? (a, b) => a.multiply(b).setScale(product, HALF_UP) : (a, b) => a.multiply(b),
    div: (a, b) => a.divide(b, quotient, HALF_UP),
    cmp: (a, b) => a.compareTo(b),
  };
}

function dnumJs({ value, product, quotient }: Places): Contender<dnum.Dnum> {
  const ofProduct = { decimals: product ?? 2 * value, rounding: "ROUND_HALF" } as const;
  const ofQuotient = { decimals: quotient, rounding: "ROUND_HALF" } as const;
  return {
    parse: (text) => dnum.from(text, value),
    print: (a) => dnum.toString(a),
    fromNumber: (x) => dnum.from(x, value),
    toNumber: (a) => dnum.toNumber(a),
    add: (a, b) => dnum.add(a, b),
    sub: (a, b) => dnum.sub(a, b),
    mul: (a, b) => dnum.mul(a, b, ofProduct),
    div: (a, b) => dnum.div(a, b, ofQuotient),
    cmp: (a, b) => dnum.compare(a, b),
  };
}

/** It only converts: the arithmetic on its values is that of `bigint`. */
function viem({ value }: Places): Contender<bigint> {
  return {
    parse: (text) => parseUnits(text, value),
    print: (a) => formatUnits(a, value),
  };
}

export function libraries(places: Places): Record<string, Contender> {
  return {
    "decimal.js": decimalJs(places),
    "big.js": bigJs(places),
    "bignumber.js": bignumberJs(places),
    "bigdecimal.js": bigdecimalJs(places),
    "dnum": dnumJs(places),
    "viem": viem(places),
  };
}

/** It takes no operand but its own type, and cannot round a product or a quotient. */
export const ethers: Contender<FixedNumber> = {
  parse: (text) => FixedNumber.fromString(text),
  print: (a) => a.toString(),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  cmp: (a, b: FixedNumber) => a.cmp(b),
};

/** It works on bare `bigint`s of 18 places and reads no text, so viem makes its operands. */
export const evmMaths: Contender<bigint> = {
  parse: (text) => parseUnits(text, 18),
  print: (a) => formatWad(a),
  mul: (a, b: bigint) => wadMul(a, b),
  div: (a, b) => wadDiv(a, b),
};

export function fixedPoint(prec: number): Contender<DecFixedPointNumber> {
  return {
    parse: (text) => DecFixedPoint(text, prec),
    print: (a) => a.toString(),
    fromNumber: (x) => DecFixedPoint(x, prec),
    toNumber: (a) => a.toNumber(),
    add: (a, b) => a.add(b),
    sub: (a, b) => a.sub(b),
    mul: (a, b) => a.mul(b),
    div: (a, b) => a.div(b),
    cmp: (a, b) => a.cmp(b),
    sqrt: (a) => a.sqrt(),
    pow: (a, y) => a.pow(y),
    ln: (a) => a.ln(),
    exp: (a) => a.exp(),
  };
}

export const floatPoint: Contender<DecFloatPointNumber> = {
  parse: (text) => DecFloatPoint(text),
  print: (a) => a.toString(),
  add: (a, b) => a.add(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
};

export const bare: Contender<Bare> = {
  parse: (text) => Bare.parse(text),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b: Bare) => a.mul(b),
  div: (a, b) => a.div(b),
  cmp: (a, b: Bare) => a.cmp(b),
  print: (a) => a.toString(),
};
