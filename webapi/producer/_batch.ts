import { SIGNATURE_LENGTH } from "../../keys/signature.ts";
import type { Entry } from "../store.ts";
import { MAX_RUN_BYTES, type Run } from "../wire/_pack.ts";

/** An amount of messages, in the two measures that limit a batch. */
export interface Load {
  readonly messages: number;
  readonly bytes: number;
}

export const UNLIMITED: Load = { messages: Infinity, bytes: Infinity };

/** A signed and compressed pack, which is the same for every consumer. */
export type Body = { bytes: Uint8Array<ArrayBuffer>; hash: string };

/** Entries that travel in one request. `bytes` counts the messages alone. */
export class Batch implements Load {
  readonly from: number;
  readonly entries: Entry[] = [];
  /** Each topic's messages and numbers, with the encoded sizes of its name and of its messages. */
  readonly topics = new Map<
    string,
    { items: Uint8Array[]; runs: Run[]; name: number; size: number }
  >();
  messages = 0;
  bytes = 0;
  /** The exact size of the pack without its numbers, and the most that those would add. */
  packBytes: number = fieldSize(SIGNATURE_LENGTH);
  numberBytes = 0;
  /** The same for every consumer that would be cut this very batch. */
  key?: string;
  body?: Promise<Body>;

  constructor(from: number = 0) {
    this.from = from;
  }

  /** Adds an entry, unless the pack would then pass `limit`. */
  offer(entry: Entry, limit: Load, { withNumbers = false } = {}): boolean {
    const { topic: name, bytes, stream, number } = entry;
    const known = this.topics.get(name);
    const topic = known ??
      { items: [], runs: [], name: fieldSize(new TextEncoder().encode(name).length), size: 0 };
    const size = topic.size + fieldSize(bytes.length);
    const before = known ? fieldSize(topic.name + fieldSize(topic.size)) : 0;
    const packBytes = this.packBytes - before + fieldSize(topic.name + fieldSize(size));
    const run = topic.runs.at(-1);
    // A run may also lengthen the two lengths that it stands within.
    const numberBytes = this.numberBytes + (run?.stream === stream ? 0 : MAX_RUN_BYTES + 2);
    const needed = withNumbers ? packBytes + numberBytes : packBytes;
    if (this.messages >= limit.messages || needed > limit.bytes) return false;

    if (!known) this.topics.set(name, topic);
    if (run?.stream === stream) run.count++;
    else topic.runs.push({ stream, first: number, count: 1 });
    topic.items.push(bytes);
    this.messages = this.entries.push(entry);
    this.bytes += size - topic.size;
    topic.size = size;
    this.packBytes = packBytes;
    this.numberBytes = numberBytes;
    return true;
  }

  hasRoomForNumbers(maxBytes: number): boolean {
    return this.packBytes + this.numberBytes <= maxBytes;
  }
}

/** A protobuf field of `length` bytes, with its tag and its length in seven bits a byte. */
export function fieldSize(length: number): number {
  return 1 + Math.ceil((32 - Math.clz32(length | 1)) / 7) + length;
}
