import type { Incident, LogFields, Logger } from "../../webapi/mod.ts";

/**
 * A logger that remembers its errors, so that the status page shows the faults that leave no other
 * trace. It is not for a part whose state the page reads, since that says when a fault is mended.
 */
export class FaultLog implements Logger {
  readonly #log: Logger;
  readonly #now: () => number;
  /** By their messages, of which there are few: what varies is in the fields. */
  readonly #errors = new Map<string, Incident>();

  constructor(log: Logger, now: () => number = Date.now) {
    this.#log = log;
    this.#now = now;
  }

  /** The last error of each kind. */
  incidents(): Incident[] {
    return [...this.#errors.values()];
  }

  debug(message: string, fields: LogFields): void {
    this.#log.debug(message, fields);
  }

  info(message: string, fields: LogFields): void {
    this.#log.info(message, fields);
  }

  warn(message: string, fields: LogFields): void {
    this.#log.warn(message, fields);
  }

  error(message: string, fields: LogFields): void {
    const cause = fields.cause === undefined ? message : `${message} (${fields.cause})`;
    this.#errors.set(message, { at: this.#now(), cause });
    this.#log.error(message, fields);
  }
}
