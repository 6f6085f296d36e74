import { pause } from "../../internal/async.ts";
import { withoutPassword } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import type { Stats } from "../stats.ts";
import { Backlog, type Entry, fits, type Load } from "./_backlog.ts";
import { BatchSize } from "./_batch_size.ts";
import { describe, judge, type Outcome, type Retrier } from "./_retrier.ts";

const MIN_SLOT_WAIT = 100;
const MAX_SLOT_WAIT = 120_000;

/** What the senders of a producer share. */
export interface SenderContext {
  settings: Settings;
  stats: Stats;
  retrier: Retrier;
  /** Counts and logs messages that are given up. */
  drop(entries: readonly Entry[], cause: string, consumer?: string): void;
  /** Hears that a sender's load may have changed. */
  changed(): void;
}

/** One consumer's backlog, with at most one request in flight. */
export class Sender {
  readonly #address: string;
  readonly #consumer: string;
  readonly #context: SenderContext;
  readonly #stopped = new AbortController();
  #backlog = new Backlog();
  #inFlight = new Backlog();
  /** How the last batch fared. */
  #last?: Outcome;
  /** Whether the last answer was a 429. */
  #throttled = false;
  readonly #size = new BatchSize();
  #running?: Promise<Delivery | undefined>;
  #following?: Promise<Delivery | undefined>;

  constructor(address: string, context: SenderContext) {
    this.#address = address;
    this.#consumer = withoutPassword(address);
    this.#context = context;
  }

  /** The messages that the consumer lacks. */
  get waiting(): number {
    return this.#backlog.messages + this.#inFlight.messages;
  }

  /** What waits because the consumer asked to slow down. */
  get heldBack(): Load[] {
    return this.#throttled ? [this.#inFlight, this.#backlog] : [];
  }

  /** Whether more messages would push out some that the consumer is likely to take. */
  wouldShed(more: Load): boolean {
    const last = this.#last;
    const answering = !last || this.#throttled || ["delivered", "split"].includes(judge(last));
    return answering && !fits(this.#context.settings.limits, this.#inFlight, this.#backlog, more);
  }

  push(entries: readonly Entry[]): void {
    this.#backlog.push(entries);
    this.#shed();
  }

  /** Sends the backlog, after the request in flight if there is one. Never rejects. */
  send(): Promise<Delivery | undefined> {
    if (!this.#running) {
      return this.#running = this.#sendBatch().finally(() => this.#running = undefined);
    }
    return this.#following ??= this.#running.then(() => {
      this.#following = undefined;
      return this.send();
    });
  }

  /** Sends until nothing is left, or until waiting has no prospect. */
  async drain(): Promise<void> {
    const { now, period, limits, logger } = this.#context.settings;
    const { signal } = this.#stopped;
    for (let waited = 0;;) {
      await this.send();
      while (this.#running) await this.#running;
      if (this.waiting === 0 || signal.aborted) return;

      const last = this.#last!;
      if (judge(last) === "delivered" || judge(last) === "split") continue;
      if (last.answer?.status !== 429) return;

      const { retryAfter } = last.answer;
      const wait = retryAfter === undefined
        ? period
        : Math.min(Math.max(retryAfter, MIN_SLOT_WAIT), MAX_SLOT_WAIT);
      const age = Math.max(waited, now() - this.#backlog.entries.at(-1)!.queuedAt);
      if (age + wait > limits.maxMessageAge) return;
      const fields = { consumer: this.#consumer, messages: this.waiting };
      logger.info(`Waiting ${seconds(wait)} for the consumer's next slot`, fields);
      await pause(wait, signal);
      waited += wait;
    }
  }

  /** Cuts the request in flight, and sends no other. */
  stop(): void {
    this.#stopped.abort(new Error("The producer gave up on this consumer"));
  }

  /** Stops for good, and resolves to the number of messages that the consumer still lacked. */
  async discard(cause: string): Promise<number> {
    this.stop();
    await this.#running;
    const entries = this.#backlog.take();
    this.#drop(entries, cause);
    return entries.length;
  }

  async #sendBatch(): Promise<Delivery | undefined> {
    const { signal } = this.#stopped;
    if (signal.aborted) return undefined;
    const batch = this.#nextBatch();
    if (batch.length === 0) return undefined;

    const outcome = await this.#context.retrier.deliver(batch, this.#address, signal, (answer) => {
      this.#throttled = answer.status === 429;
      this.#context.changed();
    });
    const { bytes } = this.#inFlight;
    this.#inFlight = new Backlog();
    this.#last = outcome;
    this.#throttled = outcome.answer?.status === 429 && judge(outcome) !== "delivered";
    this.#settle(batch, bytes, outcome);
    this.#context.changed();
    return report(this.#consumer, batch.length, outcome);
  }

  /** Moves the next batch out of the backlog, so that it cannot be shed while on its way. */
  #nextBatch(): readonly Entry[] {
    const { now, limits } = this.#context.settings;
    const expired = this.#backlog.takeOlderThan(now() - limits.maxMessageAge);
    this.#drop(expired, "older than maxMessageAge");
    const { entries } = this.#backlog;
    const { messages, bytes } = this.#size.limit(entries[0]?.id, now());
    const cap = { ...limits, maxBatchMessages: messages, maxBatchBytes: bytes };
    this.#inFlight.push(entries.slice(0, 1));
    for (let i = 1; i < entries.length && this.#inFlight.offer(entries[i], cap); i++);
    this.#backlog.take(this.#inFlight.messages);
    return this.#inFlight.entries;
  }

  #settle(batch: readonly Entry[], bytes: number, outcome: Outcome): void {
    const { stats, settings: { logger, now } } = this.#context;
    const fields = { consumer: this.#consumer, messages: batch.length };
    const verdict = judge(outcome);
    if (verdict === "delivered") {
      this.#size.accepted(bytes);
      stats.batchesSent++;
      stats.messagesSent += batch.length;
      logger.info("Delivered a batch", { ...fields, attempts: outcome.attempts });
      const ignored = outcome.answer?.ignored;
      stats.messagesIgnoredByConsumers += Math.min(ignored ?? 0, batch.length);
      if (ignored) logger.warn(IGNORED, { ...fields, ignored });
    } else if (verdict === "split" && batch.length === 1) {
      this.#drop(batch, "too large for the consumer, even alone");
    } else {
      if (verdict === "split") this.#size.refused(batch, bytes, now());
      logger.warn("Could not deliver a batch", { ...fields, ...describe(outcome) });
      this.#backlog.unshift(batch);
      this.#shed();
    }
  }

  #shed(): void {
    this.#drop(this.#backlog.takeExcess(this.#context.settings.limits), "the backlog is full");
  }

  #drop(entries: readonly Entry[], cause: string): void {
    this.#context.drop(entries, cause, this.#consumer);
  }
}

const IGNORED =
  "The consumer ignored messages: it does not read their topic, or cannot decode them";

function report(consumer: string, messages: number, outcome: Outcome): Delivery {
  const { attempts, answer } = outcome;
  const delivered = judge(outcome) === "delivered";
  const error = answer?.status === 200 && !delivered ? new Error(answer.message) : outcome.error;
  return {
    consumer,
    delivered,
    messages,
    attempts,
    ...answer && { status: answer.status },
    ...answer?.reason !== undefined && { reason: answer.reason },
    ...answer?.ignored !== undefined && { ignored: answer.ignored },
    ...error && { error },
  };
}
