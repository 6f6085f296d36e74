import { SIGNATURE_LENGTH } from "../../keys/signature.ts";
import type { Limits } from "../options.ts";

/** One broadcast message. The backlogs of all consumers share it. */
export interface Entry {
  /** Counts up in the order of broadcasting. */
  readonly id: number;
  readonly topic: string;
  readonly bytes: Uint8Array;
  readonly queuedAt: number;
}

/** An amount of messages, in the two measures that limit a batch. */
export interface Load {
  readonly messages: number;
  /** As a signed pack. */
  readonly bytes: number;
}

/** Whether loads together make one batch. The sum is a little high, as each counts a signature. */
export function fits(limits: Required<Limits>, ...loads: Load[]): boolean {
  const { messages, bytes } = sum(loads);
  return messages <= limits.maxBatchMessages && bytes <= limits.maxBatchBytes;
}

/** Whether loads together are under half a batch. */
export function underHalf(limits: Required<Limits>, ...loads: Load[]): boolean {
  const { messages, bytes } = sum(loads);
  return messages < limits.maxBatchMessages / 2 && bytes < limits.maxBatchBytes / 2;
}

function sum(loads: Load[]): Load {
  const total = { messages: 0, bytes: 0 };
  for (const { messages, bytes } of loads) {
    total.messages += messages;
    if (messages > 0) total.bytes += bytes;
  }
  return total;
}

/** Messages that wait, oldest first, and the exact size of the pack that they would make. */
export class Backlog implements Load {
  #entries: Entry[] = [];
  #bytes = fieldSize(SIGNATURE_LENGTH);
  /** The encoded sizes of each topic's name and of its messages. */
  readonly #topics = new Map<string, { name: number; items: number }>();

  get entries(): readonly Entry[] {
    return this.#entries;
  }

  get messages(): number {
    return this.#entries.length;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Adds an entry if all still make one batch with it. */
  offer(entry: Entry, limits: Required<Limits>): boolean {
    this.push([entry]);
    if (fits(limits, this)) return true;
    this.#measure(this.#entries.pop()!, -1);
    return false;
  }

  push(entries: readonly Entry[]): void {
    for (const entry of entries) {
      this.#entries.push(entry);
      this.#measure(entry, 1);
    }
  }

  /** Puts older entries back in front. */
  unshift(entries: readonly Entry[]): void {
    this.#entries = entries.concat(this.#entries);
    for (const entry of entries) this.#measure(entry, 1);
  }

  /** Removes the oldest entries, or all. */
  take(count = Infinity): Entry[] {
    return this.#takeWhile((_, taken) => taken < count);
  }

  /** Removes what was queued before `time`. */
  takeOlderThan(time: number): Entry[] {
    return this.#takeWhile(({ queuedAt }) => queuedAt < time);
  }

  /** Removes the oldest entries until the rest make one batch. */
  takeExcess({ maxBatchMessages, maxBatchBytes }: Required<Limits>): Entry[] {
    return this.#takeWhile((_, taken) =>
      this.messages - taken > maxBatchMessages || this.#bytes > maxBatchBytes
    );
  }

  #takeWhile(goes: (entry: Entry, taken: number) => boolean): Entry[] {
    let taken = 0;
    while (taken < this.messages && goes(this.#entries[taken], taken)) {
      this.#measure(this.#entries[taken++], -1);
    }
    return this.#entries.splice(0, taken);
  }

  #measure({ topic, bytes }: Entry, sign: 1 | -1): void {
    const size = this.#topics.get(topic) ??
      { name: fieldSize(new TextEncoder().encode(topic).length), items: 0 };
    const topicSize = () => size.items && fieldSize(size.name + fieldSize(size.items));
    this.#bytes -= topicSize();
    size.items += sign * fieldSize(bytes.length);
    this.#bytes += topicSize();
    if (size.items > 0) this.#topics.set(topic, size);
    else this.#topics.delete(topic);
  }
}

/** A protobuf field of `length` bytes, with its tag and its length in seven bits a byte. */
function fieldSize(length: number): number {
  return 1 + Math.ceil((32 - Math.clz32(length | 1)) / 7) + length;
}
