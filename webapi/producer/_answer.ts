import { Deadline } from "../../internal/async.ts";
import { collect } from "../wire/_stream.ts";

const MAX_ANSWER_BYTES = 4096;

/** A 200 has said most of what matters, so the counts in its body are not waited for long. */
const RECEIPT_TIMEOUT = 1000;

/** What a consumer, or something in its place, said. A Go consumer gives only the status. */
export interface Answer {
  status: number;
  /** Who seems to have answered. Only a consumer's 200 is a delivery. */
  from: "consumer" | "web server" | "unknown";
  reason?: string;
  message?: string;
  ignored?: number;
  /** In milliseconds. */
  retryAfter?: number;
}

/** Reads the start of a response, and keeps only what has the expected form. */
export async function readAnswer(response: Response, signal: AbortSignal): Promise<Answer> {
  const { status, headers } = response;
  const body = await readBody(response, signal);
  const { reason, message, delivered, ignored } = parseFields(body);
  const hasReceipt = isCount(delivered) || isCount(ignored);
  const answer: Answer = { status, from: hasReceipt ? "consumer" : guessOrigin(headers, body) };
  if (typeof reason === "string" && /^\w{1,40}$/.test(reason)) answer.reason = reason;
  if (typeof message === "string") answer.message = message.slice(0, 300);
  if (isCount(ignored)) answer.ignored = ignored;
  const retryAfter = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(retryAfter)) answer.retryAfter = Number(retryAfter) * 1000;
  return answer;
}

/** A Go consumer sends no body and no Server header, but a reverse proxy adds its own. */
function guessOrigin(headers: Headers, body: string): Answer["from"] {
  const saysHtml = /html/i.test(headers.get("content-type") ?? "");
  if (/^\s*</.test(body) || saysHtml && body !== "") return "web server";
  const isText = /^\s*\P{Cc}/u.test(body);
  return headers.has("server") || saysHtml || isText ? "unknown" : "consumer";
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

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && value as number >= 0;
}
