import type { Address } from "../keys/address.ts";
import type { RetainedStats } from "./archive.ts";

/** Every reason for which a consumer refuses a request, in the order of its checks. */
export const REFUSAL_REASONS = [
  "method",
  "path",
  "content_type",
  "content_encoding",
  "query",
  "author",
  "seal",
  "recipient",
  "future",
  "stale",
  "duplicate",
  "too_soon",
  "busy",
  "too_large",
  "timeout",
  "gzip",
  "protobuf",
  "pack_signature",
  "proof",
] as const;

/** Why a consumer refused a request. */
export type RefusalReason = typeof REFUSAL_REASONS[number];

/**
 * What a producer makes of one consumer.
 *
 * - `up`: it took its last batch, or has not been tried yet.
 * - `slow`: a request got no answer in time, and it is being tried again.
 * - `busy`: it asked the producer to come back later, and is making progress.
 * - `stalled`: it has been busy for long with no progress.
 * - `down`: it cannot be reached, or refuses batches.
 */
export type ConsumerState = "up" | "slow" | "busy" | "stalled" | "down";

/** The last time that something went wrong. */
export interface Incident {
  /** When, in milliseconds since 1970. */
  at: number;
  /** Why, in words that may be a peer's own. */
  cause: string;
}

/** A request that a consumer refused. */
export interface RefusedRequest extends Incident {
  /** The check that it failed. */
  reason: RefusalReason;
  /** Who signed its URL, if it was read that far. */
  author?: Address;
}

/** What became of the messages in one batch. */
export interface BatchStats {
  /** When it was acknowledged, in milliseconds since 1970. */
  at: number;
  /** All of its messages. */
  messages: number;
  /** Those that the consumer ignored. */
  ignored: number;
}

/** What a consumer last saw of one allowed author. */
export interface AuthorStats {
  /** Its last batch, even if all of that was ignored. */
  lastBatch?: BatchStats & {
    /** The ignored messages whose topics are taken here: a codec rejected them, or nobody reads. */
    unread: number;
    /** The first few of its topics that are not taken here. */
    otherTopics: string[];
  };
  /** The last gap in its messages' numbers. */
  lastGap?: { at: number; messages: number };
  /** Its last refusal, unless a batch has come since. */
  refusal?: RefusedRequest;
  /** Its last refusal that cost a batch. Only a Go producer's does, which never sends one again. */
  lastLoss?: RefusedRequest;
}

/** How a producer stands with one consumer. Times are in milliseconds since 1970. */
export interface ConsumerStats {
  /** The consumer, as the address book lists it. */
  consumer: string;
  /** What the producer makes of it. `stats()` always gives this. */
  state?: ConsumerState;
  /** The messages that it lacks. */
  waiting: number;
  /** The age of the oldest of them in milliseconds, or 0. */
  oldestAge: number;
  /** When it last took a batch from this process. */
  lastDeliveryAt?: number;
  /** When it may be sent to again, if that is not now. */
  nextSlotAt?: number;
  /** Why its last batch failed, if that did. The text may be the consumer's own. */
  lastError?: string;
  /** The same failure with its time, and the answer's status and reason if there was one. */
  lastFailure?: Incident & { status?: number; reason?: string };
  /** The last batch that it took. */
  lastBatch?: BatchStats;
  /** When it last took a batch and did not ignore all of it. */
  lastKeptAt?: number;
  /** How many messages were given up for it, with the last time and cause. */
  dropped?: Incident & { messages: number };
}

/** What a `WebAPI` has done so far. A producer counts a message once for each consumer. */
export interface Stats {
  /** Batches that a consumer acknowledged. */
  batchesSent: number;
  /** The messages in those batches. */
  messagesSent: number;
  /** Those of them that a consumer says it ignored. Go consumers do not say. */
  messagesIgnoredByConsumers: number;
  /** Requests that were repeated. */
  retries: number;
  /** Messages given up: too old, too large, past a backlog's limit, or left over at the close. */
  messagesDropped: number;
  /** The last time that some were, for whichever consumer or for none. */
  lastDrop?: Incident;
  /** The last time that the store, for lack of room, deleted a part of the archive or the history. */
  lastDiscard?: Incident;
  /** Messages that are queued, in a backlog or on their way now. */
  messagesWaiting: number;
  /** The consumers that this producer's address book listed last. */
  consumers: ConsumerStats[];
  /** Batches that this consumer accepted. */
  batchesReceived: number;
  /** Messages that it handed to readers, or stored for them. */
  messagesReceived: number;
  /**
   * Messages that no reader got: on an unknown topic, from outside a topic's `authors`, rejected by
   * a codec, or without a store on a topic that had no reader or whose readers left them unread.
   */
  messagesIgnored: number;
  /** Messages that it skipped, because their numbers showed that it had them already. */
  messagesRepeated: number;
  /** Messages that never came, as gaps in their numbers show. */
  messagesMissed: number;
  /** Requests refused, by reason. */
  refused: Record<RefusalReason, number>;
  /** The last request that was refused for each reason. `stats()` always gives this. */
  lastRefused?: Partial<Record<RefusalReason, RefusedRequest>>;
  /**
   * When each author's last batch was accepted, in milliseconds since 1970. A store carries this
   * over a restart.
   */
  lastBatchAt: Record<Address, number>;
  /** The allowed authors that this process has heard from. `stats()` always gives this. */
  authors?: Record<Address, AuthorStats>;
  /** The size of the store's file and its write-ahead log, or 0 without a store. */
  storeBytes: number;
  /** The room that messages take up in the store, which `maxStoreBytes` limits. */
  storeUsedBytes: number;
  /** What the archive holds of each topic that has `retain`, if any has. */
  retained?: RetainedStats[];
}

/** The part of the stats that is counted, and not read off the state. */
export type Counters =
  & Omit<Stats, "messagesWaiting" | "consumers" | "storeBytes" | "storeUsedBytes" | "retained">
  & Required<Pick<Stats, "lastRefused" | "authors">>;

/** The counters before anything has happened. */
export function emptyCounters(): Counters {
  const refused = Object.fromEntries(
    REFUSAL_REASONS.map((reason) => [reason, 0]),
  );
  return {
    batchesSent: 0,
    messagesSent: 0,
    messagesIgnoredByConsumers: 0,
    retries: 0,
    messagesDropped: 0,
    batchesReceived: 0,
    messagesReceived: 0,
    messagesIgnored: 0,
    messagesRepeated: 0,
    messagesMissed: 0,
    refused: refused as Stats["refused"],
    lastRefused: {},
    lastBatchAt: {},
    authors: {},
  };
}
