import type { RefusalReason } from "../stats.ts";

/** Why a consumer turns a request away. The message tells an operator what to fix. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly reason: RefusalReason;
  /** Seconds to wait. A refusal that has them is a 429, and any other a 400. */
  readonly retryAfter?: number;
  /** Where readers that are behind are the cause, a count that rises as they go on. */
  readonly progress?: number;

  constructor(reason: RefusalReason, message: string, retryAfter?: number, progress?: number) {
    super(message);
    this.reason = reason;
    this.retryAfter = retryAfter;
    this.progress = progress;
  }

  toResponse(): Response {
    const body = { reason: this.reason, message: this.message, progress: this.progress };
    return this.retryAfter === undefined
      ? Response.json(body, { status: 400 })
      : Response.json(body, { status: 429, headers: { "retry-after": String(this.retryAfter) } });
  }
}

/** A refusal for now: the same request may pass in a moment. */
export function busy(message: string, progress?: number): Refusal {
  return new Refusal("busy", message, 1, progress);
}
