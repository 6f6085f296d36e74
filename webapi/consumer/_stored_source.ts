import type { Inbox, Segment } from "../store.ts";
import type { Decoded, Received, Source } from "./_reader.ts";

/** A topic in the store. A message is handled once every open reader is done with it. */
export class StoredTopic {
  readonly #name: string;
  readonly #inbox: Inbox;
  readonly #decode: (segment: Segment) => Decoded;
  /** The position up to which each open reader is done. */
  readonly #done = new Map<Source, number>();

  constructor(name: string, inbox: Inbox, decode: (segment: Segment) => Decoded) {
    this.#name = name;
    this.#inbox = inbox;
    this.#decode = decode;
  }

  /** A new reader's source, which starts at the first message that is not handled. */
  open(): Source {
    const source = new StoredSource(this, this.#inbox.handled(this.#name));
    this.#done.set(source, source.position);
    return source;
  }

  load(position: number): { decoded: Decoded; end: number } | undefined {
    const found = this.#inbox.after(this.#name, position);
    return found && { decoded: this.#decode(found.segment), end: found.end };
  }

  report(source: Source, position: number, atOnce: boolean): void {
    const done = this.#done.get(source);
    if (done !== undefined) this.#done.set(source, Math.max(done, position));
    // A reader may acknowledge its last message after it has left its loop.
    this.settle(atOnce, this.#done.size === 0 ? position : Infinity);
  }

  /** The position up to which a reader is done, if no other is further behind. */
  doneIfLast(source: Source): number | undefined {
    const done = this.#done.get(source);
    return done === Math.min(...this.#done.values()) ? done : undefined;
  }

  /** It counts for nothing yet, since the other readers may be leaving at the same moment. */
  remove(source: Source): void {
    this.#done.delete(source);
    this.#inbox.markHandled(this.#name, 0, true);
  }

  /** Tells the store how far all open readers are. */
  settle(atOnce: boolean, position = Infinity): void {
    for (const done of this.#done.values()) position = Math.min(position, done);
    this.#inbox.markHandled(this.#name, position === Infinity ? 0 : position, atOnce);
  }
}

/** One reader's place in a stored topic. It holds one segment in memory. */
class StoredSource implements Source {
  position: number;

  readonly #topic: StoredTopic;
  #current?: { decoded: Decoded; end: number };
  #caughtUp = false;

  constructor(topic: StoredTopic, position: number) {
    this.#topic = topic;
    this.position = position;
  }

  push(decoded: Decoded, end: number): void {
    // A reader that was waiting for it need not read it back from the disk.
    if (this.#caughtUp) this.#current = { decoded, end };
    this.#caughtUp = false;
  }

  take(): Received | undefined {
    while (!this.#caughtUp) {
      this.#current ??= this.#topic.load(this.position);
      if (!this.#current) break;
      const { decoded: { messages }, end } = this.#current;
      const start = end - messages.length;
      let index = Math.max(this.position - start, 0);
      let message: Received | undefined;
      // Holes go with the message before them, so that handling it can free the segment.
      while (index < messages.length && !(message && messages[index])) {
        message ??= messages[index];
        index++;
      }
      this.position = start + index;
      if (this.position === end) this.#current = undefined;
      if (message) return message;
    }
    this.#caughtUp = true;
    return undefined;
  }

  handled(position: number, atOnce: boolean): void {
    this.#topic.report(this, position, atOnce);
  }

  holdsUp(): boolean {
    const done = this.#topic.doneIfLast(this);
    return done !== undefined && (done < this.position || !this.#caughtUp);
  }

  close(): void {
    this.#current = undefined;
    this.#topic.remove(this);
  }
}
