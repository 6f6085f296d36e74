/** Requests to a server that may be down, silent or hostile. */

import { free } from "../internal/bytes.ts";
import { VerificationError } from "../internal/verification_error.ts";

/** In milliseconds. */
const FIRST_WAIT = 250;
const MAX_WAIT = 30_000;
const MAX_RETRY_AFTER = 300_000;

/** No more than this is read of an answer that is an error. */
const MAX_ERROR_BYTES = 4096;

export type Fetch = (request: Request) => Response | Promise<Response>;

export interface RequestOptions {
  fetch?: Fetch;
  signal?: AbortSignal;
  /** How long the server may say nothing, in milliseconds. */
  silence: number;
}

/** A failure that another try may not meet: of the network, a 408, a 429 or a 5xx. */
export class Unavailable extends Error {
  override readonly name = "Unavailable";
  /** The milliseconds that the server asked for, or 0. */
  readonly retryAfter: number;

  constructor(
    message: string,
    { cause, retryAfter = 0 }: { cause?: unknown; retryAfter?: number },
  ) {
    super(message, { cause });
    this.retryAfter = retryAfter;
  }
}

/** The URL of a route under a server's base. In a web page, the base may be relative. */
export function routeUrl(base: string | URL, route: string): URL {
  const isText = typeof base === "string" || base instanceof URL;
  const url = isText ? URL.parse(base, globalThis.location?.href) : null;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new TypeError("Expected the server's URL, starting with http:// or https://");
  }
  if (url.username || url.password) {
    throw new TypeError("A URL may not hold a user or a password: add the header in option fetch");
  }
  url.pathname = `${url.pathname.replace(/\/+$/, "")}/${route}`;
  url.hash = "";
  return url;
}

/**
 * The body of a 200, as it comes. Throws `Unavailable`, which an abort gives too, or a
 * `VerificationError` if the server refuses. Leaving the loop closes the connection.
 */
export async function* get(url: URL, options: RequestOptions): AsyncGenerator<Uint8Array> {
  const { signal, silence, fetch = globalThis.fetch } = options;
  const connection = new AbortController();
  /** Fails the step that is awaited now, since a `fetch` from the user may ignore its signal. */
  let interrupt = (_cause: unknown) => {};
  const onAbort = () => interrupt(signal?.reason);

  async function step<T>(work: () => T | Promise<T>): Promise<T> {
    const timer = setTimeout(() => interrupt(new Error("the server has gone silent")), silence);
    try {
      signal?.throwIfAborted();
      return await new Promise<T>((resolve, reject) => {
        interrupt = reject;
        Promise.resolve(work()).then(resolve, reject);
      });
    } catch (cause) {
      throw new Unavailable(`Cannot read from ${url.origin}`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  async function* chunksOf({ body }: Response): AsyncGenerator<Uint8Array> {
    const reader = body?.getReader();
    try {
      while (reader) {
        const { done, value } = await step(() => reader.read());
        if (done) return;
        yield value;
      }
    } finally {
      reader?.cancel().catch(() => {});
    }
  }

  signal?.addEventListener("abort", onAbort);
  // A server that nobody trusts may not send this client on to other hosts.
  const init = { redirect: "manual", signal: connection.signal } as const;
  let isWhole = false;
  try {
    const response = await step(() => fetch(new Request(url, init)));
    if (response.status !== 200) {
      throw failureOf(url, response, await readText(chunksOf(response), MAX_ERROR_BYTES));
    }
    yield* chunksOf(response);
    isWhole = true;
  } finally {
    signal?.removeEventListener("abort", onAbort);
    if (!isWhole) connection.abort();
  }
}

/** A whole body as text. Gives nothing, and stops reading, once it is past `maxBytes`. */
export async function readText(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
): Promise<string | undefined> {
  // One buffer that doubles: a list of chunks of one byte each would weigh far more than is counted.
  let buffer = new Uint8Array(0);
  let length = 0;
  for await (const chunk of chunks) {
    const total = length + chunk.length;
    if (total > maxBytes) return undefined;
    if (total > buffer.length) {
      buffer = new Uint8Array(buffer.buffer.transfer(Math.min(2 * total, maxBytes)));
    }
    buffer.set(chunk, length);
    length = total;
  }
  const text = new TextDecoder().decode(buffer.subarray(0, length));
  free(buffer);
  return text;
}

function failureOf(url: URL, { status, headers }: Response, body: string | undefined): Error {
  const { reason, message } = explanationIn(body);
  const answered = `${url.origin} answered ${status}`;
  const text = typeof message === "string"
    ? `${answered}: ${JSON.stringify(message.slice(0, 300))}`
    : answered;
  if (status === 408 || status === 429 || status >= 500) {
    return new Unavailable(text, { retryAfter: retryAfterIn(headers) });
  }
  // A web page sees a redirect as status 0.
  if (status === 0 || status >= 300 && status < 400) {
    const advice = "give the URL that it leads to";
    return new VerificationError("refused", `${url.origin} redirects: ${advice}`);
  }
  const code = reason === "expired" || reason === "position" ? reason : "refused";
  return new VerificationError(code, text, { cause: { status, reason } });
}

function explanationIn(body = ""): { reason?: unknown; message?: unknown } {
  try {
    return JSON.parse(body) ?? {};
  } catch {
    return {};
  }
}

/** `Retry-After` is seconds or a date. */
function retryAfterIn(headers: Headers): number {
  const text = headers.get("retry-after") ?? "";
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER) : 0;
}

/** Waits that double. Each is a little random, so that a server's clients return one by one. */
export class Backoff {
  #longest = FIRST_WAIT;

  reset(): void {
    this.#longest = FIRST_WAIT;
  }

  /** Resolves after the next wait, but no sooner than `atLeast` milliseconds, or on an abort. */
  async wait(signal: AbortSignal | undefined, atLeast: number = 0): Promise<void> {
    const milliseconds = Math.max(atLeast, this.#longest * (1 - Math.random() / 4));
    this.#longest = Math.min(2 * this.#longest, MAX_WAIT);
    if (signal?.aborted) return;
    await new Promise<void>((resolve) => {
      const end = () => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", end);
        resolve();
      };
      const timer = setTimeout(end, milliseconds);
      signal?.addEventListener("abort", end);
    });
  }
}
