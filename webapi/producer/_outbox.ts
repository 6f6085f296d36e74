import { bytesToHex } from "@noble/hashes/utils.js";
import type { Settings } from "../_settings.ts";
import { QueueFullError } from "../queue_full_error.ts";
import type { Entry, Log } from "../store.ts";
import { STREAM_BYTES } from "../wire/_pack.ts";
import { fieldSize, type Load, UNLIMITED } from "../wire/_pack_writer.ts";
import { Batch } from "./_packer.ts";

/** A stream counts this many topics at most, so that topics made up on the fly fill no memory. */
const MAX_STREAM_TOPICS = 100_000;

/** A full store frees this much at once, so that not every broadcast has to. */
const SHARE_TO_FREE = 1 / 32;

/**
 * The log, and how much it may hold. Its last entries are the queue, which a flush releases to the
 * consumers. In memory the queue holds one batch, and what is released holds another.
 */
export class Outbox {
  readonly log: Log;
  readonly isStored: boolean;
  /** The index at which the queue starts. */
  released: number;

  readonly #settings: Settings;
  readonly #batchLimit: Load;
  /** The queue as a pack. A store's queue has no limit of its own, and is not counted here. */
  #queue: Batch;
  #stream = newStream();
  /** Where the last search for an entry that is not from the future ended. */
  #pastFuture = 0;

  constructor(log: Log, released: number, settings: Settings) {
    const { maxBatchMessages: messages, maxBatchBytes: bytes } = settings.limits;
    this.log = log;
    this.isStored = settings.store !== undefined;
    this.released = released;
    this.#settings = settings;
    this.#batchLimit = { messages, bytes };
    this.#queue = this.#newBatch();
  }

  get queued(): number {
    return this.log.end - this.released;
  }

  get isEmpty(): boolean {
    return this.log.start === this.log.end;
  }

  get isOverfull(): boolean {
    return this.isStored && this.log.sizeFrom(this.log.start) > this.#settings.limits.maxStoreBytes;
  }

  /** Appends all or none. A store may give up old entries for them, but none from `kept` on. */
  append(topic: string, messages: readonly Uint8Array[], kept: number): void {
    if (this.#stream.numbers.size > MAX_STREAM_TOPICS) this.#stream = newStream();
    const { name: stream, numbers } = this.#stream;
    const queuedAt = this.#settings.now();
    let next = numbers.get(topic) ?? 0;
    const entries = messages.map((bytes): Entry => {
      const entry = { topic, bytes, queuedAt, stream, number: next };
      // One that has to travel without its number must not leave a gap among the others.
      if (!this.#fitsNumbered(entry)) return { ...entry, stream: newStream().name };
      next++;
      return entry;
    });
    const fits = this.isStored ? this.#storeHolds(entries, kept) : this.#enqueue(entries);
    if (!fits) {
      throw new QueueFullError(this.#load(this.isStored ? kept : this.released), entries.length);
    }
    this.log.append(entries);
    numbers.set(topic, next);
  }

  /** Releases the queue up to `end`. By default, what would crowd out the numbers stays there. */
  release(end?: number): void {
    const { log, released } = this;
    const fits = this.#queue.hasRoomForNumbers(this.#batchLimit.bytes);
    this.released = end ?? (fits ? log.end : this.cut(released, log.end).end);
    this.#queue = this.#newBatch();
    if (!this.isStored) this.#enqueue([...log.read(this.released, log.end)]);
  }

  /** As many of these entries as fit both the budget and a pack with numbers, and at least one. */
  cut(from: number, to: number, budget: Load = UNLIMITED): Batch {
    const batch = this.#newBatch(from);
    const end = Math.min(to, from + budget.messages, from + this.#batchLimit.messages);
    for (const entry of this.log.read(from, end)) {
      batch.queuedAt ??= entry.queuedAt;
      if (batch.messages === 0) batch.offer(entry);
      else if (batch.itemBytes + fieldSize(entry.bytes.length) > budget.bytes) break;
      else if (!batch.offer(entry, this.#batchLimit, this.#settings.seal)) break;
    }
    return batch;
  }

  /** Whether a consumer at `position` could be given the entries up to `end`, and lose none. */
  canKeep(position: number, end?: number): boolean {
    if (this.isStored) return true;
    const { messages, bytes } = this.#load(position, end);
    return messages <= this.#batchLimit.messages && bytes <= this.#batchLimit.bytes;
  }

  /** Whether what a consumer at `position` lacks leaves ample room for more. */
  hasRoom(position: number): boolean {
    const { maxBatchMessages, maxBatchBytes, maxStoreBytes } = this.#settings.limits;
    const { messages, bytes } = this.#load(position);
    if (this.isStored) return bytes < maxStoreBytes - Math.min(maxBatchBytes, maxStoreBytes / 2);
    const packed = Math.max(bytes, messages > 0 ? this.#queue.bytes : 0);
    return messages < maxBatchMessages / 2 && packed < maxBatchBytes / 2;
  }

  /** The index of the first entry that there is room for. */
  firstWithRoom(): number {
    const { log, released } = this;
    if (!this.isOverfull) return search(log.start, released, (i) => this.canKeep(i, released));
    const target = this.#settings.limits.maxStoreBytes * (1 - SHARE_TO_FREE);
    return search(log.start, log.end - 1, (index) => log.sizeFrom(index) <= target);
  }

  /** The index after the last expired entry. All before that one are older, whatever they say. */
  firstUnexpired(start: number = this.log.start): number {
    const { log } = this;
    const { maxMessageAge } = this.#settings.limits;
    const now = this.#settings.now();
    const isYoung = (index: number) => log.timeOf(index) >= now - maxMessageAge;
    // An entry from the future has no known age, so the next one with an age speaks for it.
    let first = start;
    while (first < log.end && log.timeOf(first) > now) {
      first = this.#pastFuture = Math.max(first + 1, this.#pastFuture);
    }
    if (first === log.end || isYoung(first)) return start;
    return this.firstUnexpired(search(first + 1, log.end, isYoung));
  }

  #newBatch(from?: number): Batch {
    return new Batch(from, this.#settings.topics);
  }

  #enqueue(entries: readonly Entry[]): boolean {
    const refused = entries.findIndex((entry) => !this.#queue.offer(entry, this.#batchLimit));
    // Measure the queue again without the entries that it did take.
    if (refused > 0) this.release(this.released);
    return refused < 0;
  }

  #storeHolds(entries: readonly Entry[], kept: number): boolean {
    const room = this.#settings.limits.maxStoreBytes - this.log.sizeOf!(entries);
    if (this.log.sizeFrom(this.log.start) <= room) return true;
    const { messages, bytes } = this.#load(kept);
    return bytes <= room || messages + entries.length === 1;
  }

  /** Whether a message fits a batch with its number. It throws if it cannot be sent at all. */
  #fitsNumbered(entry: Entry): boolean {
    const { limits } = this.#settings;
    const { length } = entry.bytes;
    const tooLarge = (limit: "maxBatchBytes" | "maxStoreBytes") =>
      new RangeError(`A message of ${length} bytes is too large: ${limit} is ${limits[limit]}`);
    if (this.isStored && length > limits.maxStoreBytes) throw tooLarge("maxStoreBytes");
    // Most are far too small to need measuring.
    if (length + 3 * entry.topic.length + 512 < limits.maxBatchBytes) return true;
    const alone = this.#newBatch();
    if (!alone.offer(entry, this.#batchLimit)) throw tooLarge("maxBatchBytes");
    const fits = alone.hasRoomForNumbers(limits.maxBatchBytes);
    if (fits || !alone.hasProofs) return fits;
    throw new RangeError(
      `A message of ${length} bytes leaves no room for its proof: ` +
        `maxBatchBytes is ${limits.maxBatchBytes}`,
    );
  }

  #load(position: number, end: number = this.log.end): Load {
    const from = Math.min(Math.max(position, this.log.start), end);
    return { messages: end - from, bytes: this.log.sizeFrom(from) - this.log.sizeFrom(end) };
  }
}

/** The first index from `start` on that `stays`, or else `end`. All after that one stay too. */
function search(start: number, end: number, stays: (index: number) => boolean): number {
  for (let middle = start; start < end; middle = Math.floor((start + end) / 2)) {
    if (stays(middle)) end = middle;
    else start = middle + 1;
  }
  return start;
}

// Not the rand option: a fixed source would repeat a name, and consumers would skip new messages.
function newStream(): { name: string; numbers: Map<string, number> } {
  const name = bytesToHex(crypto.getRandomValues(new Uint8Array(STREAM_BYTES)));
  return { name, numbers: new Map() };
}
