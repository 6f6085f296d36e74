/** Numbers to text for people, through `Intl.NumberFormat`. */

import { type Exact, isInfinite, logOf } from "./_exact.ts";
import { formatText } from "./_format.ts";
import { approximate } from "./_show.ts";

export function formatLocale(
  x: Exact,
  locales?: Intl.LocalesArgument,
  options?: Intl.NumberFormatOptions,
): string {
  return new Intl.NumberFormat(locales, options).format(toIntl(x));
}

/** A form of `x` that `Intl` reads without rounding it to a double. */
function toIntl(x: Exact): number | bigint | Intl.StringNumericLiteral {
  const { negative, magnitude, tens, twos } = x;
  if (isInfinite(x)) return negative ? -Infinity : Infinity;
  // Without its precision, a Float gives every digit and not only those that identify it.
  const text = formatText({ negative, magnitude, tens, twos }, "f", -1);
  if (Number.isFinite(Number(text))) return text as Intl.StringNumericLiteral;
  // Intl would print this string as "∞", but it takes a bigint of any size.
  if (!text.includes(".")) return BigInt(text);
  throw new RangeError(
    `Cannot write ${approximate(negative, logOf(x))} for a locale: Intl takes no fraction on ` +
      `a number this large; round it with toInt()`,
  );
}
