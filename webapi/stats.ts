import type { Address } from "../keys/address.ts";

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
] as const;

/** Why a consumer refused a request. */
export type RefusalReason = typeof REFUSAL_REASONS[number];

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
  /** Messages that are queued, in a backlog or on their way now. */
  messagesWaiting: number;
  /** Batches that this consumer accepted. */
  batchesReceived: number;
  /** Messages that it handed to readers. */
  messagesReceived: number;
  /** Messages on an unknown topic or one with no reader, and those that a codec rejected. */
  messagesIgnored: number;
  /** Requests refused, by reason. */
  refused: Record<RefusalReason, number>;
  /** When each author's last batch was accepted, in milliseconds since 1970. */
  lastBatchAt: Record<Address, number>;
}

/** The counters before anything has happened. */
export function emptyStats(): Stats {
  const refused = Object.fromEntries(REFUSAL_REASONS.map((reason) => [reason, 0]));
  return {
    batchesSent: 0,
    messagesSent: 0,
    messagesIgnoredByConsumers: 0,
    retries: 0,
    messagesDropped: 0,
    messagesWaiting: 0,
    batchesReceived: 0,
    messagesReceived: 0,
    messagesIgnored: 0,
    refused: refused as Stats["refused"],
    lastBatchAt: {},
  };
}
