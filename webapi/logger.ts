/** The `tag` field of every log entry. */
export const LOGGER_TAG = "WEB_API";

/** The details of a log entry. Text from peers is only ever here, never in the message. */
export type LogFields = Record<string, unknown>;

/** Where a `WebAPI` reports. `console` fits. */
export interface Logger {
  /** Each retry. */
  debug(message: string, fields: LogFields): void;
  /** Batches sent and received, and waits. */
  info(message: string, fields: LogFields): void;
  /** Refusals, failed deliveries and ignored messages. */
  warn(message: string, fields: LogFields): void;
  /** Dropped messages, and faults of this process. */
  error(message: string, fields: LogFields): void;
}

/** Wraps the user's logger, if there is one, so that it tags each entry and never throws or rejects. */
export function taggedLogger(logger: Logger | undefined): Logger {
  const at = (level: keyof Logger) => (message: string, fields: LogFields) => {
    try {
      const result: unknown = logger?.[level](message, { tag: LOGGER_TAG, ...fields });
      if (result !== undefined) Promise.resolve(result).catch(() => {});
    } catch {
      // A broken log must not cost a batch, and there is nowhere else to report it.
    }
  };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

const QUIET_PERIOD = 10_000;

/** Lets one entry of each kind through in ten seconds. The next says how many were left out. */
export class ThrottledLog<Kind extends string> {
  readonly #kinds = new Map<Kind, { at: number; suppressed: number }>();
  readonly #log: Logger;
  readonly #now: () => number;
  readonly #level: keyof Logger;

  constructor(log: Logger, now: () => number, level: keyof Logger = "warn") {
    this.#log = log;
    this.#now = now;
    this.#level = level;
  }

  log(kind: Kind, message: string, fields: LogFields): void {
    const at = this.#now();
    const last = this.#kinds.get(kind);
    if (last && Math.abs(at - last.at) < QUIET_PERIOD) {
      last.suppressed++;
      return;
    }
    this.#kinds.set(kind, { at, suppressed: 0 });
    this.#log[this.#level](
      message,
      last?.suppressed ? { ...fields, suppressed: last.suppressed } : fields,
    );
  }
}
