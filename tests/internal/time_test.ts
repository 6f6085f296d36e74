import assert from "node:assert/strict";
import { parseTime } from "../../internal/time.ts";

Deno.test("a time is Unix seconds or RFC 3339", () => {
  for (
    const [text, time] of [
      ["0", 0],
      ["1700000000", 1_700_000_000_000],
      ["1700000000.0079", 1_700_000_000_007],
      ["2023-11-14T22:13:20Z", 1_700_000_000_000],
      ["2023-11-14t22:13:20.5z", 1_700_000_000_500],
      ["2023-11-14 23:13:20+01:00", 1_700_000_000_000],
      ["2023-11-14T23:13:20 01:00", 1_700_000_000_000],
      ["2023-11-14T17:13:20-05:00", 1_700_000_000_000],
      ["2024-02-29T00:00:00Z", Date.UTC(2024, 1, 29)],
    ]
  ) assert.equal(parseTime(text), time, text);
});

Deno.test("a time that is ambiguous or never was is refused", () => {
  for (
    const text of [
      ...["", "now", "-1", "1e9", "1700000000000", "2023-11-14", "2023-11-14T22:13:20"],
      ...["2023-02-29T00:00:00Z", "2023-11-14T24:00:00Z", "2023-11-14T22:13:20+25:00"],
    ]
  ) assert.throws(() => parseTime(text), /is not a time/, text);
});
