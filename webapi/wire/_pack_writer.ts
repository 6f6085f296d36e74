import { create, toBinary } from "@bufbuild/protobuf";
import { hexToBytes } from "@noble/hashes/utils.js";
import { concat } from "../../internal/bytes.ts";
import { SIGNATURE_LENGTH } from "../../keys/signature.ts";
import { RunSchema } from "../../proto/pack_pb.ts";
import type { Entry } from "../store.ts";
import { type Run, signedParts } from "./_pack.ts";
import { type RunSignature, SEED_BYTES, STREAM_BYTES } from "./signed_run.ts";

/**
 * The most that a run adds to a pack: its tag and length, the stream, a number of 53 bits, a count
 * of 32, and a byte for each of the two lengths that it stands within.
 */
const MAX_RUN_BYTES = 2 + (2 + STREAM_BYTES) + 9 + 6 + 2;

/** What signing adds to that: a time of 42 bits, the seed, the signature, and a byte of length. */
const MAX_SIGNING_BYTES = 7 + (2 + SEED_BYTES) + (2 + SIGNATURE_LENGTH) + 1;

/** An amount of messages, in the two measures that limit a pack. */
export interface Load {
  readonly messages: number;
  readonly bytes: number;
}

export const UNLIMITED: Load = { messages: Infinity, bytes: Infinity };

interface Topic {
  name: Uint8Array;
  items: Uint8Array[];
  runs: Run[];
  /** The encoded size of the items. */
  size: number;
  /** Whether its runs are signed. */
  isProved: boolean;
}

/** Signs one run of a topic. */
type RunSigner = (topic: string, run: Run, messages: Uint8Array[]) => Promise<RunSignature>;

/**
 * Gathers messages into a pack. Since it knows the size at every step, it can keep to a limit, and
 * copies each message straight to its place. The generated encoder copies it three times.
 */
export class PackWriter implements Load {
  /** The size of each message. */
  readonly sizes: number[] = [];
  messages = 0;
  /** The exact size of the pack without its numbers, and that of its messages alone. */
  bytes: number = fieldSize(SIGNATURE_LENGTH);
  itemBytes = 0;

  readonly #topics = new Map<string, Topic>();
  readonly #isProved: (topic: string) => boolean;
  /** The most that the runs add to the pack. */
  #runBytes = 0;

  constructor(isProved: (topic: string) => boolean = () => false) {
    this.#isProved = isProved;
  }

  get hasProofs(): boolean {
    return [...this.#topics.values()].some(({ isProved }) => isProved);
  }

  /** Adds a message, unless the pack would then pass `limit`. */
  offer(entry: Entry, limit: Load = UNLIMITED, withNumbers: boolean = false): boolean {
    const { bytes, stream, number } = entry;
    const known = this.#topics.get(entry.topic);
    const topic = known ?? this.#newTopic(entry.topic);
    const size = topic.size + fieldSize(bytes.length);
    const total = this.bytes - (known ? topicSize(topic, topic.size) : 0) + topicSize(topic, size);
    const run = topic.runs.at(-1);
    const runBytes = this.#runBytes + (run?.stream === stream ? 0 : maxRunSize(topic));
    const needed = withNumbers ? total + runBytes : total;
    if (this.messages >= limit.messages || needed > limit.bytes) return false;

    if (!known) this.#topics.set(entry.topic, topic);
    if (run?.stream === stream) run.count++;
    else topic.runs.push({ stream, first: number, count: 1 });
    topic.items.push(bytes);
    this.messages = this.sizes.push(bytes.length);
    this.itemBytes += size - topic.size;
    topic.size = size;
    this.bytes = total;
    this.#runBytes = runBytes;
    return true;
  }

  hasRoomForNumbers(maxBytes: number): boolean {
    return this.bytes + this.#runBytes <= maxBytes;
  }

  /** What the pack's signature signs. */
  signedData(): Uint8Array {
    return concat(
      signedParts(new Map(Array.from(this.#topics, ([name, { items }]) => [name, items]))),
    );
  }

  /** Has `sign` sign each run of the topics that have proofs. */
  async signRuns(sign: RunSigner): Promise<void> {
    for (const [name, { items, runs, isProved }] of this.#topics) {
      if (!isProved) continue;
      let at = 0;
      for (const run of runs) {
        run.signed = await sign(name, run, items.slice(at, at + run.count));
        at += run.count;
      }
    }
  }

  encode(signature: Uint8Array, withNumbers: boolean): Uint8Array<ArrayBuffer> {
    const pack = new Uint8Array(this.bytes + this.#runBytes);
    let at = 0;
    function begin(field: number, length: number): void {
      pack[at++] = field << 3 | 2;
      for (; length > 127; length >>>= 7) pack[at++] = length & 127 | 128;
      pack[at++] = length;
    }
    function write(field: number, bytes: Uint8Array): void {
      begin(field, bytes.length);
      pack.set(bytes, at);
      at += bytes.length;
    }

    for (const topic of this.#topics.values()) {
      const runs = withNumbers ? topic.runs.map(encodeRun) : [];
      const size = runs.reduce((sum, run) => sum + fieldSize(run.length), topic.size);
      begin(1, fieldSize(topic.name.length) + fieldSize(size));
      write(1, topic.name);
      begin(2, size);
      for (const item of topic.items) write(1, item);
      for (const run of runs) write(2, run);
    }
    write(2, signature);
    return pack.subarray(0, at);
  }

  /** Gives up the messages, so that they need not outlive the upload. Their sizes stay. */
  release(): Uint8Array[] {
    const messages = [...this.#topics.values()].flatMap(({ items }) => items);
    this.#topics.clear();
    return messages;
  }

  #newTopic(name: string): Topic {
    const isProved = this.#isProved(name);
    return { name: new TextEncoder().encode(name), items: [], runs: [], size: 0, isProved };
  }
}

/** A protobuf field of `length` bytes, with its tag and its length in seven bits a byte. */
export function fieldSize(length: number): number {
  return 1 + Math.ceil((32 - Math.clz32(length | 1)) / 7) + length;
}

function topicSize({ name }: Topic, itemBytes: number): number {
  return fieldSize(fieldSize(name.length) + fieldSize(itemBytes));
}

function maxRunSize({ isProved }: Topic): number {
  return isProved ? MAX_RUN_BYTES + MAX_SIGNING_BYTES : MAX_RUN_BYTES;
}

function encodeRun({ stream, first, count, signed }: Run): Uint8Array {
  const numbers = { stream: hexToBytes(stream), first: BigInt(first), count };
  const proof = signed && { ...signed, time: BigInt(signed.time) };
  return toBinary(RunSchema, create(RunSchema, { ...numbers, ...proof }));
}
