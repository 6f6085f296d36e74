import type { Address } from "../keys/address.ts";
import type { Proof } from "../webapi/proof.ts";
import { Prover } from "../webapi/prover.ts";
import { Database } from "./_database.ts";
import { SqliteInbox } from "./_inbox.ts";
import { eachItem } from "./_items.ts";
import { SqliteLog } from "./_log.ts";
import { hasRun } from "./_segment_runs.ts";

/** Some messages: how many, their size as they travel, and the time of the oldest. */
export interface Tally {
  messages: number;
  bytes: number;
  since: number;
}

/** What a consumer lacks. Messages that were broadcast before any was listed have no consumer. */
export interface Backlog extends Tally {
  consumer?: string;
  hasLeft: boolean;
}

export interface StoredMessage {
  id: string;
  /** They last only until the next message is asked for. */
  bytes: Uint8Array;
  /** A producer's store does not know it. */
  author?: Address;
  /** When it was sent, or in a producer's store when it was broadcast. */
  time: number;
  /** On a topic with proofs, in a consumer's store. */
  proof?: () => Proof;
}

interface Unhandled extends Omit<StoredMessage, "id"> {
  origin: string;
  number: number;
  /** The position up to which the topic is handled once this message is. */
  position: number;
}

/** Looks into a store that nothing else has open. It holds one batch in memory at most. */
export class Inspector implements Disposable {
  readonly #database: Database;
  readonly #log: SqliteLog;
  readonly #inbox: SqliteInbox;

  constructor(path: string) {
    const database = this.#database = new Database(path, { create: false });
    // No later write will make up for one that fails.
    database.onError = (error) => {
      throw error;
    };
    try {
      this.#log = new SqliteLog(database);
      this.#inbox = new SqliteInbox(database);
    } catch (error) {
      database.close();
      throw error;
    }
  }

  *backlogs(): Generator<Backlog> {
    for (const { consumer, from, to, hasLeft } of this.#ranges()) {
      const [tally] = this.#database.all<Tally>(
        `SELECT count(*) AS messages, total(length(bytes)) AS bytes, min(queued_at) AS since
         FROM log WHERE id >= ? AND id < ?`,
        ...[from, to],
      );
      if (tally.messages > 0) yield { consumer, hasLeft, ...tally };
    }
  }

  /** Each topic that has unhandled messages. */
  *topics(): Generator<Tally & { topic: string }> {
    for (const topic of this.#inbox.topics()) {
      const tally = { topic, messages: 0, bytes: 0, since: Infinity };
      for (const { bytes, time } of this.#unhandled(topic)) {
        tally.messages++;
        tally.bytes += bytes.length;
        tally.since = Math.min(tally.since, time);
      }
      if (tally.messages > 0) yield tally;
    }
  }

  /** Each topic that has retained runs. Their size is the room that they take up. */
  *retained(): Generator<Tally & { topic: string }> {
    const { archive } = this.#inbox;
    for (const topic of archive.topics()) {
      const { messages, bytes, oldestAt } = archive.stats(topic);
      if (oldestAt !== undefined) yield { topic, messages, bytes, since: oldestAt };
    }
  }

  /** A topic's messages that are unhandled, and then those that some consumer lacks. */
  *messages(topic: string): Generator<StoredMessage> {
    for (const { origin, number, bytes, author, time, proof } of this.#unhandled(topic)) {
      yield { id: `${topic}/${origin}/${number}`, bytes, author, time, proof };
    }
    let reached = 0;
    for (const { from, to } of this.#ranges().sort((a, b) => a.from - b.from)) {
      for (const entry of this.#log.read(Math.max(from, reached), to)) {
        const { stream, number, bytes, queuedAt: time } = entry;
        if (entry.topic === topic) yield { id: `${topic}/${stream}/${number}`, bytes, time };
      }
      reached = Math.max(reached, to);
    }
  }

  /** Counts a topic's oldest unhandled messages as handled, and gives how many. */
  drop(topic: string, most: number): number {
    let [dropped, position] = [0, 0];
    for (const message of this.#unhandled(topic)) {
      position = message.position;
      if (++dropped === most) break;
    }
    this.#inbox.markHandled(topic, position, true);
    return dropped;
  }

  [Symbol.dispose](): void {
    this.#database.onError = () => {};
    this.#database.close();
  }

  /** The part of the log that each consumer lacks. */
  #ranges(): {
    consumer?: string;
    from: number;
    to: number;
    hasLeft: boolean;
  }[] {
    const { released, positions } = this.#log.restore();
    const { end } = this.#log;
    const ranges = [...positions.values()].map(({ address, next, leftAt }) => (
      {
        consumer: address,
        from: next,
        to: Math.min(leftAt ?? end, end),
        hasLeft: leftAt !== undefined,
      }
    ));
    const isAnyListed = ranges.some(({ hasLeft }) => !hasLeft);
    return isAnyListed ? ranges : [...ranges, { from: released, to: end, hasLeft: false }];
  }

  /** Gives nothing unless the segment that ends here has proofs. It is loaded for the first one. */
  #proverOf(topic: string, end: number): ((number: number) => Proof) | undefined {
    if (!hasRun(this.#database, end)) return undefined;
    let prover: Prover | undefined;
    return (number) => {
      prover ??= new Prover(this.#inbox.after(topic, end - 1)!.segment);
      return prover.proof(number);
    };
  }

  *#unhandled(topic: string): Generator<Unhandled> {
    const inbox = this.#inbox;
    const handled = inbox.handled(topic);
    for (let row = inbox.rowAfter(topic, handled); row; row = inbox.rowAfter(topic, row.end)) {
      const { end, author, sentAt: time, origin, first, items } = row;
      const prove = this.#proverOf(topic, end);
      let [count, last, i] = [0, 0, 0];
      for (const bytes of eachItem(items)) {
        if (bytes) last = count;
        count++;
      }
      for (const bytes of eachItem(items)) {
        // The holes at the end go with the last message, so that dropping it frees the segment.
        const position = i === last ? end : end - count + i + 1;
        if (bytes && end - count + i >= handled) {
          const number = first + i;
          const proof = prove && (() => prove(number));
          yield { origin, number, bytes, author, time, position, proof };
        }
        i++;
      }
      // The garbage collector would let several batches pile up before it frees them.
      items.buffer.transfer(0);
    }
  }
}
