import assert from "node:assert/strict";
import { duration, longDuration } from "../../../cli/shell/values.ts";

const DAY = 86_400_000;

Deno.test("a duration may have days, and only a timer's ends at 596 hours", () => {
  assert.equal(duration("1d12h"), 1.5 * DAY);
  assert.equal(duration("24d"), 24 * DAY);
  assert.throws(() => duration("25d"), /596h at most/);
  assert.equal(longDuration("3650d"), 3650 * DAY);
  assert.equal(longDuration("1ms"), 1);
  assert.throws(() => longDuration("36526d"), /36525d at most/);
  assert.throws(() => longDuration("0"), /more than 0/);
  assert.throws(() => longDuration("1y"), /write it like .*30d/);
});
