import { unref } from "../../internal/runtime.ts";
import type { Logger } from "../logger.ts";

const QUIET_PERIOD = 10_000;

interface Drop {
  readonly consumer?: string;
  readonly cause: string;
  messages: number;
}

/**
 * Logs the first drop for a consumer and a cause at once, and then their sum every ten seconds.
 * The lines add up to all that was dropped, which is why this is no `ThrottledLog`.
 */
export class DropLog {
  readonly #logger: Logger;
  /** The kinds of drop that were logged lately, each with what has come since. */
  #recent = new Map<string, Drop>();
  #timer?: ReturnType<typeof setTimeout>;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  add(drop: Drop): void {
    const kind = `${drop.cause}: ${drop.consumer}`;
    const recent = this.#recent.get(kind);
    if (recent) {
      recent.messages += drop.messages;
      return;
    }
    this.#recent.set(kind, { ...drop, messages: 0 });
    if (this.#timer === undefined) {
      this.#timer = setTimeout(
        () => this.#takeRecent().forEach((sum) => this.add(sum)),
        QUIET_PERIOD,
      );
      unref(this.#timer);
    }
    this.#write(drop);
  }

  /** Logs what is held back, and ends the timer. */
  close(): void {
    for (const sum of this.#takeRecent()) this.#write(sum);
  }

  #takeRecent(): Drop[] {
    const sums = [...this.#recent.values()].filter(({ messages }) => messages > 0);
    this.#recent = new Map();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    return sums;
  }

  #write({ consumer, messages, cause }: Drop): void {
    this.#logger.error("Dropped messages", { consumer, messages, cause });
  }
}
