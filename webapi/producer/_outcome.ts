import { messageOf } from "../../internal/show.ts";
import type { Delivery } from "../delivery.ts";
import type { LogFields } from "../logger.ts";
import type { Batch } from "./_packer.ts";

export type Verdict =
  | "delivered"
  | "too_large"
  /** No answer came in time. */
  | "silent"
  /** The answer said that the request took too long. */
  | "timed_out"
  /** The consumer's slot was closed. */
  | "early"
  /** Any other "come back later". */
  | "busy"
  /** Our own signer or store failed, which says nothing about the consumer. */
  | "unsent"
  | "failed";

/** How a batch fared: the last answer, or why there was none. */
export interface Outcome
  extends Pick<Delivery, "attempts" | "status" | "reason" | "ignored" | "error"> {
  verdict: Verdict;
  /** A receipt counts the messages, as only this library's consumer does. */
  body?: "receipt" | "page" | "text" | "none";
  message?: string;
  repeated?: number;
  /** A count in a `busy` answer that changes as long as the consumer's readers go on. */
  progress?: number;
  /** In milliseconds. */
  retryAfter?: number;
  /** The size of the request's body, which is what a proxy limits. */
  sentBytes?: number;
  /** The time on the request's stamp. */
  sentAt?: number;
  /** Whether the consumer found that too old. */
  isStale?: boolean;
}

/** An outcome with its batch, which is empty if it never came to one. */
export interface Trip extends Outcome {
  batch: Batch;
  /** The messages in that batch, or else those that it would have been cut from. */
  messages: number;
  /** Whether a ping was answered just before. */
  wasAlive: boolean;
  elapsed: number;
  endedAt: number;
}

export function isLate({ verdict }: Outcome): boolean {
  return verdict === "silent" || verdict === "timed_out";
}

/** Whether the answer asked the producer to come back later. */
export function isThrottled({ verdict }: Outcome): boolean {
  return verdict === "early" || verdict === "busy";
}

export function failure(thrown: unknown, verdict: Verdict = "failed"): Outcome {
  const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown));
  return { verdict, attempts: 0, error };
}

/** An outcome as the fields of a log entry. */
export function describe({ attempts, status, reason, error, message }: Outcome): LogFields {
  return { attempts, status, reason, cause: error?.message ?? message };
}

/** A failed outcome in one line. */
export function explain({ status, reason, error, message }: Outcome): string {
  return [[status, reason].join(" ").trim(), error?.message ?? message].filter(Boolean).join(": ");
}

/** An outcome as `flush()` reports it. */
export function report(consumer: string, trip: Trip): Delivery {
  const { verdict, attempts, status, reason, ignored, error, messages } = trip;
  const details = Object.entries({ status, reason, ignored, error })
    .filter(([, value]) => value !== undefined);
  const delivered = verdict === "delivered";
  return { consumer, delivered, messages, attempts, ...Object.fromEntries(details) };
}
