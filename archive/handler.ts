/** A consumer's retained runs over HTTP. */

import { toBase64 } from "../internal/base64.ts";
import { busy, HttpError, JSON_HEADERS, readOnlyHandler } from "../internal/http.ts";
import { count, Given, ofType } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import type { Page, PageStart, RetainedTopics } from "../webapi/archive.ts";
import type { TopicTable, WebAPI } from "../webapi/mod.ts";
import { hex } from "../webapi/proof.ts";
import { readQuery } from "./_query.ts";
import { Waiters } from "./_waiters.ts";

/** The options of {@linkcode archiveHandler}. */
export interface ArchiveHandlerOptions {
  /**
   * Lets HTTP caches keep full pages, and so give them to anyone who asks. Leave it off behind a
   * login.
   *
   * @default {false}
   */
  public?: boolean;
  /**
   * An abort answers the requests that wait, for which a server's shutdown would otherwise wait.
   * Closing the `WebAPI` does that too.
   */
  signal?: AbortSignal;
  /**
   * How many requests may wait at once.
   *
   * @default {2000}
   */
  maxWaiting?: number;
}

/** How long a cache may keep a page, in seconds. One that has no position moves as runs expire. */
const MAX_AGE = { after: 365 * 86_400, since: 60 };

const REFUSALS = {
  position: () =>
    new HttpError(
      400,
      "position",
      "This position is not one of this archive's: it is from another topic or store, or from " +
        "after the backup that this store was restored from",
    ),
  expired: () =>
    new HttpError(410, "expired", "The message after this position is no longer retained"),
};

/** A page as it is sent, to any number of followers. */
interface Answer {
  body: Uint8Array<ArrayBuffer>;
  headers: Record<string, string>;
  isEmpty: boolean;
  next: string;
}

/**
 * Serves the topics that a consumer retains at `/messages`, for `follow` to read. It has no login.
 * The handler fits `Deno.serve`, Hono and Bun.
 *
 * ```ts
 * import { textCodec, WebAPI } from "@x/webapi";
 * import { archiveHandler } from "@x/webapi/archive";
 * import { SqliteStore } from "@x/webapi/store";
 *
 * using store = new SqliteStore(":memory:");
 * const news = { codec: textCodec, proofs: true, retain: 30 * 86_400_000 };
 * await using consumer = new WebAPI({ topics: { news }, store });
 *
 * const handler = archiveHandler(consumer);
 * const response = await handler(new Request("http://archive.example/messages?topic=news"));
 * console.log((await response.json()).runs); // []
 * ```
 */
export function archiveHandler<T extends TopicTable>(
  api: WebAPI<T>,
  options: ArchiveHandlerOptions = {},
): (request: Request) => Promise<Response> {
  if (typeof api?.messages !== "function") {
    throw new TypeError(`Expected a WebAPI, found ${show(api)}`);
  }
  if (!api.retained) {
    throw new TypeError("This WebAPI retains no topic: give it a store, and a topic with retain");
  }
  const retained: RetainedTopics = api.retained;
  const given = new Given(options);
  const isPublic = given.read("public", ofType("boolean")) ?? false;
  const closing = given.read("signal", (signal) => AbortSignal.any([signal, retained.closed])) ??
    retained.closed;
  const maxWaiting = given.read("maxWaiting", count) ?? 2000;
  given.refuseUnread();
  const waiters = new Waiters<Answer>(closing);
  retained.onRuns((topic) => waiters.wake(topic));

  function answer(topic: string, start: PageStart): Answer {
    const page = pageOf(retained, topic, start);
    const headers = { ...JSON_HEADERS };
    if (isPublic && page.full) {
      // No cache should keep a run for longer than the archive does.
      const lifetime = page.full.oldestAt + retained.durations.get(topic)! - retained.now();
      const seconds = Math.min(lifetime / 1000, "after" in start ? MAX_AGE.after : MAX_AGE.since);
      headers["cache-control"] = `public, max-age=${Math.max(Math.floor(seconds), 0)}`;
    }
    return { body: bodyOf(page), headers, isEmpty: page.runs.length === 0, next: page.next };
  }

  async function route(request: Request): Promise<Response> {
    const { topic, start, wait } = readQuery(request.url);
    if (!retained.durations.has(topic)) {
      throw new HttpError(404, "topic", `Topic ${show(topic)} is not retained here`);
    }
    let result = answer(topic, start);
    if (result.isEmpty && wait > 0 && request.method === "GET") {
      if (closing.aborted) throw busy("The server is closing");
      if (waiters.size >= maxWaiting) {
        throw busy(`${maxWaiting} requests are waiting, which is the limit`);
      }
      const after = result.next;
      result = await waiters.wait(topic, wait, request.signal, () => answer(topic, { after })) ??
        result;
    }
    return new Response(result.body, { headers: result.headers });
  }

  const handler = readOnlyHandler(route);
  return async (request) => await handler(request);
}

function pageOf(retained: RetainedTopics, topic: string, start: PageStart): Page {
  let page: ReturnType<RetainedTopics["page"]>;
  try {
    page = retained.page(topic, start);
  } catch {
    throw new HttpError(503, "store", "The archive failed: see its log", { "retry-after": "5" });
  }
  if (typeof page === "string") throw REFUSALS[page]();
  return page;
}

function bodyOf({ runs, next, full }: Page): Uint8Array<ArrayBuffer> {
  const json = runs.map((run) => ({
    author: run.author,
    stream: `0x${run.stream}`,
    first: run.first,
    time: run.time,
    seed: hex(run.seed),
    signature: hex(run.signature),
    messages: run.messages.map(toBase64),
    position: run.position,
    expected: run.expected,
  }));
  return new TextEncoder().encode(JSON.stringify({ runs: json, next, full: full !== undefined }));
}
