let seed = 1;

/** Seeded, so that every run and every contender sees the same values. */
export function randomBelow(limit: number): number {
  seed = (seed * 48271) % 2147483647;
  return seed % limit;
}

/** The first digit is never 0. */
export function randomDigits(count: number): string {
  return Array.from({ length: count }, (_, i) => i ? randomBelow(10) : 1 + randomBelow(9)).join("");
}
