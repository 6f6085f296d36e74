import type { Entry } from "../store.ts";
import type { Backlog } from "./_backlog.ts";
import { type Load, PackSize } from "./_pack_size.ts";
import type { Body } from "./_packer.ts";

interface Contents extends Load {
  readonly entries: readonly Entry[];
}

/** The entries from `from` on that travel in one request. It is held until it is disposed of. */
export interface Batch extends Contents, Disposable {
  readonly from: number;
  /** Set by the first consumer's request, and used by the others. */
  body?: Promise<Body>;
}

const UNLIMITED: Load = { messages: Infinity, bytes: Infinity };

/** Cuts batches from the log. Consumers that get the same messages at one time share a batch. */
export class Batches {
  readonly #backlog: Backlog;
  readonly #numbered: boolean;
  readonly #held = new Map<string, { batch: Batch; holders: number }>();

  constructor(backlog: Backlog, { numbered }: { numbered: boolean }) {
    this.#backlog = backlog;
    this.#numbered = numbered;
  }

  /** As many released entries as fit both `cap` and the limits, and at least one. */
  take(from: number, cap: Load): Batch {
    const { released, batchLimit, log } = this.#backlog;
    const messages = Math.min(cap.messages, batchLimit.messages, released - from);
    const bytes = Math.min(cap.bytes, batchLimit.bytes);
    const key = `${from} ${messages} ${bytes}`;
    const held = this.#held.get(key) ?? {
      holders: 0,
      batch: {
        from,
        ...this.#cut(log.read(from, from + messages), { messages, bytes }),
        [Symbol.dispose]: (): void => void (--held.holders === 0 && this.#held.delete(key)),
      },
    };
    held.holders++;
    this.#held.set(key, held);
    return held.batch;
  }

  #cut(candidates: Iterable<Entry>, limit: Load): Contents {
    const contents = fill(candidates, limit, this.#numbered);
    if (contents.messages === limit.messages || this.#backlog.stored) return contents;
    // A queue may fill a batch to its last byte. It still leaves whole, with no room for numbers.
    const unnumbered = fill(candidates, limit, false);
    return unnumbered.messages === limit.messages ? unnumbered : contents;
  }
}

function fill(candidates: Iterable<Entry>, limit: Load, numbered: boolean): Contents {
  const entries: Entry[] = [];
  const size = new PackSize({ numbered });
  for (const entry of candidates) {
    if (!size.offer(entry, entries.length === 0 ? UNLIMITED : limit)) break;
    entries.push(entry);
  }
  return { entries, messages: size.messages, bytes: size.bytes };
}
