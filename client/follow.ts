import { count, Given, ofType } from "../internal/options.ts";
import { show } from "../internal/show.ts";
import { parseTime } from "../internal/time.ts";
import type { Address } from "../keys/address.ts";
import type { Codec } from "../webapi/codecs.ts";
import { type ProvedMessage, TRANSPORT_NAME } from "../webapi/message.ts";
import { proofOf } from "../webapi/proof.ts";
import { DEFAULT_MAX_BYTES, malformed } from "./_fields.ts";
import { aCodec, readAuthors } from "./_options.ts";
import { type CheckedRun, checkRun, type Page, readPage } from "./_page.ts";
import { type LastMessage, type Place, positionOf, readPosition, type Start } from "./_position.ts";
import { Backoff, get, readText, routeUrl, Unavailable } from "./_requests.ts";

/** How long the archive is asked to hold a request, in seconds. Proxies commonly allow 60. */
const WAIT = 25;

/** How long an archive may say nothing, in milliseconds. */
const SILENCE = (WAIT + 20) * 1000;

/** An answer that took this many milliseconds was held, and the next request may leave at once. */
const HELD = 1000;

/** The options of {@linkcode follow}. */
export interface FollowOptions<T> {
  /** The topic's name. */
  topic: string;
  /** Decodes the messages. One that it rejects is skipped, as a consumer skips it. */
  codec: Codec<T>;
  /** The addresses whose messages you believe, in any letter case. Others are passed over. */
  authors: readonly string[];
  /**
   * Starts just after the message that had this `position`.
   *
   * @default {at the oldest message}
   */
  after?: string;
  /**
   * Starts at the first message that reached the archive at this time or later. Text is Unix
   * seconds or RFC 3339.
   *
   * @default {at the oldest message}
   */
  since?: Date | string;
  /**
   * Whether to wait for new messages. Otherwise it ends at the newest.
   *
   * @default {true}
   */
  live?: boolean;
  /** An abort ends the loop, as it does that of `messages()`. */
  signal?: AbortSignal;
  /**
   * Replaces the HTTP client, for a proxy or a login.
   *
   * @default {the platform's}
   */
  fetch?: (request: Request) => Response | Promise<Response>;
  /**
   * Hears of each failure after which it will ask again, and of how many there have been in a row.
   * A throw here ends the loop.
   */
  onRetry?: (error: Error, failures: number) => void;
  /** Hears of each message that the codec rejects. A throw here ends the loop. */
  onSkip?: (error: unknown, id: string) => void;
  /**
   * The longest answer that is read. The default has room for a run of 16 MiB, and a run may have
   * one message for every 128 bytes of this.
   *
   * @default {32 * 1024 * 1024}
   */
  maxBytes?: number;
}

/** A message from an archive. Its `meta.timestamp` is the time of its proof. */
export interface FollowedMessage<T> extends ProvedMessage<T> {
  /** Give it as `after` to resume just after this message. It belongs to one archive. */
  readonly position: string;
  /** How many messages of its stream are absent just before it. */
  readonly missed: number;
}

type Options<T> = Omit<FollowOptions<T>, "authors">;

type Settings<T> = Omit<Options<T>, "since"> & {
  since?: number;
  live: boolean;
  maxBytes: number;
  signal: AbortSignal;
};

type IsAllowed = (author: Address) => boolean;

/** How far one author's stream has come. */
interface Progress {
  next: number;
  /** The absent messages that no yielded one has told of yet. */
  missed: number;
}

/**
 * A topic's messages from an archive that need not be trusted, each verified. `url` is the base
 * under which the archive has `/messages`. It asks again after any failure of the network, a 429
 * or a 5xx, and throws a `VerificationError` at a forged run or a refusal.
 *
 * ```ts
 * import { follow, textCodec } from "@x/webapi/client";
 *
 * async function printNews(url: string, authors: string[]) {
 *   for await (const { message } of follow(url, { topic: "news", codec: textCodec, authors })) {
 *     console.log(message);
 *   }
 * }
 * ```
 */
export function follow<T>(
  url: string | URL,
  options: FollowOptions<T>,
): AsyncIterableIterator<FollowedMessage<T>, undefined> {
  const authors = readAuthors(new Given(options));
  const { authors: _, ...others } = options;
  return followAuthors(url, (author) => authors.has(author), others);
}

/** As `follow`, for a caller whose list of authors changes. */
export function followAuthors<T>(
  url: string | URL,
  isAllowed: IsAllowed,
  options: Options<T>,
): AsyncIterableIterator<FollowedMessage<T>, undefined> {
  const left = new AbortController();
  const settings = readSettings(options, left.signal);
  const follower = new Follower(routeUrl(url, "messages"), isAllowed, settings);
  const messages = follower.messages();
  return {
    next: () => messages.next(),
    return() {
      // A generator would first finish the `next()` that is waiting, which may take for ever.
      left.abort();
      return messages.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

class Follower<T> {
  readonly #url: URL;
  readonly #isAllowed: IsAllowed;
  readonly #settings: Settings<T>;
  /** By author and stream. Only the given authors can add to it, with each start of a producer. */
  readonly #streams = new Map<string, Progress>();

  constructor(url: URL, isAllowed: IsAllowed, settings: Settings<T>) {
    this.#url = url;
    this.#isAllowed = isAllowed;
    this.#settings = settings;
  }

  async *messages(): AsyncGenerator<FollowedMessage<T>, undefined> {
    const { topic, after, since, live, maxBytes, signal } = this.#settings;
    const idling = new Backoff();
    let { start, last }: Place = after === undefined ? { start: { since } } : readPosition(after);
    let isCaughtUp = false;
    while (true) {
      const askedAt = performance.now();
      const page = await this.#page(this.#urlOf(start, isCaughtUp));
      if (!page) return;
      const wasHeld = performance.now() - askedAt >= HELD;
      // The page at which it resumes may rightly have nothing new, and is no reason to wait.
      let hasNews = last !== undefined;
      if (last) this.#resume(page, last);
      last = undefined;

      for (const json of page.runs) {
        const run = checkRun(json, topic, maxBytes);
        const progress = this.#isAllowed(run.author) ? this.#progressOf(run) : undefined;
        hasNews ||= !progress || progress.next < run.first + run.messages.length;
        if (signal.aborted) return;
        for (const message of progress ? this.#newIn(run, progress, start) : []) {
          yield message;
          if (signal.aborted) return;
        }
      }

      const isStuck = page.next === start.after;
      const isAtEnd = page.isLast || isStuck;
      if (!live && isAtEnd) return;
      // An archive that answers at once, with nothing new, must not make this loop spin.
      const isFirstAtEnd = isAtEnd && !isCaughtUp;
      if (wasHeld || isFirstAtEnd || hasNews && !isStuck) idling.reset();
      else await idling.wait(signal);
      isCaughtUp = isAtEnd;
      start = { after: page.next };
    }
  }

  /** Only a request at the end says `wait`, so that all followers share a cache's full pages. */
  #urlOf({ after, since }: Start, isCaughtUp: boolean): URL {
    const url = new URL(this.#url);
    url.searchParams.set("topic", this.#settings.topic);
    if (after !== undefined) url.searchParams.set("after", after);
    else if (since !== undefined) url.searchParams.set("since", new Date(since).toISOString());
    if (isCaughtUp) url.searchParams.set("wait", String(WAIT));
    return url;
  }

  /** Asks until there is an answer. Gives nothing after an abort. */
  async #page(url: URL): Promise<Page | undefined> {
    const { fetch, signal, maxBytes, onRetry } = this.#settings;
    const failing = new Backoff();
    for (let failures = 1; !signal.aborted; failures++) {
      try {
        const text = await readText(get(url, { fetch, signal, silence: SILENCE }), maxBytes);
        if (text !== undefined) return readPage(text);
        throw malformed(`The archive's answer is over ${maxBytes} bytes, which is option maxBytes`);
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        if (!signal.aborted) onRetry?.(error, failures);
        await failing.wait(signal, error.retryAfter);
      }
    }
  }

  /**
   * Recalls how far the streams had come at the last message. If the archive's runs have no
   * positions, this is that message's page again, and the runs before its own were yielded too.
   */
  #resume({ runs }: Page, last: LastMessage): void {
    const { topic, maxBytes } = this.#settings;
    const ends = new Map<string, number>();
    for (const json of runs) {
      const run = checkRun(json, topic, maxBytes);
      if (run.position !== undefined) break;
      const key = keyOf(run);
      const end = run.first + run.messages.length;
      if (key === last.key && run.first <= last.number && last.number < end) {
        for (const [key, next] of ends) this.#streams.set(key, { next, missed: 0 });
        break;
      }
      ends.set(key, Math.max(end, ends.get(key) ?? 0));
    }
    this.#streams.set(last.key, { next: last.number + 1, missed: 0 });
  }

  #progressOf(run: CheckedRun): Progress {
    const { first, expected, messages } = run;
    const key = keyOf(run);
    let progress = this.#streams.get(key);
    if (!progress) {
      // Only the archive knows what came before the place where this follower starts. Its word
      // counts for this one run, and a gap before the start is none unless the follower resumes.
      const earliest = this.#settings.after === undefined ? first : 0;
      const next = Math.min(Math.max(expected, earliest), first + messages.length);
      this.#streams.set(key, progress = { next, missed: 0 });
    }
    return progress;
  }

  *#newIn(run: CheckedRun, progress: Progress, pageStart: Start): Generator<FollowedMessage<T>> {
    const { codec, onSkip } = this.#settings;
    const { topic, author, stream, first, time, messages, tree } = run;
    const meta = { transport: TRANSPORT_NAME, topic, timestamp: new Date(time * 1000) } as const;
    progress.missed += Math.max(first - progress.next, 0);
    for (let i = Math.max(progress.next - first, 0); i < messages.length; i++) {
      const id = `${topic}/${stream}/${first + i}`;
      progress.next = first + i + 1;
      let message: T;
      try {
        // A codec may hand its bytes to the reader, and the proof needs them unchanged.
        message = codec.decode(messages[i].slice());
      } catch (error) {
        onSkip?.(error, id);
        continue;
      }
      const { missed } = progress;
      progress.missed = 0;
      const proof = () => proofOf(author, run, tree, i);
      const start = run.position === undefined ? pageStart : { after: `${run.position}.${i + 1}` };
      const position = positionOf(start, { key: keyOf(run), number: first + i });
      yield { id, message, author, meta, proof, position, missed };
    }
  }
}

function keyOf({ author, stream }: CheckedRun): string {
  return author + stream;
}

function readSettings<T>(options: Options<T>, left: AbortSignal): Settings<T> {
  const given = new Given(options);
  const topic = given.read("topic", ofType("string"));
  const codec = given.read("codec", aCodec);
  const settings = {
    after: given.read("after", ofType("string")),
    since: given.read("since", readTime),
    live: given.read("live", ofType("boolean")) ?? true,
    signal: given.read("signal", (signal) => AbortSignal.any([signal, left])) ?? left,
    fetch: given.read("fetch", ofType("function")),
    onRetry: given.read("onRetry", ofType("function")),
    onSkip: given.read("onSkip", ofType("function")),
    maxBytes: given.read("maxBytes", count) ?? DEFAULT_MAX_BYTES,
  };
  given.refuseUnread();
  if (topic === undefined) throw new TypeError("Option topic is missing: name the topic to follow");
  if (!codec) throw new TypeError("Option codec is missing: give textCodec or another");
  if (settings.after !== undefined && settings.since !== undefined) {
    throw new TypeError("Options after and since both say where to start: give one");
  }
  return { topic, codec, ...settings };
}

function readTime(time: Date | string): number {
  if (typeof time === "string") return parseTime(time);
  if (time instanceof Date && !Number.isNaN(time.getTime())) return time.getTime();
  throw new TypeError(`expected a valid Date, found ${show(time)}`);
}
