import type { Address } from "../../keys/address.ts";
import type { Acceptance, Inbox, Segment } from "../store.ts";
import type { Pack } from "../wire/_pack.ts";
import type { Stamp } from "../wire/_stamp.ts";

/** How many pairs of a stream and a topic are remembered for each author. */
const MAX_ENTRIES = 4096;

/** A pack, less its unknown topics and the messages that came before. */
export interface Sifted {
  segments: Segment[];
  /** All the messages in the pack. */
  total: number;
  repeated: number;
  missed: number;
  /** What to remember, once the batch is accepted. */
  numbers: Acceptance["numbers"];
}

/** The next number that each author's streams should bring on each topic. */
export class Numbers {
  readonly #inbox?: Inbox;
  /** The least recently used first. */
  readonly #authors = new Map<Address, Map<string, number>>();

  constructor(inbox: Inbox | undefined) {
    this.#inbox = inbox;
  }

  /** Changes nothing, since the batch may still be refused. */
  sift(
    pack: Pack,
    author: Address,
    stamp: Stamp,
    known: ReadonlyMap<string, unknown>,
  ): Sifted {
    const table = this.#tableOf(author);
    const numbers = new Map<string, number | undefined>();
    const sifted: Sifted = { segments: [], total: 0, repeated: 0, missed: 0, numbers };
    for (const [topic, messages] of pack.messages) {
      sifted.total += messages.length;
      if (!known.has(topic)) continue;
      const keep = (origin: string, first: number, items: Uint8Array[]) => {
        if (items.length === 0) return;
        sifted.segments.push({ topic, author, sentAt: stamp.time, origin, first, items });
      };
      const runs = pack.runs.get(topic)!;
      if (runs.length === 0) keep(stamp.id, 0, messages);

      let end = 0;
      for (const { stream, first, count } of runs) {
        const key = stream + topic;
        // First contact with a stream is no gap.
        const next = numbers.get(key) ?? table.get(key) ?? first;
        const repeated = Math.min(Math.max(next - first, 0), count);
        sifted.repeated += repeated;
        sifted.missed += Math.max(first - next, 0);
        keep(stream, first + repeated, messages.slice(end + repeated, end += count));
        numbers.set(key, Math.max(next, first + count));
      }
    }
    makeRoom(table, numbers);
    return sifted;
  }

  remember(author: Address, numbers: Acceptance["numbers"]): void {
    const table = this.#tableOf(author);
    for (const [key, next] of numbers) {
      table.delete(key);
      if (next !== undefined) table.set(key, next);
    }
  }

  #tableOf(author: Address): Map<string, number> {
    const table = this.#authors.get(author) ?? this.#inbox?.numbersOf(author) ?? new Map();
    this.#authors.set(author, table);
    return table;
  }
}

/** Adds to `changes` the entries to forget, so that the table keeps to its size. */
function makeRoom(table: Map<string, number>, changes: Map<string, number | undefined>): void {
  const used = [...changes.keys()];
  const excess = table.size + used.filter((key) => !table.has(key)).length - MAX_ENTRIES;
  if (excess <= 0) return;
  const oldestFirst = [...table.keys()].filter((key) => !changes.has(key)).concat(used);
  for (const key of oldestFirst.slice(0, excess)) changes.set(key, undefined);
}
