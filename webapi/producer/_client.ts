import { abortable, Deadline } from "../../internal/async.ts";
import { deno } from "../../internal/runtime.ts";
import { messageOf, seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import { CONTENT_ENCODING, CONTENT_TYPE } from "../wire/_stamp.ts";
import { type Answer, readAnswer } from "./_answer.ts";
import type { SignedRequest } from "./_packer.ts";

const HEADERS = {
  "accept-encoding": "identity",
  // Deno's default names its version, which helps to tell one Tor user from the others.
  "user-agent": "webapi",
};

const POST_HEADERS = {
  ...HEADERS,
  "content-type": CONTENT_TYPE,
  "content-encoding": CONTENT_ENCODING,
};

/** A failure that repeating the request cannot mend. */
export class PermanentError extends Error {}

/** Posts to consumers, and trusts none of them. */
export class Client {
  readonly #settings: Settings;
  #connections?: Deno.HttpClient;

  constructor(settings: Settings) {
    this.#settings = settings;
    // Deno reads NO_PROXY when a client is made, and callers hide that around the constructor.
    if (settings.proxy && !settings.fetch) this.#connect();
  }

  /** Rejects if there is no answer. */
  async post({ url, body }: SignedRequest, stop: AbortSignal): Promise<Answer> {
    const answer = await this.#ask(url, { method: "POST", headers: POST_HEADERS, body }, stop);
    if (answer.status !== 200 || answer.from === "consumer") return answer;
    const doubt = answer.from === "web server"
      ? "it is a web page"
      : await this.#probe(new URL(url.pathname, url), stop);
    if (doubt === undefined) return { ...answer, from: "consumer" };
    const message = `The answer was a 200, but ${doubt}: check the consumer's address, and that ` +
      "a reverse proxy there passes /consume on";
    return { ...answer, message };
  }

  close(): void {
    this.#connections?.close();
  }

  /** Why the server may be no consumer. Every consumer answers a GET with 400, at no cost. */
  async #probe(url: URL, stop: AbortSignal): Promise<string | undefined> {
    try {
      const { status, from } = await this.#ask(url, { headers: HEADERS }, stop);
      if (status === 400 && from !== "web server") return undefined;
      return `it has no receipt, and a GET gets ${status} where a consumer gives a plain 400`;
    } catch (error) {
      return `it has no receipt, and a GET to check for a consumer failed (${messageOf(error)})`;
    }
  }

  async #ask(url: URL, request: RequestInit, stop: AbortSignal): Promise<Answer> {
    const { timeout, fetch: custom } = this.#settings;
    const late = () => new Error(`No answer in ${seconds(timeout)}`);
    using deadline = new Deadline(timeout, late, stop);
    const { signal } = deadline;
    const init: RequestInit = { ...request, redirect: "manual", signal };
    try {
      const response = custom
        ? custom(new Request(url, init))
        : fetch(url, { ...init, client: this.#connect() });
      return await readAnswer(await abortable(Promise.resolve(response), signal), signal);
    } catch (error) {
      throw this.#explain(error, url);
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
