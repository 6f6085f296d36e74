import type { Inbox, Segment } from "../store.ts";
import type { Decoded, Received, Source } from "./_reader.ts";

/** A topic in the store. A message is handled once every open reader is done with it. */
export class StoredTopic {
  readonly #name: string;
  readonly #inbox: Inbox;
  readonly #decode: (segment: Segment) => Decoded;
  readonly #open = new Set<StoredSource>();
  /**
   * The readers that have left since an open one last went on. Their jobs may still end, and
   * readers that stop together must not count a message that the slowest of them lacks.
   */
  readonly #left = new Set<StoredSource>();

  constructor(name: string, inbox: Inbox, decode: (segment: Segment) => Decoded) {
    this.#name = name;
    this.#inbox = inbox;
    this.#decode = decode;
  }

  /** A new reader's source, which starts at the first message that is not handled. */
  open(): Source {
    const source = new StoredSource(this, this.#inbox.handled(this.#name));
    this.#open.add(source);
    this.#left.clear();
    return source;
  }

  get isClosed(): boolean {
    return this.#inbox.isClosed === true;
  }

  load(position: number): { decoded: Decoded; end: number } | undefined {
    const found = this.#inbox.after(this.#name, position);
    return found && { decoded: this.#decode(found.segment), end: found.end };
  }

  /** Hears that a reader may be done with more. */
  report(source: StoredSource, atOnce: boolean): void {
    if (this.#left.size > 0 && this.#open.has(source)) this.#left.clear();
    if (this.#open.size > 0 && !this.#open.has(source)) return;
    this.settle(atOnce);
  }

  /** It counts for nothing yet, since the other readers may be leaving at the same moment. */
  remove(source: StoredSource): void {
    if (this.#open.delete(source)) this.#left.add(source);
    this.#inbox.markHandled(this.#name, 0, true);
  }

  /** Tells the store how far all readers are. */
  settle(atOnce: boolean): void {
    this.#inbox.markHandled(this.#name, this.doneByAll(), atOnce);
  }

  /** The position of the slowest reader, or 0 if there is none. */
  doneByAll(): number {
    const readers = this.#open.size > 0 ? this.#open : this.#left;
    if (readers.size === 0) return 0;
    let position = Infinity;
    for (const { done } of readers) position = Math.min(position, done);
    return position;
  }
}

/** One reader's place in a stored topic. It holds one segment in memory. */
class StoredSource implements Source {
  position: number;
  /** The position up to which the reader is done. */
  done: number;

  readonly #topic: StoredTopic;
  #current?: { decoded: Decoded; end: number };
  #caughtUp = false;
  #isClosed = false;

  constructor(topic: StoredTopic, position: number) {
    this.#topic = topic;
    this.position = this.done = position;
  }

  push(decoded: Decoded, end: number): void {
    // A reader that was waiting for it need not read it back from the disk.
    if (this.#caughtUp) this.#current = { decoded, end };
    this.#caughtUp = false;
  }

  take(): Received | undefined {
    // Once the store is closed, all that is yielded would come again.
    if (this.#isClosed || this.#topic.isClosed) return undefined;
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
    this.done = Math.max(this.done, position);
    this.#topic.report(this, atOnce);
  }

  holdsUp(): boolean {
    const hasWork = this.done < this.position || !this.#caughtUp;
    return hasWork && this.done === this.#topic.doneByAll();
  }

  close(): void {
    this.#isClosed = true;
    this.#current = undefined;
    this.#topic.remove(this);
  }
}
