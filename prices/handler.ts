/** A board over HTTP. */

import { MAX_DURATION } from "../internal/async.ts";
import { count, Given, ofType } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { EventStreams } from "./_event_streams.ts";
import { Watch } from "./_watch.ts";
import type { PriceBoard } from "./board.ts";
import type { WatchOptions } from "./board_types.ts";

/** The options of {@linkcode priceHandler}. */
export interface PriceHandlerOptions {
  /** An abort ends the streams, for which a server's shutdown would otherwise wait. */
  signal?: AbortSignal;
  /**
   * How many streams may be open at once.
   *
   * @default {2000}
   */
  maxStreams?: number;
}

const MAX_MODELS = 100;

/** In seconds. */
const MIN_HEARTBEAT = 0.1;
const MAX_HEARTBEAT = Math.floor(MAX_DURATION / 1000);

const METHODS = "GET, HEAD, OPTIONS";
const HEADERS = { "access-control-allow-origin": "*", "cache-control": "no-store" };
const JSON_HEADERS = { ...HEADERS, "content-type": "application/json" };
// Without the second, nginx holds events back until its buffer is full.
const STREAM_HEADERS = {
  ...HEADERS,
  "content-type": "text/event-stream",
  "x-accel-buffering": "no",
};
const PREFLIGHT_HEADERS = {
  ...HEADERS,
  "access-control-allow-methods": METHODS,
  "access-control-allow-headers": "*",
};

class HttpError extends Error {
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

/**
 * Serves a board's results at `/prices` and `/prices/MODEL`, and its changes at `/stream`. The
 * handler fits `Deno.serve`, Hono and Bun.
 *
 * ```ts
 * import { PriceBoard, priceHandler } from "@x/webapi/prices";
 *
 * const handler = priceHandler(new PriceBoard({ feeds: [] }));
 * const response = handler(new Request("http://prices.example/prices/ETH/USD"));
 * console.log(await response.text()); // {"model":"ETH/USD","price":null,"fresh":0,"quorum":1}
 * ```
 */
export function priceHandler(
  board: PriceBoard,
  options: PriceHandlerOptions = {},
): (request: Request) => Response {
  if (typeof board?.snapshot !== "function") {
    throw new TypeError(`Expected a PriceBoard, found ${show(board)}`);
  }
  const given = new Given(options);
  const signal = given.read("signal", ofType("object"));
  const maxStreams = given.read("maxStreams", count) ?? 2000;
  given.refuseUnread();
  const streams = new EventStreams(signal);

  function one(model: string): Response {
    const { json, price, prices } = board.snapshot(model);
    return jsonResponse(json, price ? 200 : prices.length > 0 ? 503 : 404);
  }

  function several(models = board.models()): Response {
    return jsonResponse(`[${models.map((model) => board.snapshot(model).json).join()}]`, 200);
  }

  function stream(options: WatchOptions, hasBody: boolean): Response {
    if (signal?.aborted) throw busy("The server is closing");
    if (streams.size >= maxStreams) {
      throw busy(`${maxStreams} streams are open, which is the limit`);
    }
    const body = hasBody ? streams.open(new Watch(board, options, (snapshot) => snapshot)) : null;
    return new Response(body, { headers: STREAM_HEADERS });
  }

  function route({ method, url }: Request): Response {
    if (method === "OPTIONS") {
      return new Response(null, { status: 204, headers: PREFLIGHT_HEADERS });
    }
    if (method !== "GET" && method !== "HEAD") {
      throw new HttpError(405, "method", `Expected GET, found ${show(method)}`, { allow: METHODS });
    }
    const target = URL.parse(url);
    const path = target?.pathname ?? url;
    if (path === "/prices" || path === "/prices/") return several(readModels(target!.searchParams));
    if (path.startsWith("/prices/")) return one(readName(path.slice("/prices/".length)));
    if (path === "/stream") return stream(readWatchOptions(target!.searchParams), method === "GET");
    throw new HttpError(404, "path", "Try /prices, /prices/MODEL or /stream");
  }

  return (request) => {
    try {
      return route(request);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const { status, reason, message, headers } = error;
      return Response.json({ reason, message }, { status, headers: { ...HEADERS, ...headers } });
    }
  };
}

function jsonResponse(json: string, status: number): Response {
  return new Response(json, { status, headers: JSON_HEADERS });
}

function busy(message: string): HttpError {
  return new HttpError(429, "busy", message, { "retry-after": "5" });
}

function readName(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw new HttpError(
      400,
      "path",
      `${show(encoded)} is not percent-encoded UTF-8: write % as %25`,
    );
  }
}

function readModels(query: URLSearchParams): string[] | undefined {
  const models = query.getAll("model");
  if (models.length <= MAX_MODELS) return models.length > 0 ? models : undefined;
  throw new HttpError(
    400,
    "query",
    `A request may name ${MAX_MODELS} models, and this one names ${models.length}: name none to get all`,
  );
}

function readWatchOptions(query: URLSearchParams): WatchOptions {
  function number(name: string, wanted: string, isInRange = (_: number) => true) {
    const text = query.get(name) ?? undefined;
    if (text === undefined) return undefined;
    if (/^\d{0,20}\.?\d{1,20}(e-\d\d?)?$/i.test(text) && isInRange(Number(text))) return text;
    throw new HttpError(400, "query", `${name} is ${show(text)}: expected ${wanted}`);
  }
  const seconds = number(
    "heartbeat",
    `${MIN_HEARTBEAT} to ${MAX_HEARTBEAT} seconds`,
    (value) => value >= MIN_HEARTBEAT && value <= MAX_HEARTBEAT,
  );
  return {
    models: readModels(query),
    deviation: number("deviation", "a fraction, such as 0.01 for 1 %"),
    heartbeat: seconds === undefined ? undefined : Number(seconds) * 1000,
  };
}
