import { abortable, Condition, Deadline, onAbort, pause } from "../../internal/async.ts";
import { unref } from "../../internal/runtime.ts";
import { messageOf, seconds } from "../../internal/show.ts";
import { encodeAll } from "../_encode.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { Counters } from "../stats.ts";
import type { Log } from "../store.ts";
import { Client } from "./_client.ts";
import type { Cursor } from "./_cursor.ts";
import { Cursors } from "./_cursors.ts";
import { Loops } from "./_loops.ts";
import { MemoryLog } from "./_memory_log.ts";

/** Lets a short input end first, so that it shares a batch with what the last run left over. */
const RESUME_DELAY = 1000;

/** With `linger`, how often to flush while the log holds messages that a new list might send. */
const BOOK_RETRY = 2000;

/** How long a flush waits for the book if it has a list. One message may meet two flushes. */
const BOOK_PATIENCE = 500;

/** Appends messages to the log, and at each flush releases them to the consumers in the book. */
export class Producer {
  readonly cursors: Cursors;

  readonly #settings: Settings;
  readonly #client: Client;
  readonly #loops: Loops;
  readonly #changed = new Condition();
  readonly #stopped = new AbortController();
  #isClosing = false;
  #timer?: ReturnType<typeof setTimeout>;
  #isLingering = false;
  #asking?: { answer: Promise<void>; answerOrLate: Promise<void> };
  #firstAnswer?: Promise<void>;
  /** Since when messages have waited without any consumer taking a batch. */
  #unheardSince?: number;

  constructor(settings: Settings, stats: Counters, log: Log = new MemoryLog()) {
    this.#settings = settings;
    this.#client = new Client(settings);
    this.cursors = new Cursors(log, settings, stats);
    this.#loops = new Loops(this.cursors, { client: this.#client, settings, stats }, {
      release: () => this.#release(),
      changed: (cursor, delivery) => this.#onChange(cursor, delivery),
    });
    if (this.cursors.waiting > 0) this.#unheardSince = settings.now();
  }

  /** Why this producer is not doing its job, if it is not. */
  problem(): string | undefined {
    const unheard = this.#settings.now() - (this.#unheardSince ?? Infinity);
    if (unheard < 3 * this.#settings.period) return undefined;
    return `Messages have waited for ${seconds(unheard)}, and no consumer has taken any`;
  }

  /** Whether a request with this query is one that this producer is sending now. */
  isSending(query: URLSearchParams): boolean {
    return this.#client.posting.has(query.get("s"));
  }

  start(): void {
    const [{ flushInterval, linger }, { isStored, isEmpty }] = [
      this.#settings,
      this.cursors.outbox,
    ];
    if (flushInterval === 0 && linger === undefined) return;
    this.#loops.enter("started");
    // So that stats() can list the consumers before the first flush.
    pause(0, this.#stopped.signal).then(() => this.#askBook());
    this.#flushIn(isStored && !isEmpty ? Math.min(RESUME_DELAY, this.#settings.period) : undefined);
    if (!isEmpty) this.#linger();
  }

  broadcast(topic: string, messages: Iterable<unknown>): void {
    const encoded = encodeAll(topic, this.#settings.topics.get(topic), messages);
    if (encoded.length === 0) return;
    this.cursors.append(topic, encoded);
    this.#unheardSince ??= this.#settings.now();
    this.#linger();
  }

  ready(signal: AbortSignal | undefined): Promise<void> {
    this.cursors.isPaced = true;
    return this.#changed.until(() => this.#isClosing || this.cursors.hasRoom(), signal);
  }

  async flush(): Promise<Delivery[]> {
    await this.#release();
    const turns = this.cursors.listed.map((cursor) => cursor.flush ??= Promise.withResolvers());
    this.#loops.wake();
    return (await Promise.all(turns.map(({ promise }) => promise))).flatMap((one) => one ?? []);
  }

  /** Sends all that it can, and resolves to the number of messages left undelivered. */
  async close(giveUp: AbortSignal): Promise<number> {
    const { cursors, cursors: { outbox } } = this;
    this.#isClosing = true;
    clearTimeout(this.#timer);
    this.#changed.notify();
    using _ = onAbort(giveUp, () => this.#stop());
    // A queue that was held back, or had no room for its numbers, needs another release.
    for (let more = !outbox.isEmpty; more && !giveUp.aborted;) {
      await this.#release();
      this.#loops.enter("closing");
      // A store's list is the last run's, and a short run would otherwise never learn a new one.
      await this.#firstAnswer;
      await this.#changed.until(() => this.#loops.isIdle);
      more = outbox.queued > 0 && cursors.listed.length > 0;
    }
    this.#stop();
    await this.#changed.until(() => this.#loops.isIdle);
    this.#client.close();

    const undelivered = cursors.waiting;
    outbox.log.sync(outbox.released);
    if (!outbox.isStored) cursors.reclaim("the producer closed before it could deliver them");
    return undelivered;
  }

  #stop(): void {
    this.#stopped.abort(new Error("The producer gave up"));
    this.#loops.enter("stopped");
    this.#changed.notify();
  }

  /** Gives the queue to each consumer that is in the book now. */
  async #release(): Promise<void> {
    await this.#askBook();
    this.cursors.release();
    this.#update();
  }

  #update(): void {
    this.cursors.reclaim();
    this.#loops.wake();
    this.#changed.notify();
  }

  /** Asks, unless a question is open. It waits long only for messages that have nobody to go to. */
  #askBook(): Promise<void> | undefined {
    if (this.#stopped.signal.aborted) return undefined;
    if (!this.#asking) {
      const done = new AbortController();
      const answer = this.#followBook().then(() => {
        this.#asking = undefined;
        done.abort();
        this.#update();
      });
      this.#asking = { answer, answerOrLate: pause(BOOK_PATIENCE, done.signal) };
      this.#firstAnswer ??= answer;
    }
    const isNeeded = this.cursors.listed.length === 0 && !this.cursors.outbox.isEmpty;
    return isNeeded ? this.#asking.answer : this.#asking.answerOrLate;
  }

  /** Never rejects: if the book fails, its last good list stands. */
  async #followBook(): Promise<void> {
    const [{ cursors }, { addressBook, timeout, logger }] = [this, this.#settings];
    const late = () => new Error(`No list in ${seconds(timeout)}`);
    using deadline = new Deadline(timeout, late, this.#stopped.signal);
    const { signal } = deadline;
    cursors.askedAt = cursors.outbox.released;
    try {
      cursors.follow(await abortable(Promise.resolve(addressBook!.consumers(signal)), signal));
      if (cursors.listed.length === 0) logger.warn("The address book is empty: messages wait", {});
    } catch (error) {
      const effect = cursors.listed.length > 0 ? "using its last good list" : "messages wait";
      const matters = !this.#stopped.signal.aborted || cursors.waiting > 0;
      if (matters) logger.warn(`The address book failed: ${effect}`, { cause: messageOf(error) });
    }
    cursors.askedAt = Infinity;
  }

  /** With `linger`, has a flush come after that long, unless one is coming. */
  #linger(): void {
    if (this.#settings.linger === undefined || this.#isLingering) return;
    this.#isLingering = this.#loops.phase === "started";
    if (this.#isLingering) this.#flushIn(this.#settings.linger);
  }

  /** Sets the one timer. With `linger` it runs between messages too, so as to follow the book. */
  #flushIn(delay?: number): void {
    const [{ linger, period }, { isEmpty, queued }] = [this.#settings, this.cursors.outbox];
    const flush = async () => {
      if (this.#isClosing) return;
      this.#isLingering = false;
      if (linger === undefined) this.#flushIn();
      await this.#release();
      if (linger !== undefined && !this.#isLingering) this.#flushIn();
      this.#loops.round++;
      this.#loops.wake();
    };
    clearTimeout(this.#timer);
    if (this.#isClosing) return;
    // A timeout of 0 lasts a millisecond, which is as long as the whole journey.
    if (delay === 0) return queueMicrotask(flush);
    this.#timer = setTimeout(
      flush,
      delay ?? (linger === undefined || isEmpty ? period : BOOK_RETRY),
    );
    if (linger !== undefined && !this.#isLingering && queued === 0) unref(this.#timer);
  }

  #onChange(cursor: Cursor, delivery?: Delivery): void {
    const { log, queued } = this.cursors.outbox;
    if (delivery?.delivered) {
      this.#unheardSince = cursor.next < log.end ? this.#settings.now() : undefined;
    }
    // A queue that was held back may fit now.
    if (queued > 0) this.#linger();
    this.#changed.notify();
  }
}
