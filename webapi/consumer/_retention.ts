import { unref } from "../../internal/runtime.ts";
import { messageOf } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type {
  Archive,
  Page,
  PageStart,
  RetainedRun,
  RetainedStats,
  RetainedTopics,
} from "../archive.ts";
import { ThrottledLog } from "../logger.ts";

/** How often an archive that nobody reads or writes looks for expired runs, in milliseconds. */
const EXPIRY_INTERVAL = 60_000;

/** Keeps a store's archive to the topics' durations and to its room, and tells of new runs. */
export class Retention implements RetainedTopics {
  readonly durations: ReadonlyMap<string, number>;
  readonly now: () => number;

  readonly #archive: Archive;
  readonly #maxBytes: number;
  readonly #failures: ThrottledLog<"store">;
  readonly #listeners: ((topic: string) => void)[] = [];
  readonly #closing = new AbortController();
  #timer?: ReturnType<typeof setInterval>;

  /** Gives nothing if no topic is retained. */
  static of(settings: Settings, archive: Archive | undefined): Retention | undefined {
    const durations = new Map<string, number>();
    for (const [name, { retain }] of settings.topics) if (retain) durations.set(name, retain);
    return archive && durations.size > 0 ? new Retention(settings, archive, durations) : undefined;
  }

  private constructor(settings: Settings, archive: Archive, durations: Map<string, number>) {
    this.durations = durations;
    this.now = settings.now;
    this.#archive = archive;
    this.#maxBytes = settings.limits.maxStoreBytes;
    this.#failures = new ThrottledLog(settings.logger, settings.now, "error");
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  start(): void {
    this.#trim();
    unref(this.#timer = setInterval(() => this.#trim(), EXPIRY_INTERVAL));
  }

  close(): void {
    clearInterval(this.#timer);
    this.#closing.abort();
  }

  onRuns(listener: (topic: string) => void): void {
    this.#listeners.push(listener);
  }

  /** Hears that these have been stored. */
  added(runs: readonly RetainedRun[]): void {
    if (runs.length === 0) return;
    this.#trim();
    for (const topic of new Set(runs.map(({ topic }) => topic))) {
      for (const listener of this.#listeners) listener(topic);
    }
  }

  page(topic: string, start: PageStart): Page | "position" | "expired" {
    this.#expire(topic);
    try {
      return this.#archive.page(topic, start);
    } catch (error) {
      this.#failures.log("store", "Cannot read the archive", { cause: messageOf(error) });
      throw error;
    }
  }

  stats(): RetainedStats[] {
    return Array.from(this.durations.keys(), (topic) => {
      this.#expire(topic);
      return this.#archive.stats(topic);
    });
  }

  #trim(): void {
    for (const topic of this.durations.keys()) this.#expire(topic);
    this.#archive.trimTo(this.#maxBytes);
  }

  #expire(topic: string): void {
    this.#archive.expire(topic, this.now() - this.durations.get(topic)!);
  }
}
