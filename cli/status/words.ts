/** Numbers and times as the status page writes them. */

export function grouped(value: string | number): string {
  return String(value).replace(/\B(?=(\d{3})+\b)/g, ",");
}

export function count(n: number, noun: string): string {
  return `${grouped(n)} ${noun}${n === 1 ? "" : "s"}`;
}

/** Milliseconds, in the largest unit of which there are two. */
export function span(milliseconds: number): string {
  const units = [[86_400_000, "days"], [3_600_000, "h"], [60_000, "min"]] as const;
  const [size, name] = units.find(([size]) => milliseconds >= 2 * size) ?? [1000, "s"];
  return `${Math.max(0, Math.floor(milliseconds / size))} ${name}`;
}

export function ago(time: number | undefined, now: number): string {
  return time === undefined ? "never" : `${span(now - time)} ago`;
}

export function size(bytes: number): string {
  const units = [[2 ** 30, "GiB"], [2 ** 20, "MiB"], [2 ** 10, "KiB"]] as const;
  const [unit, name] = units.find(([unit]) => bytes >= unit) ?? [1, "B"];
  return `${Number((bytes / unit).toFixed(1))} ${name}`;
}

/** A share, in which 0.01 is 1 %. */
export function percent(share: number): string {
  return `${(100 * share).toFixed(2).replace(/^-(?=0\.00$)/, "")} %`;
}

export function quoted(names: readonly string[]): string {
  return names.map((name) => `“${name}”`).join(", ");
}

/** A library's or a peer's message, as a sentence. */
export function sentence(text: string): string {
  return /[.?!]$/.test(text) ? text : `${text}.`;
}
