/** What the public, read-only routes share: their methods, their errors and CORS. */

import { show } from "./show.ts";

const METHODS = "GET, HEAD, OPTIONS";

export const HEADERS: Readonly<Record<string, string>> = {
  "access-control-allow-origin": "*",
  "access-control-expose-headers": "retry-after",
  "cache-control": "no-store",
};

export const JSON_HEADERS: Readonly<Record<string, string>> = {
  ...HEADERS,
  "content-type": "application/json",
};

const PREFLIGHT_HEADERS = {
  ...HEADERS,
  "access-control-allow-methods": METHODS,
  "access-control-allow-headers": "*",
};

/** A route throws it, and the client gets `{ reason, message }`. */
export class HttpError extends Error {
  readonly status: number;
  readonly reason: string;
  readonly headers?: Record<string, string>;

  constructor(status: number, reason: string, message: string, headers?: Record<string, string>) {
    super(message);
    this.status = status;
    this.reason = reason;
    this.headers = headers;
  }
}

export function busy(message: string): HttpError {
  return new HttpError(429, "busy", message, { "retry-after": "5" });
}

/** A handler that gives `route` each GET and HEAD. `route` may wait, and the handler then does. */
export function readOnlyHandler<Answer extends Response | Promise<Response>>(
  route: (request: Request) => Answer,
): (request: Request) => Answer | Response {
  return (request) => {
    const { method } = request;
    if (method === "OPTIONS") {
      return new Response(null, { status: 204, headers: PREFLIGHT_HEADERS });
    }
    try {
      if (method !== "GET" && method !== "HEAD") {
        throw new HttpError(405, "method", `Expected GET, found ${show(method)}`, {
          allow: METHODS,
        });
      }
      const answer = route(request);
      return answer instanceof Promise ? answer.catch(errorResponse) as Answer : answer;
    } catch (error) {
      return errorResponse(error);
    }
  };
}

function errorResponse(error: unknown): Response {
  if (!(error instanceof HttpError)) throw error;
  const { status, reason, message, headers } = error;
  return Response.json({ reason, message }, { status, headers: { ...HEADERS, ...headers } });
}
