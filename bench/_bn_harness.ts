/** Operands and the timing loop that the number suites share. */

import assert from "node:assert/strict";
import { randomBelow, randomDigits } from "./_random.ts";

export const BATCH = 1000;

export type Operand<T> = T | number | string;

/** A library's way to do each operation on its own type of number. */
export interface Contender<T = unknown> {
  parse(text: string): T;
  print(a: T): string;
  fromNumber?(x: number): T;
  toNumber?(a: T): number;
  add?(a: T, b: T): T;
  sub?(a: T, b: T): T;
  mul?(a: T, b: Operand<T>): T;
  div?(a: T, b: T): T;
  cmp?(a: T, b: Operand<T>): number;
  sqrt?(a: T): T;
  pow?(a: T, y: Operand<T>): T;
  ln?(a: T): T;
  exp?(a: T): T;
}

/** What to time: an operation, and its operands in the form that a contender takes them. */
export interface Row {
  operation: keyof Contender;
  left: (contender: Contender) => unknown[];
  right?: (contender: Contender) => unknown[];
}

/** Prices from 1 to 100,000. None ends in 0, so that all have the same number of places. */
export function randomPrices(places: number): string[] {
  return Array.from({ length: BATCH }, () => {
    const digits = randomDigits(places + randomBelow(5)) + (1 + randomBelow(9));
    return `${digits.slice(0, -places)}.${digits.slice(-places)}`;
  });
}

/** Operands that each contender has read into its own type before the timing starts. */
export function parsed(texts: string[]): Row["left"] {
  return (contender) => texts.map((text) => contender.parse(text));
}

/** Exported, so that the engine cannot prove a result unused. */
export const results: unknown[] = new Array(BATCH);

/**
 * Registers a group for each row, with the first contender as its baseline. One iteration is
 * `BATCH` operations, so a microsecond in the report is a nanosecond for one operation.
 *
 * A contender is left out of a row if it lacks the operation or gives other answers than the first.
 */
export function race(
  title: string,
  rows: Record<string, Row>,
  contenders: Record<string, Contender>,
) {
  for (const [label, row] of Object.entries(rows)) {
    const group = `${title}: ${label}`;
    const entries = Object.entries(contenders)
      .filter(([, contender]) => row.operation in contender)
      .map(([name, contender]) => ({ name, ...prepare(row, contender) }));
    const agreeing = entries.filter(({ answers }) => answers === entries[0].answers);
    assert.ok(agreeing.length > 1, `No contender confirms the answers of ${group}`);
    for (const { name, batch } of agreeing) {
      Deno.bench(name, { group, baseline: name === entries[0].name }, batch);
    }
  }
}

function prepare(row: Row, contender: Contender): { batch: () => void; answers: string } {
  const run = contender[row.operation] as (a: unknown, b: unknown) => unknown;
  const left = row.left(contender);
  const right = row.right?.(contender) ?? left;
  const batch = () => {
    for (let i = 0; i < BATCH; i++) results[i] = run(left[i], right[i]);
  };
  batch();
  const texts = results.map((x) => /object|bigint/.test(typeof x) ? contender.print(x) : String(x));
  return { batch, answers: texts.map(withoutTrailingZeros).join() };
}

export function withoutTrailingZeros(text: string): string {
  return text.includes(".") ? text.replace(/\.?0*$/, "") : text;
}
