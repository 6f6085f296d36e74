/** Operands and the timing loop that the number suites share. */

import assert from "node:assert/strict";
import { randomBelow, randomDigits } from "./_random.ts";

const BATCH = 1000;

/** A library's way to do each operation on its own type of number. */
export interface Contender<T = unknown> {
  parse(text: string): T;
  print(a: T): string;
  mul(a: T, b: T): T;
  div(a: T, b: T): T;
  add?(a: T, b: T): T;
  sub?(a: T, b: T): T;
  cmp?(a: T, b: T): number;
  /** Where it cannot be made to give the same result. */
  differs?: Operation[];
}

type Operation = Exclude<keyof Contender, "differs">;

/** Prices from 1 to 100,000 with 18 decimals. */
function randomPrices(): string[] {
  return Array.from({ length: BATCH }, () => {
    const digits = randomDigits(19 + randomBelow(5));
    return `${digits.slice(0, -18)}.${digits.slice(-18)}`;
  });
}

// A left operand never ends in 0, so every DecFloatPoint quotient has the same 34 places.
export const LEFT = randomPrices().map((price) => price.replace(/0$/, "5"));
export const RIGHT = randomPrices();

/** Exported, so that the engine cannot prove a result unused. */
export const results: unknown[] = new Array(BATCH);

/**
 * Registers a group for each operation, with the first contender as its baseline. One iteration
 * is `BATCH` operations, so a microsecond in the report is a nanosecond for one operation.
 */
export function race(
  title: string,
  operations: Operation[],
  contenders: Record<string, Contender>,
) {
  for (const operation of operations) {
    let expected: string[] | undefined;
    for (const [name, contender] of Object.entries(contenders)) {
      const run = contender[operation] as (a: unknown, b: unknown) => unknown;
      const read = operation === "parse" ? String : contender.parse;
      const left = LEFT.map((text) => read(text));
      const right = RIGHT.map((text) => read(text));

      const answers = left.map((a, i) => {
        const result = run(a, right[i]);
        return typeof result === "object" ? contender.print(result) : String(result);
      });
      const baseline = expected === undefined;
      expected ??= answers;
      if (!contender.differs?.includes(operation)) {
        assert.deepEqual(answers, expected, `${name} gives another ${title} ${operation}`);
      }

      Deno.bench(name, { group: `${title} ${operation}`, baseline }, () => {
        for (let i = 0; i < BATCH; i++) results[i] = run(left[i], right[i]);
      });
    }
  }
}
