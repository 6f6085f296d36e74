import { bytesToHex } from "@noble/hashes/utils.js";
import type { Settings } from "../_settings.ts";
import { QueueFullError } from "../queue_full_error.ts";
import type { Entry, Log } from "../store.ts";
import { STREAM_BYTES } from "../wire/_pack.ts";
import { type Load, PackSize } from "./_pack_size.ts";

/** A stream counts this many topics at most, so that topics made up on the fly fill no memory. */
const MAX_STREAM_TOPICS = 100_000;

/** A full store frees this much at once, so that not every broadcast has to. */
const SHARE_TO_FREE = 1 / 32;

/** Hears that the entries before `start` are given up. Those from `released` on were still queued. */
type OnDrop = (start: number, released: number, cause: string) => void;

/**
 * The log, and the rules on how much it may hold. Its last entries are the queue, which a flush
 * releases to the consumers that are listed then.
 */
export class Backlog {
  readonly log: Log;
  /** The index at which the queue starts. */
  released: number;
  /** The most that one batch holds. */
  readonly batchLimit: Load;
  /** Whether the log outlasts the process. If not, it holds one batch and the queue another. */
  readonly stored: boolean;

  readonly #settings: Settings;
  readonly #onDrop: OnDrop;
  #queue = new PackSize({ numbered: false });
  #stream = newStream();

  constructor(log: Log, released: number, settings: Settings, onDrop: OnDrop) {
    const { maxBatchMessages: messages, maxBatchBytes: bytes } = settings.limits;
    this.log = log;
    this.released = released;
    this.batchLimit = { messages, bytes };
    this.stored = settings.store !== undefined;
    this.#settings = settings;
    this.#onDrop = onDrop;
  }

  get queued(): number {
    return this.log.end - this.released;
  }

  append(topic: string, bytes: Uint8Array): void {
    if (this.#stream.numbers.size > MAX_STREAM_TOPICS) this.#stream = newStream();
    const { name: stream, numbers } = this.#stream;
    const number = numbers.get(topic) ?? 0;
    const entry: Entry = { topic, bytes, queuedAt: this.#settings.now(), stream, number };
    this.#checkRoom(entry);
    this.log.append(entry);
    numbers.set(topic, number + 1);
    if (this.stored) this.#keepToStoreSize();
  }

  /** Gives the queue to the consumers. In memory, that may push out their oldest messages. */
  release(): void {
    this.released = this.log.end;
    this.#queue = new PackSize({ numbered: false });
    this.#dropUntil((index) => this.canKeep(index), "the backlog is full");
  }

  /** Drops what is older than `maxMessageAge`. */
  expire(): void {
    const { now, limits } = this.#settings;
    const oldest = now() - limits.maxMessageAge;
    this.#dropUntil((index) => this.log.timeOf(index) >= oldest, "older than maxMessageAge");
  }

  /** Whether a release would keep all that a consumer at `position` lacks. */
  canKeep(position: number): boolean {
    if (this.stored) return true;
    const { messages, bytes } = this.#loadFrom(position);
    return messages <= this.batchLimit.messages && bytes <= this.batchLimit.bytes;
  }

  /** Whether what a consumer at `position` lacks leaves ample room for more. */
  hasRoom(position: number): boolean {
    const { maxBatchMessages, maxBatchBytes, maxStoreBytes } = this.#settings.limits;
    const { messages, bytes } = this.#loadFrom(position);
    if (this.stored) return bytes < maxStoreBytes - Math.min(maxBatchBytes, maxStoreBytes / 2);
    const packed = Math.max(bytes, messages > 0 ? this.#queue.bytes : 0);
    return messages < maxBatchMessages / 2 && packed < maxBatchBytes / 2;
  }

  #checkRoom(entry: Entry): void {
    if (!this.stored && this.#queue.offer(entry, this.batchLimit)) return;
    const { limits } = this.#settings;
    const { length } = entry.bytes;
    const tooLarge = (limit: "maxBatchBytes" | "maxStoreBytes") =>
      new RangeError(`A message of ${length} bytes is too large: ${limit} is ${limits[limit]}`);
    const fitsAlone = new PackSize({ numbered: false }).offer(entry, this.batchLimit);
    if (!fitsAlone) throw tooLarge("maxBatchBytes");
    if (!this.stored) throw new QueueFullError(this.#queue);
    if (length > limits.maxStoreBytes) throw tooLarge("maxStoreBytes");
  }

  #keepToStoreSize(): void {
    const { log } = this;
    const { maxStoreBytes } = this.#settings.limits;
    if (log.sizeFrom(log.start) <= maxStoreBytes) return;
    const target = maxStoreBytes * (1 - SHARE_TO_FREE);
    const stays = (index: number) => index === log.end - 1 || log.sizeFrom(index) <= target;
    this.#dropUntil(stays, "the store is full");
  }

  #loadFrom(position: number): Load {
    const from = Math.max(position, this.log.start);
    return { messages: this.log.end - from, bytes: this.log.sizeFrom(from) };
  }

  /** Drops the oldest entries, up to the first that `stays`. All after that one stay too. */
  #dropUntil(stays: (index: number) => boolean, cause: string): void {
    const { log, released } = this;
    if (log.start === log.end || stays(log.start)) return;
    let start = log.start + 1;
    for (let end = log.end; start < end;) {
      const middle = Math.floor((start + end) / 2);
      if (stays(middle)) end = middle;
      else start = middle + 1;
    }
    log.trim(start);
    this.released = Math.max(released, start);
    if (start > released && !this.stored) {
      this.#queue = new PackSize({ numbered: false });
      for (const entry of log.read(start, log.end)) this.#queue.offer(entry, this.batchLimit);
    }
    this.#onDrop(start, released, cause);
  }
}

// Not the rand option: a fixed source would repeat a name, and consumers would skip new messages.
function newStream(): { name: string; numbers: Map<string, number> } {
  const name = bytesToHex(crypto.getRandomValues(new Uint8Array(STREAM_BYTES)));
  return { name, numbers: new Map() };
}
