import { onAbort } from "../internal/async.ts";
import type { Watch } from "./_watch.ts";
import type { Snapshot } from "./snapshot.ts";

/** Often enough to keep a proxy from closing a quiet stream, and to find a client that is gone. */
const COMMENT_INTERVAL = 15_000;

/** A client that has left a comment unread for this many of those intervals loses its place. */
const MAX_UNREAD_INTERVALS = 2;

/**
 * A socket's buffers take a quiet stream for months, and hide that its client has stopped reading. So
 * a stream's place is only safe from a new client for this many intervals, which make an hour.
 */
const SAFE_INTERVALS = 240;

const encoder = new TextEncoder();
const COMMENT = encoder.encode(":\n\n");

/** The open streams of server-sent events. */
export class EventStreams {
  readonly #max: number;
  /** For each stream, the function that ends it. */
  readonly #open = new Set<() => void>();
  /** Those whose place a new one may take, oldest first. */
  readonly #old = new Set<() => void>();
  readonly #events = new WeakMap<Snapshot, Uint8Array>();

  /** An abort ends them all. */
  constructor(max: number, signal: AbortSignal | undefined) {
    this.#max = max;
    onAbort(signal, () => this.#open.forEach((end) => end()));
  }

  get hasRoom(): boolean {
    return this.#open.size < this.#max || this.#old.size > 0;
  }

  /** It takes a result from the watch only when the client has room for it. */
  open(watch: Watch<Snapshot>): ReadableStream<Uint8Array> {
    const [endOldest] = this.#old;
    if (this.#open.size >= this.#max) endOldest();

    let controller: ReadableStreamDefaultController<Uint8Array>;
    let intervals = 0;
    let unreadIntervals = 0;
    const comments = setInterval(() => {
      if (++intervals === SAFE_INTERVALS) this.#old.add(end);
      unreadIntervals = controller.desiredSize === 0 ? 0 : unreadIntervals + 1;
      if (unreadIntervals === 0) controller.enqueue(COMMENT);
      else if (unreadIntervals === MAX_UNREAD_INTERVALS) end();
    }, COMMENT_INTERVAL);
    const cancel = () => {
      this.#open.delete(end);
      this.#old.delete(end);
      clearInterval(comments);
      watch[Symbol.dispose]();
    };
    const end = () => {
      cancel();
      controller.close();
    };
    this.#open.add(end);

    return new ReadableStream({
      // Some servers send the headers only with the first bytes of the body.
      start: (given) => (controller = given).enqueue(COMMENT),
      pull: async () => {
        const { value } = await watch.next();
        if (value && this.#open.has(end)) controller.enqueue(this.#eventOf(value));
      },
      cancel,
    }, { highWaterMark: 0 });
  }

  #eventOf(snapshot: Snapshot): Uint8Array {
    let event = this.#events.get(snapshot);
    if (!event) this.#events.set(snapshot, event = encoder.encode(`data: ${snapshot.json}\n\n`));
    return event;
  }
}
