import { messageOf } from "../../internal/show.ts";
import type { Delivery } from "../delivery.ts";
import type { LogFields } from "../logger.ts";
import type { Batch } from "./_packer.ts";

/** It is `early` if the consumer's slot was closed, and `busy` for any other "come back later". */
export type Verdict = "delivered" | "too_large" | "timed_out" | "early" | "busy" | "failed";

/** How a batch fared: the last answer, or why there was none. */
export interface Outcome
  extends Pick<Delivery, "attempts" | "status" | "reason" | "ignored" | "error"> {
  verdict: Verdict;
  /** A receipt counts the messages, as only this library's consumer does. */
  body?: "receipt" | "page" | "text" | "none";
  message?: string;
  repeated?: number;
  /** In milliseconds. */
  retryAfter?: number;
  /** The size of the request's body, which is what a proxy limits. */
  sentBytes?: number;
}

/** An outcome with its batch, how long that took, and when it was settled. */
export type Trip = Outcome & { batch: Batch; elapsed: number; endedAt: number };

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
  const { verdict, attempts, status, reason, ignored, error, batch: { messages } } = trip;
  const details = Object.entries({ status, reason, ignored, error })
    .filter(([, value]) => value !== undefined);
  const delivered = verdict === "delivered";
  return { consumer, delivered, messages, attempts, ...Object.fromEntries(details) };
}
