import type { Address } from "../../keys/address.ts";
import type { TopicSettings } from "../_settings.ts";
import type { RetainedRun } from "../archive.ts";
import type { Acceptance, Inbox, Segment } from "../store.ts";
import type { Pack } from "../wire/_pack.ts";
import type { Stamp } from "../wire/_stamp.ts";

/** How many pairs of a stream and a topic are remembered for each author. */
const MAX_ENTRIES = 4096;

/** A pack, less the topics that are not taken and the messages that came before. */
export interface Sifted {
  segments: Segment[];
  /** The runs of retained topics that bring something new, whole. */
  retained: RetainedRun[];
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
    taken: ReadonlyMap<string, TopicSettings>,
  ): Sifted {
    const table = this.#tableOf(author);
    const numbers = new Map<string, number | undefined>();
    const sifted: Sifted = {
      segments: [],
      retained: [],
      total: 0,
      repeated: 0,
      missed: 0,
      numbers,
    };
    for (const [topic, messages] of pack.messages) {
      sifted.total += messages.length;
      const settings = taken.get(topic);
      if (!settings || messages.length === 0) continue;
      const common = { topic, author, sentAt: stamp.time };
      const runs = pack.runs.get(topic)!;
      if (runs.length === 0) {
        sifted.segments.push({ ...common, origin: stamp.id, first: 0, items: messages });
      }

      let end = 0;
      for (const { stream, first, count, signed } of runs) {
        const key = stream + topic;
        // First contact with a stream is no gap.
        const next = numbers.get(key) ?? table.get(key) ?? first;
        const repeated = Math.min(Math.max(next - first, 0), count);
        sifted.repeated += repeated;
        sifted.missed += Math.max(first - next, 0);
        numbers.set(key, Math.max(next, first + count));
        const whole = messages.slice(end, end += count);
        if (repeated === count) continue;

        const items = whole.slice(repeated);
        const segment = { ...common, origin: stream, first: first + repeated, items };
        if (!settings.proofs) {
          sifted.segments.push(segment);
          continue;
        }
        const run = { topic, stream, first, ...signed!, messages: whole };
        // Its time is the one that its proof shows, and that a follower sees.
        sifted.segments.push({ ...segment, sentAt: run.time * 1000, run });
        if (settings.retain) sifted.retained.push({ ...run, author, expected: next });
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
