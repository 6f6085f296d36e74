/** The state of a command at one moment. Its problems, its page and its metrics all come from it. */

import type { HistorySummary } from "../../prices/board_types.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import type { Incident, Readiness, Stats, WebAPI } from "../../webapi/mod.ts";
import { DEFAULT_INTERVAL, DEFAULT_MAX_STORE_BYTES } from "../../webapi/options.ts";
import type { BoardReport } from "./board_report.ts";
import type { FeedState } from "./feed_watch.ts";

/** A consumer is behind after this many flush intervals, and by default a feed is silent. */
const PATIENCE_INTERVALS = 3;

/** Something that went wrong once stays a problem at least this long, so that it can be read. */
const MIN_MEMORY = 60_000;

/** How the reading of one file or contract goes. */
export interface SourceState {
  /** What it is a part of, such as "allowlist". */
  list: string;
  /** The file's path, or the contract's address. */
  source: string;
  /** When the failures began, while they last. */
  failingSince?: number;
  /** Why the last reading failed, while they last. */
  cause?: string;
  /** The block of a contract's last list. */
  block?: bigint;
}

/** The parts of a command that can say how they are. */
export interface Sources {
  command: "serve" | "send";
  api: Pick<WebAPI, "stats" | "readiness" | "retained">;
  /** Those that `api` was made with. */
  options: { flushInterval?: number; limits?: { maxStoreBytes?: number } };
  /** How long a feed may send nothing, if the user has said so. */
  maxSilence?: number;
  /** Those that it takes or sends, if its flags name them. */
  topics?: readonly string[];
  authors?: { items: readonly string[] };
  /** Those whose prices count, if they are not the authors. */
  signers?: { items: readonly string[] };
  lists?: readonly { states(): SourceState[] }[];
  report?: BoardReport;
  input?: { badLines: number; lastError?: Incident };
  output?: { blockedSince?: number };
  faults?: { incidents(): Incident[] };
  closing: AbortSignal;
}

export interface BoardStatus {
  report: BoardReport;
  signers: readonly string[];
  models: Snapshot[];
  feeds: FeedState[];
  history?: HistorySummary;
}

/** Times are in milliseconds since 1970, and spans in milliseconds. */
export interface Status extends Pick<Sources, "command" | "input" | "output"> {
  now: number;
  startedAt: number;
  /** How long a message may wait. */
  patience: number;
  /** How long a feed may send nothing. */
  maxSilence: number;
  /** How long an incident stays a problem. */
  memory: number;
  /** Whether it has run for less than `maxSilence`. */
  isStarting: boolean;
  isClosing: boolean;
  readiness: Readiness;
  stats: Stats;
  maxStoreBytes: number;
  /** For how long each retained topic is kept. */
  retention: ReadonlyMap<string, number>;
  topics: readonly string[];
  authors: readonly string[];
  lists: SourceState[];
  /** The last of each kind of error that only the log would tell of. */
  faults: Incident[];
  board?: BoardStatus;
}

export function readStatus(sources: Sources, startedAt: number, now: number): Status {
  const { command, api, options, topics = [], lists = [], report, input, output } = sources;
  const authors = sources.authors?.items ?? [];
  const patience = PATIENCE_INTERVALS * (options.flushInterval || DEFAULT_INTERVAL);
  const maxSilence = sources.maxSilence ?? patience;
  const readiness = api.readiness();
  return {
    command,
    now,
    startedAt,
    patience,
    maxSilence,
    memory: Math.max(patience, MIN_MEMORY),
    isStarting: now - startedAt < maxSilence,
    // At the end of its input, `send` closes with no signal.
    isClosing: sources.closing.aborted || readiness.reason === "Closing",
    readiness,
    stats: api.stats(),
    maxStoreBytes: options.limits?.maxStoreBytes ?? DEFAULT_MAX_STORE_BYTES,
    retention: api.retained?.durations ?? new Map(),
    topics,
    authors,
    lists: lists.flatMap((list) => list.states()),
    faults: sources.faults?.incidents() ?? [],
    input,
    output,
    board: report && {
      report,
      signers: sources.signers?.items ?? authors,
      models: report.models(),
      feeds: report.feeds(),
      history: report.board.history(),
    },
  };
}

/** Whether a feed that has sent nothing since then is not silent yet. */
export function isWithinSilence(time: number | undefined, { now, maxSilence }: Status): boolean {
  return time !== undefined && now - time < maxSilence;
}

/** Whether something happened so lately that it is still a problem. */
export function isRecent<T extends { at: number }>(
  event: T | undefined,
  { now, memory }: Status,
): event is T {
  return event !== undefined && now - event.at < memory;
}
