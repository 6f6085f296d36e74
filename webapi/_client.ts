import { abortable, Deadline } from "./_async.ts";
import type { Letter } from "./_packer.ts";
import type { Settings } from "./_settings.ts";
import { messageOf, seconds } from "./_show.ts";
import { CONTENT_ENCODING, CONTENT_TYPE } from "./_stamp.ts";
import { collect } from "./_stream.ts";

const MAX_ANSWER_BYTES = 4096;

/** A 200 has said all that matters, so the counts in its body are not waited for long. */
const RECEIPT_TIMEOUT = 1000;

const HEADERS = {
  "content-type": CONTENT_TYPE,
  "content-encoding": CONTENT_ENCODING,
  "accept-encoding": "identity",
  // Deno's default names its version, which helps to tell one Tor user from the others.
  "user-agent": "webapi",
};

/** What a consumer said. A Go consumer gives only the status. */
export interface Answer {
  status: number;
  reason?: string;
  message?: string;
  ignored?: number;
  /** In milliseconds. */
  retryAfter?: number;
}

/** Posts to consumers, and trusts none of them. */
export class Client {
  readonly #settings: Settings;
  readonly #proxied?: Deno.HttpClient;

  constructor(settings: Settings) {
    this.#settings = settings;
    if (settings.proxy && !settings.fetch) {
      this.#proxied = Deno.createHttpClient({ proxy: { url: settings.proxy.href } });
    }
  }

  /** Rejects if there is no answer. */
  async post({ url, body }: Letter, stop: AbortSignal): Promise<Answer> {
    const { timeout, fetch: custom } = this.#settings;
    using deadline = new Deadline(
      timeout,
      () => new Error(`No answer in ${seconds(timeout)}`),
      stop,
    );
    const { signal } = deadline;
    const init: RequestInit = {
      method: "POST",
      headers: HEADERS,
      body,
      redirect: "manual",
      signal,
    };
    try {
      const response = custom
        ? custom(new Request(url, init))
        : fetch(url, { ...init, client: this.#proxied });
      return await readAnswer(await abortable(Promise.resolve(response), signal), signal);
    } catch (error) {
      throw this.#explain(error);
    }
  }

  close(): void {
    this.#proxied?.close();
  }

  /** Deno's "fetch failed" keeps the real cause below it, behind the whole signed URL. */
  #explain(error: unknown): unknown {
    if (!(error instanceof TypeError && error.cause instanceof Error)) return error;
    const cause = messageOf(error.cause).replace(/^error sending request.*? for (url \()?\S+ /, "");
    if (!this.#proxied) return new Error(`No answer: ${cause}`);
    const proxy = this.#settings.proxy?.host;
    return new Error(
      /proxy server unreachable/i.test(cause)
        ? `The proxy at ${proxy} is unreachable: check that Tor is running there`
        : `No answer through the proxy at ${proxy}: ${cause}`,
    );
  }
}

async function readAnswer(response: Response, signal: AbortSignal): Promise<Answer> {
  const { status, headers } = response;
  const { reason, message, ignored } = await readFields(response, signal);
  const answer: Answer = { status };
  if (typeof reason === "string" && /^\w{1,40}$/.test(reason)) answer.reason = reason;
  if (typeof message === "string") answer.message = message.slice(0, 300);
  if (typeof ignored === "number" && Number.isSafeInteger(ignored) && ignored >= 0) {
    answer.ignored = ignored;
  }
  const retryAfter = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(retryAfter)) answer.retryAfter = Number(retryAfter) * 1000;
  return answer;
}

async function readFields(response: Response, stop: AbortSignal): Promise<Record<string, unknown>> {
  const accepted = response.status === 200;
  using receipt = accepted ? new Deadline(RECEIPT_TIMEOUT, () => new Error("late"), stop) : null;
  const signal = receipt?.signal ?? stop;
  const reading = collect(response.body, (total) => total < MAX_ANSWER_BYTES, signal);
  // A refusal that breaks off counts as no answer, since it may have said "duplicate".
  const bytes = await (accepted ? reading.catch(() => new Uint8Array()) : reading);
  try {
    return Object(JSON.parse(new TextDecoder().decode(bytes.subarray(0, MAX_ANSWER_BYTES))));
  } catch {
    return {};
  }
}
