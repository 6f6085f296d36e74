import { SIGNATURE_LENGTH } from "../../keys/signature.ts";
import type { Entry } from "../store.ts";
import { MAX_RUN_BYTES } from "../wire/_pack.ts";

/** An amount of messages, in the two measures that limit a batch. */
export interface Load {
  readonly messages: number;
  readonly bytes: number;
}

/** The size of a pack, as entries are added. It is exact, unless it leaves room for numbers. */
export class PackSize implements Load {
  messages = 0;
  bytes: number = fieldSize(SIGNATURE_LENGTH);
  readonly #runBytes: number;
  /** The encoded sizes of each topic's name and of its messages, and its last entry's stream. */
  readonly #topics = new Map<string, { name: number; items: number; stream?: string }>();

  constructor({ numbered }: { numbered: boolean }) {
    this.#runBytes = numbered ? MAX_RUN_BYTES : 0;
  }

  /** Adds an entry, unless the pack would then pass `limit`. */
  offer({ topic, bytes, stream }: Entry, limit: Load): boolean {
    const known = this.#topics.get(topic);
    const size = known ?? { name: fieldSize(new TextEncoder().encode(topic).length), items: 0 };
    const run = known?.stream === stream ? 0 : this.#runBytes;
    const items = size.items + fieldSize(bytes.length) + run;
    const before = known ? fieldSize(size.name + fieldSize(size.items)) : 0;
    const total = this.bytes - before + fieldSize(size.name + fieldSize(items));
    if (this.messages >= limit.messages || total > limit.bytes) return false;

    if (!known) this.#topics.set(topic, size);
    size.items = items;
    size.stream = stream;
    this.messages++;
    this.bytes = total;
    return true;
  }
}

/** A protobuf field of `length` bytes, with its tag and its length in seven bits a byte. */
export function fieldSize(length: number): number {
  return 1 + Math.ceil((32 - Math.clz32(length | 1)) / 7) + length;
}
