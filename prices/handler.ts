/** A board over HTTP. */

import { MAX_DURATION } from "../internal/async.ts";
import { busy, HEADERS, HttpError, JSON_HEADERS, readOnlyHandler } from "../internal/http.ts";
import { count, Given, ofType } from "../internal/options.ts";
import { messageOf, show } from "../internal/show.ts";
import { parseTime } from "../internal/time.ts";
import { EventStreams } from "./_event_streams.ts";
import { TimeError } from "./_history.ts";
import { Watch } from "./_watch.ts";
import type { PriceBoard } from "./board.ts";
import type { WatchOptions } from "./board_types.ts";
import type { Snapshot } from "./snapshot.ts";

/** The options of {@linkcode priceHandler}. */
export interface PriceHandlerOptions {
  /** An abort ends the streams, for which a server's shutdown would otherwise wait. */
  signal?: AbortSignal;
  /**
   * How many streams may be open at once. Past that, a new one takes the place of one that has been
   * open for an hour, or gets a 429.
   *
   * @default {2000}
   */
  maxStreams?: number;
}

const MAX_MODELS = 100;

/** In seconds. */
const MIN_HEARTBEAT = 0.1;
const MAX_HEARTBEAT = Math.floor(MAX_DURATION / 1000);

/** Stands in for a request whose URL cannot be read. */
const NO_ROUTE = { pathname: "", searchParams: new URLSearchParams() };

// Without the second, nginx holds events back until its buffer is full.
const STREAM_HEADERS = {
  ...HEADERS,
  "content-type": "text/event-stream",
  "x-accel-buffering": "no",
};

/**
 * Serves a board's results at `/prices` and `/prices/MODEL`, for a past time with `?at=`, and its
 * changes at `/stream`. The handler fits `Deno.serve`, Hono and Bun.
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
  const streams = new EventStreams(maxStreams, signal);

  /** Of the named models, or of all that have a price. */
  function snapshots(query: URLSearchParams, models?: string[]): Snapshot[] {
    const at = readAt(query);
    if (at === undefined) return (models ?? board.models()).map((model) => board.snapshot(model));
    try {
      return board.snapshotsAt(at, models);
    } catch (error) {
      if (!(error instanceof TimeError)) throw error;
      if (error.code === "expired") throw new HttpError(404, "expired", error.message);
      throw new HttpError(400, "query", `at: ${error.message}`);
    }
  }

  function one(model: string, query: URLSearchParams): Response {
    const [{ json, price, prices }] = snapshots(query, [model]);
    return jsonResponse(json, price ? 200 : prices.length > 0 ? 503 : 404);
  }

  function several(query: URLSearchParams): Response {
    return jsonResponse(`[${snapshots(query, readModels(query)).map(({ json }) => json)}]`, 200);
  }

  function stream(options: WatchOptions, hasBody: boolean): Response {
    if (signal?.aborted) throw busy("The server is closing");
    if (!streams.hasRoom) throw busy(`${maxStreams} streams are open, which is the limit`);
    const body = hasBody ? streams.open(new Watch(board, options, (snapshot) => snapshot)) : null;
    return new Response(body, { headers: STREAM_HEADERS });
  }

  return readOnlyHandler(({ method, url }) => {
    const { pathname: path, searchParams: query } = URL.parse(url) ?? NO_ROUTE;
    if (path === "/prices" || path === "/prices/") return several(query);
    if (path.startsWith("/prices/")) return one(readName(path.slice("/prices/".length)), query);
    if (path === "/stream") return stream(readWatchOptions(query), method === "GET");
    throw new HttpError(404, "path", "Try /prices, /prices/MODEL or /stream");
  });
}

function jsonResponse(json: string, status: number): Response {
  return new Response(json, { status, headers: JSON_HEADERS });
}

function readAt(query: URLSearchParams): number | undefined {
  const [text, ...more] = query.getAll("at");
  if (more.length > 0) throw new HttpError(400, "query", "at is given more than once");
  try {
    return text === undefined ? undefined : parseTime(text);
  } catch (error) {
    throw new HttpError(400, "query", `at: ${messageOf(error)}`);
  }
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
  if (query.has("at")) throw new HttpError(400, "query", "A stream has no at: ask /prices");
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
