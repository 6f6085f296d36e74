/** How the cost grows with the length of the operands, beside the same work on a bare `bigint`. */

import { DecFixedPoint, Float, Int } from "../bn/mod.ts";
import { results } from "./_bn_harness.ts";
import { randomDigits } from "./_random.ts";

const SCALE = 10n ** 18n;

for (const length of [100, 1000, 10_000, 100_000]) {
  const [x, y, z] = [length, length, length / 2].map(randomDigits);
  const [text, ...others] = [x, y, z].map((d) => `${d.slice(0, -18)}.${d.slice(-18)}`);
  const [a, b, half] = [text, ...others].map((text) => DecFixedPoint(text, 18));
  const integer = Int(x);
  const float = Float(integer);

  const rows = {
    "parse": { "bn": () => DecFixedPoint(text, 18), "bare bigint": () => BigInt(x) },
    "print": { "bn": () => a.toString(), "bare bigint": () => a.raw.toString() },
    "mul": { "bn": () => a.mul(b), "bare bigint": () => a.raw * b.raw / SCALE },
    // A divisor as long as the dividend would leave a quotient of a few digits, and little work.
    "div": { "bn": () => a.div(half), "bare bigint": () => a.raw * SCALE / half.raw },
    "sqrt": { "bn Int": () => integer.sqrt(), "bn Float": () => float.sqrt() },
  };
  for (const [operation, contenders] of Object.entries(rows)) {
    for (const [name, run] of Object.entries(contenders)) {
      Deno.bench(name, { group: `${operation}, ${length} digits` }, () => {
        results[0] = run();
      });
    }
  }
}
