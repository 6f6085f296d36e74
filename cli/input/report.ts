import type { Incident, Logger } from "../../webapi/mod.ts";
import type { Line } from "../files/text.ts";

/** Warnings of one `kind` are printed once, though their words differ. */
export type Warn = (message: string, kind?: string) => void;

/** How often one kind of error is printed before it is only counted. */
const MAX_REPEATS = 3;
const MAX_WARNINGS = 100;

export function placeOf({ number }: Line): string {
  return `line ${number}`;
}

/** Tells the user what is wrong with the input, without flooding the log. */
export class Report {
  badLines = 0;
  lastError?: Incident;
  readonly #name: string;
  readonly #log: Logger;
  readonly #hint?: string;
  readonly #kinds = new Map<string, { count: number; first: string }>();
  readonly #warned = new Set<string>();

  /** `name` is what messages call the input. A `hint` follows the first error. */
  constructor(name: string, log: Logger, hint?: string) {
    this.#name = name;
    this.#log = log;
    this.#hint = hint;
  }

  error(place: string, cause: string): void {
    this.badLines++;
    this.lastError = { at: Date.now(), cause: `${this.#name}, ${place}: ${cause}` };
    const withoutValues = cause.replace(/"(?:[^"\\]|\\.)*"|=[\w.-]+|\d+/g, "");
    const kind = this.#kinds.get(withoutValues) ?? { count: 0, first: place };
    this.#kinds.set(withoutValues, kind);
    kind.count++;
    // A feed may never end, so it cannot wait for the summary.
    const isRound = /^100+$/.test(String(kind.count));
    const remark = isRound ? `${kind.count} like this so far` : this.badLines === 1 && this.#hint;
    const message = remark ? `${cause} (${remark})` : cause;
    this.#write(kind.count <= MAX_REPEATS || isRound ? "error" : "debug", place, message);
  }

  /** Prints each warning once, at the first place that earns it. */
  warn(place: string, message: string, kind: string = message): void {
    if (this.#warned.has(kind) || this.#warned.size > MAX_WARNINGS) return;
    this.#warned.add(kind);
    const isLast = this.#warned.size > MAX_WARNINGS;
    this.#write("warn", place, isLast ? `${message} (further warnings are left out)` : message);
  }

  /** Counts the errors that were left out. */
  summarize(): void {
    for (const { count, first } of this.#kinds.values()) {
      if (count <= MAX_REPEATS) continue;
      const more = `${count - MAX_REPEATS} more with the same error as ${first}`;
      this.#log.error(`${this.#name}: ${more} (--log-level debug shows each)`, {});
    }
  }

  #write(level: keyof Logger, place: string, message: string): void {
    this.#log[level](`${this.#name}, ${place}: ${message}`, {});
  }
}
