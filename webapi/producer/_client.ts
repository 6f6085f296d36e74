import { abortable, Deadline, pause } from "../../internal/async.ts";
import { deno } from "../../internal/runtime.ts";
import { messageOf, seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { CONTENT_ENCODING, CONTENT_TYPE } from "../wire/_stamp.ts";
import { readAnswer } from "./_answer.ts";
import { failure, type Outcome } from "./_outcome.ts";
import type { SignedRequest } from "./_packer.ts";

// Deno's own user agent names its version, which helps to tell one Tor user from the others.
const HEADERS = { "accept-encoding": "identity", "user-agent": "webapi" };
const POST = {
  method: "POST",
  headers: { ...HEADERS, "content-type": CONTENT_TYPE, "content-encoding": CONTENT_ENCODING },
  // Node takes a stream only with this.
  duplex: "half",
};

/**
 * `fetch` holds about three copies of a body until the answer comes. Past this many bytes on their
 * way, further bodies are streamed in slices. That is not the rule, since it states no length.
 */
const MAX_WHOLE_BYTES = 32 * 1024 * 1024;
const SLICE = 64 * 1024;
const LENGTH_REQUIRED = 411;

const FIRST_PROBE_PAUSE = 500;
const PROBE_MEMORY = 3_600_000;

/** A failure that repeating the request cannot mend. */
export class PermanentError extends Error {}

/** Posts to consumers, and trusts none of them. */
export class Client {
  /** The signature of each request that awaits its answer. */
  readonly posting = new Set<string | null>();

  readonly #settings: Settings;
  /** When a GET last showed a consumer at each URL. */
  readonly #probedAt = new Map<string, number>();
  #connections?: Deno.HttpClient;
  /** The size of the bodies that `fetch` was given whole, and that await their answers. */
  #wholeBytes = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    // Deno reads NO_PROXY when a client is made, and callers hide that around the constructor.
    if (settings.proxy && !settings.fetch) this.#connect();
  }

  async post({ url, body }: SignedRequest, stop: AbortSignal): Promise<Outcome> {
    const signature = url.searchParams.get("s");
    this.posting.add(signature);
    const outcome = { ...await this.#upload(url, body, stop), sentBytes: body.length };
    this.posting.delete(signature);
    const target = url.origin + url.pathname;
    // A server that was away may come back with another configuration.
    if (outcome.error) this.#probedAt.delete(target);
    if (outcome.status !== 200 || outcome.verdict === "delivered") return outcome;
    const doubt = outcome.body === "page" ? "it is a web page" : await this.#probe(target, stop);
    if (doubt === undefined) return { ...outcome, verdict: "delivered" };
    const advice =
      "check the consumer's address, and that a reverse proxy there passes /consume on";
    return { ...outcome, error: new Error(`The answer was a 200, but ${doubt}: ${advice}`) };
  }

  /** Every consumer answers a GET with 400, at no cost. */
  get(target: string, stop: AbortSignal): Promise<Outcome> {
    return this.#ask(new URL(target), stop);
  }

  close(): void {
    this.#connections?.close();
  }

  async #upload(url: URL, body: SignedRequest["body"], stop: AbortSignal): Promise<Outcome> {
    const isCrowded = this.#wholeBytes > 0 && this.#wholeBytes + body.length > MAX_WHOLE_BYTES;
    if (isCrowded && body.length > SLICE) {
      const outcome = await this.#ask(url, stop, sliced(body));
      if (outcome.status !== LENGTH_REQUIRED) return outcome;
    }
    this.#wholeBytes += body.length;
    const outcome = await this.#ask(url, stop, body);
    this.#wholeBytes -= body.length;
    return outcome;
  }

  /** Why the server may be no consumer. */
  async #probe(target: string, stop: AbortSignal): Promise<string | undefined> {
    const { now, period } = this.#settings;
    const probedAt = this.#probedAt.get(target);
    if (probedAt !== undefined && Math.abs(now() - probedAt) < PROBE_MEMORY) return undefined;
    for (let wait = FIRST_PROBE_PAUSE;; wait *= 2) {
      const { status, body, error } = await this.get(target, stop);
      if (!status) return `it has no receipt, and a GET to check it failed (${error!.message})`;
      if (status === 400 && body !== "page") {
        this.#probedAt.set(target, now());
        return undefined;
      }
      // A rate limit refuses whatever follows the POST closely, and that proves nothing.
      const mayPass = status === 429 || status >= 500;
      if (!mayPass || wait > Math.max(period, 4 * FIRST_PROBE_PAUSE)) {
        return `it has no receipt, and a GET gets ${status} where a consumer gives a plain 400`;
      }
      await pause(wait, stop);
    }
  }

  /** A POST of `body`, or else a GET. It never rejects. */
  async #ask(url: URL, stop: AbortSignal, body?: BodyInit): Promise<Outcome> {
    const { timeout, now, fetch: custom } = this.#settings;
    const late = () => new Error(`No answer in ${seconds(timeout)}`);
    using deadline = new Deadline(timeout, late, stop);
    const { signal } = deadline;
    const post = body && { ...POST, body };
    const init: RequestInit = { headers: HEADERS, ...post, redirect: "manual", signal };
    try {
      const response = custom
        ? custom(new Request(url, init))
        : fetch(url, { ...init, client: this.#connect() });
      return await readAnswer(await abortable(Promise.resolve(response), signal), now(), signal);
    } catch (error) {
      const isLate = signal.aborted && !stop.aborted;
      return failure(this.#explain(error, url), isLate ? "silent" : "failed");
    }
  }

  /** Other runtimes have only their own pool. */
  #connect(): Deno.HttpClient | undefined {
    const { proxy } = this.#settings;
    // Deno keeps an HTTP/2 connection that died silently in its pool, and every request times out.
    const options = { http2: false, proxy: proxy && { url: proxy.href } };
    return this.#connections ??= deno?.createHttpClient(options);
  }

  /** Deno's "fetch failed" keeps the real cause below it, behind the whole signed URL. */
  #explain(error: unknown, url: URL): unknown {
    if (!(error instanceof TypeError)) return error;
    // Node has one error for each address of a name, under one with no message.
    const below = error.cause instanceof AggregateError ? error.cause.errors[0] : error.cause;
    const cause = messageOf(below ?? error)
      .replace(/^error sending request.*? for (url \()?\S+ /, "");
    if (/port \d+ are blocked|^bad port$/.test(cause)) {
      return new PermanentError(
        `fetch blocks port ${url.port}, which another protocol uses: move the consumer to another`,
      );
    }
    const { proxy, fetch } = this.#settings;
    if (fetch && !error.cause) return error;
    if (!proxy || fetch) return new Error(`No answer: ${cause}`);
    return new Error(
      /proxy server unreachable/i.test(cause)
        ? `The proxy at ${proxy.host} is unreachable: check that Tor is running there`
        : `No answer through the proxy at ${proxy.host}: ${cause}`,
    );
  }
}

/** Each slice is a view, and is made only when the socket has room for it. */
function sliced(bytes: Uint8Array): ReadableStream<Uint8Array> {
  let at = 0;
  function pull(controller: ReadableStreamDefaultController<Uint8Array>): void {
    controller.enqueue(bytes.subarray(at, at + SLICE));
    at += SLICE;
    if (at >= bytes.length) controller.close();
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}
