import type { LogFields, Logger, Stats } from "../../webapi/mod.ts";
import { writeToStderr } from "../shell/stdio.ts";

const REDRAW_INTERVAL = 250;
const CLEAR_LINE = "\r\x1b[K";

/** A line at the foot of the terminal that says how far `send` is. */
export class Progress {
  /** The log to use meanwhile. It clears the line before each entry. */
  readonly log: Logger;

  #isDrawn = false;

  constructor(log: Logger) {
    const at = (level: keyof Logger) => (message: string, fields: LogFields) => {
      this.#clear();
      log[level](message, fields);
    };
    this.log = { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
  }

  /** Shows the line until the result is disposed of. */
  show(api: { stats(): Stats }): Disposable {
    const timer = setInterval(() => {
      writeToStderr(CLEAR_LINE + progressLine(api.stats(), Date.now()));
      this.#isDrawn = true;
    }, REDRAW_INTERVAL);
    return { [Symbol.dispose]: () => (clearInterval(timer), this.#clear()) };
  }

  #clear(): void {
    if (this.#isDrawn) writeToStderr(CLEAR_LINE);
    this.#isDrawn = false;
  }
}

function progressLine({ messagesSent, messagesWaiting, consumers }: Stats, now: number): string {
  const next = consumers.filter(({ waiting }) => waiting > 0)
    .reduce((soonest, { nextSlotAt = now }) => Math.min(soonest, nextSlotAt), Infinity);
  const counts = `${messagesSent} sent, ${messagesWaiting} waiting`;
  if (next === Infinity) return counts;
  return `${counts}, ${
    next > now ? `next slot in ${Math.ceil((next - now) / 1000)} s` : "sending"
  }`;
}
