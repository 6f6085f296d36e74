import { messageOf } from "../../internal/show.ts";
import type { Delivery } from "../delivery.ts";
import type { Answer } from "./_answer.ts";
import { PermanentError } from "./_client.ts";

/** How a batch fared: the last answer, or why there was none. */
export interface Outcome {
  attempts: number;
  answer?: Answer;
  error?: Error;
}

/** What an outcome means for its batch. */
export type Verdict = "delivered" | "retry" | "split" | "keep";

export function judge({ answer, error }: Outcome): Verdict {
  if (!answer) {
    return error instanceof PermanentError || error?.name === "NotCapable" ? "keep" : "retry";
  }
  const said = (status: number, reason: string) =>
    answer.status === status && answer.reason === reason;
  if (answer.status === 200) return answer.from === "consumer" ? "delivered" : "keep";
  if (said(429, "duplicate")) return "delivered";
  if (answer.status >= 500 || said(429, "busy") || said(400, "timeout")) return "retry";
  return answer.status === 413 || said(400, "too_large") ? "split" : "keep";
}

/** An outcome as the fields of a log entry. */
export function describe({ attempts, answer, error }: Outcome): Record<string, unknown> {
  const cause = error?.message ?? answer?.message;
  return { attempts, status: answer?.status, reason: answer?.reason, cause };
}

/** A failed outcome in one line. */
export function explain({ answer, error }: Outcome): string {
  if (!answer) return error!.message;
  const { status, reason, message } = answer;
  return [[status, reason].join(" ").trim(), message].filter(Boolean).join(": ");
}

/** An outcome as `flush()` reports it. */
export function report(consumer: string, messages: number, outcome: Outcome): Delivery {
  const { attempts, answer } = outcome;
  const delivered = judge(outcome) === "delivered";
  const error = answer?.status === 200 && !delivered ? new Error(answer.message) : outcome.error;
  return {
    consumer,
    delivered,
    messages,
    attempts,
    ...answer && { status: answer.status },
    ...answer?.reason !== undefined && { reason: answer.reason },
    ...answer?.ignored !== undefined && { ignored: answer.ignored },
    ...error && { error },
  };
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown));
}
