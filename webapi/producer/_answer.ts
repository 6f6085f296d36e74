/** What a consumer, or something in its place, said. A Go consumer gives only the status. */

import { Deadline } from "../../internal/async.ts";
import { collect } from "../wire/_stream.ts";
import type { Outcome, Verdict } from "./_outcome.ts";

const MAX_ANSWER_BYTES = 4096;

/** A 200 has said most of what matters, so the counts in its body are not waited for long. */
const RECEIPT_TIMEOUT = 1000;

/** Reads the start of a response, and keeps only what has the expected form. */
export async function readAnswer(
  response: Response,
  now: number,
  stop: AbortSignal,
): Promise<Outcome> {
  const { status, headers } = response;
  const text = await readBody(response, stop);
  const { reason, message, ...counts } = parseFields(text);
  const ignored = readCount(counts.ignored);
  const isReceipt = ignored !== undefined || readCount(counts.delivered) !== undefined;
  const answer = {
    status,
    body: isReceipt ? "receipt" : kindOf(text, headers),
    reason: typeof reason === "string" && /^\w{1,40}$/.test(reason) ? reason : undefined,
    message: typeof message === "string" ? message.slice(0, 300) : undefined,
    progress: readCount(counts.progress) ?? readBacklog(message),
    retryAfter: readWait(headers, now),
    ignored,
    repeated: readCount(counts.repeated),
  };
  if (status >= 300 && status < 400) {
    // The query often repeats the signed one.
    const target = headers.get("location")?.replace(/[?#].*|(?<=\/\/)[^/]*@/gs, "").slice(0, 200);
    answer.message = `It is a redirect to ${target ?? "nowhere"}, which is not followed`;
  }
  return { ...answer, verdict: judge(answer, headers), attempts: 1 };
}

function judge({ status, reason, body, retryAfter }: Partial<Outcome>, headers: Headers): Verdict {
  // A Go consumer sends no body and no Server header, but a reverse proxy adds its own.
  const isFromGo = body === "none" && !headers.has("server") && !saysHtml(headers);
  if (status === 200) return body === "receipt" || isFromGo ? "delivered" : "failed";
  if (status === 413 || status === 400 && reason === "too_large") return "too_large";
  if (status === 408 || status === 400 && reason === "timeout") return "timed_out";
  if (status === 503 && retryAfter !== undefined) return "busy";
  if (status !== 429) return "failed";
  if (reason === "duplicate") return "delivered";
  return reason === "too_soon" || body === "none" && retryAfter === undefined ? "early" : "busy";
}

function readCount(value: unknown): number | undefined {
  return Number.isSafeInteger(value) && Number(value) >= 0 ? Number(value) : undefined;
}

/** An older consumer of ours gives no `progress`, but its message counts what is unread. */
function readBacklog(message: unknown): number | undefined {
  const found = typeof message === "string" && message.match(/ is (\d+) messages behind/);
  return found ? Number(found[1]) : undefined;
}

function kindOf(text: string, headers: Headers): Outcome["body"] {
  if (/^\s*</.test(text) || saysHtml(headers) && text !== "") return "page";
  return /^\s*\P{Cc}/u.test(text) ? "text" : "none";
}

const saysHtml = (headers: Headers): boolean => /html/i.test(headers.get("content-type") ?? "");

/** `Retry-After` is seconds, or a date by the server's own clock. */
function readWait(headers: Headers, now: number): number | undefined {
  const text = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(text)) return Number(text) * 1000;
  // Every HTTP date is in GMT, though one of its three forms does not say so.
  const date = /\d:\d\d:\d/.test(text) ? Date.parse(text.replace(/( GMT)?$/, " GMT")) : NaN;
  return date ? Math.max(date - (Date.parse(headers.get("date") ?? "") || now), 0) : undefined;
}

async function readBody(response: Response, stop: AbortSignal): Promise<string> {
  const accepted = response.status === 200;
  using receipt = accepted ? new Deadline(RECEIPT_TIMEOUT, () => new Error("late"), stop) : null;
  const signal = receipt?.signal ?? stop;
  const reading = collect(response.body, (total) => total < MAX_ANSWER_BYTES, signal);
  // A refusal that breaks off counts as no answer, since it may have said "duplicate".
  const bytes = await (accepted ? reading.catch(() => new Uint8Array()) : reading);
  return new TextDecoder().decode(bytes.subarray(0, MAX_ANSWER_BYTES));
}

function parseFields(body: string): Record<string, unknown> {
  try {
    return Object(body && JSON.parse(body));
  } catch {
    return {};
  }
}
