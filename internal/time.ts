import { show } from "./show.ts";

/** Twelve digits and more are most likely milliseconds. */
const UNIX_SECONDS = /^\d{1,11}(\.\d{1,9})?$/;

// A query turns a bare + into a space.
const RFC_3339 = /^(\d{4}-\d\d-\d\d)[t ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(z|[+ -]\d\d:\d\d)$/i;

/** Reads Unix seconds or RFC 3339, as whole milliseconds since 1970. */
export function parseTime(text: string): number {
  if (UNIX_SECONDS.test(text)) {
    const [whole, fraction] = text.split(".");
    return Number(whole) * 1000 + milliseconds(fraction);
  }
  const [, day, clock, fraction, zone = ""] = text.match(RFC_3339) ?? [];
  const time = Date.parse(`${day}T${clock}${zone.toUpperCase().replace(" ", "+")}`);
  // Date.parse takes February 30 and 24:00 too, for a later day.
  const exists = new Date(`${day}T${clock}Z`).toJSON()?.startsWith(`${day}T${clock}`);
  if (exists && !Number.isNaN(time)) return time + milliseconds(fraction);
  throw new SyntaxError(
    `${show(text)} is not a time: expected Unix seconds, or RFC 3339 as in 2024-01-31T12:00:00Z`,
  );
}

function milliseconds(fraction = ""): number {
  return Number(fraction.padEnd(3, "0").slice(0, 3));
}
