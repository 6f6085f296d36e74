/** Time zones: an offset from UTC, or a name such as `Europe/Berlin`. */

import { show } from "../../internal/show.ts";

/** The seconds by which it is ahead of UTC, or its name. */
export type Zone = number | string;

const OFFSET =
  /^(?:Z|UTC|GMT|(?:UTC|GMT)? ?([+-])([01]?\d|2[0-3])(?::?([0-5]\d)(?::?([0-5]\d))?)?)$/i;

/** Reads `--time-zone`. */
export function parseZone(text: string): Zone {
  try {
    return offsetOf(text) ?? new Temporal.ZonedDateTime(0n, text).timeZoneId;
  } catch {
    throw new RangeError(
      `${show(text)} is no time zone: write it like UTC, -05:00 or Europe/Berlin`,
    );
  }
}

export function offsetOf(text: string): number | undefined {
  const match = text.match(OFFSET);
  if (!match) return undefined;
  const [, sign, ...parts] = match;
  const ahead = parts.reduce((sum, part) => sum * 60 + Number(part ?? 0), 0);
  return sign === "-" ? -ahead : ahead;
}

/**
 * The Unix times at which the zone's clocks showed a time, which is given as if it were in UTC.
 * Where they were changed, there are none or two.
 */
export function instantsOf(local: number, zone: Zone): number[] {
  if (typeof zone === "number") return [local - zone];
  const shown = asShown(local);
  return (["earlier", "later"] as const)
    .map((disambiguation) => shown.toZonedDateTime(zone, { disambiguation }))
    .filter((instant, i, both) => shown.equals(instant) && (i === 0 || !instant.equals(both[0])))
    .map(({ epochMilliseconds }) => epochMilliseconds / 1000);
}

/** A day starts once, even where the clocks are changed at midnight. */
export function startOfDay(local: number, zone: Zone): number {
  if (typeof zone === "number") return local - zone;
  return asShown(local).toPlainDate().toZonedDateTime(zone).epochMilliseconds / 1000;
}

function asShown(local: number): Temporal.PlainDateTime {
  return Temporal.Instant.fromEpochMilliseconds(local * 1000).toZonedDateTimeISO("UTC")
    .toPlainDateTime();
}
