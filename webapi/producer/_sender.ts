import { pause } from "../../internal/async.ts";
import { withoutPassword } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import type { Settings } from "../_settings.ts";
import type { Delivery } from "../delivery.ts";
import { defaultMaxAge } from "../options.ts";
import type { ConsumerStats, Counters } from "../stats.ts";
import type { Backlog } from "./_backlog.ts";
import { BatchSize } from "./_batch_size.ts";
import type { Batch, Batches } from "./_batches.ts";
import { asError, describe, explain, judge, type Outcome, report } from "./_outcome.ts";
import { Pace } from "./_pace.ts";
import type { Retrier } from "./_retrier.ts";
import { Slot } from "./_slot.ts";

/** While closing, a longer wait that a consumer names is tried before its end. */
const MAX_CLOSING_WAIT = 120_000;

/** What the senders of a producer share. */
export interface SenderContext {
  readonly settings: Settings;
  readonly stats: Counters;
  readonly backlog: Backlog;
  readonly batches: Batches;
  readonly retrier: Retrier;
  /** Whether messages leave by themselves, and not only at a call of `flush()`. */
  isAutomatic(): boolean;
  /** Follows the address book, and releases the queue. */
  release(): Promise<void>;
  /** Counts and logs messages that are given up. */
  drop(messages: number, cause: string, consumer?: string): void;
  /** Hears that a sender got an answer, or finished a batch. */
  changed(sender: Sender, delivered: boolean): void;
}

/** One consumer's position in the log, with at most one request in flight. */
export class Sender {
  readonly key: string;
  readonly address: string;
  /** What the consumer's last answer, or the lack of one, says about it. */
  state: "new" | "taking" | "throttled" | "down" = "new";
  /** Since when it has answered nothing but `busy`. */
  busySince?: number;

  readonly #consumer: string;
  readonly #context: SenderContext;
  readonly #stopped = new AbortController();
  readonly #size = new BatchSize();
  readonly #pace: Pace;
  readonly #slot: Slot;
  /** The index of the first entry that is neither delivered nor on its way. */
  #next: number;
  #inFlight?: Batch;
  /** Why the log last gave entries up. */
  #dropCause = "";
  #last?: { outcome: Outcome; wait: number };
  #lastDeliveryAt?: number;
  #running?: Promise<Delivery | undefined>;
  #following?: Promise<Delivery | undefined>;

  constructor(key: string, address: string, position: number, context: SenderContext) {
    this.key = key;
    this.address = address;
    this.#consumer = withoutPassword(address);
    this.#context = context;
    this.#next = position;
    this.#pace = new Pace(context.settings);
    this.#slot = new Slot(context.settings.now, async () => {
      await context.release();
      if (this.#slot.isDue && context.isAutomatic()) this.wake();
    });
  }

  /** The index of the first entry that the consumer lacks. */
  get position(): number {
    return this.#inFlight?.from ?? this.#next;
  }

  /** The released messages that the consumer lacks. */
  get waiting(): number {
    return (this.#inFlight?.messages ?? 0) + this.#context.backlog.released - this.#next;
  }

  stats(): ConsumerStats {
    const { backlog: { log, queued }, settings: { now } } = this.#context;
    const waiting = this.waiting + queued;
    const oldest = waiting && (this.#inFlight?.entries[0].queuedAt ?? log.timeOf(this.#next));
    const failure = this.#last && judge(this.#last.outcome) !== "delivered" && this.#last.outcome;
    return {
      consumer: this.#consumer,
      waiting,
      oldestAge: waiting && Math.max(0, now() - oldest),
      lastDeliveryAt: this.#lastDeliveryAt,
      nextSlotAt: this.#slot.opensAt,
      lastError: failure ? explain(failure) : undefined,
    };
  }

  /** Sends as soon as the consumer's slot is free. */
  wake(): void {
    this.#slot.isDue = true;
    if (this.#slot.isFree && !this.#running) this.send();
  }

  /** Sends a batch now, or after the request in flight if there is one. Never rejects. */
  send(): Promise<Delivery | undefined> {
    if (this.#running) {
      return this.#following ??= this.#running.then(() => {
        this.#following = undefined;
        return this.send();
      });
    }
    return this.#running = this.#sendBatch().finally(() => {
      this.#running = undefined;
      if (this.#context.isAutomatic() && !this.#stopped.signal.aborted) this.#slot.schedule();
    });
  }

  /** Sends until nothing is left, or until waiting has no prospect. */
  async drain(isStalled: () => boolean): Promise<void> {
    const { backlog: { log, stored }, settings: { now, period, limits, logger } } = this.#context;
    const { signal } = this.#stopped;
    // What a store keeps is not lost, so there is no reason to wait all day.
    const patience = Math.min(limits.maxMessageAge, stored ? defaultMaxAge(period) : Infinity);
    this.#slot.cancel();
    for (let waited = 0;;) {
      await this.send();
      while (this.#running) await this.#running;
      if (this.waiting === 0 || signal.aborted || this.state === "down" || isStalled()) return;
      if (this.state === "taking") {
        waited = 0;
        continue;
      }
      const { outcome: { answer }, wait: paced } = this.#last!;
      const wait = answer?.retryAfter === undefined
        ? Math.max(period, this.#pace.interval)
        : Math.min(paced, MAX_CLOSING_WAIT);
      const age = now() - log.timeOf(this.#context.backlog.released - 1);
      if (age + wait > limits.maxMessageAge || (waited += wait) > patience) return;
      const fields = { consumer: this.#consumer, messages: this.waiting };
      logger.info(`Waiting ${seconds(wait)} for the consumer's next slot`, fields);
      this.#slot.close(wait);
      await pause(wait, signal);
      this.#slot.open();
    }
  }

  /** Moves past entries that the log gave up. Only those before `released` were this consumer's. */
  skipTo(start: number, released: number, cause: string): void {
    this.#dropCause = cause;
    this.#drop(Math.min(start, released) - this.#next, cause);
    this.#next = Math.max(this.#next, start);
  }

  /** Cuts the request in flight, and sends no other. */
  async stop(): Promise<void> {
    this.#stopped.abort(new Error("The producer gave up on this consumer"));
    this.#slot.cancel();
    await this.#running;
  }

  /** Stops, and gives up all that the consumer lacks. */
  discard(cause: string): void {
    this.stop();
    this.#drop(this.waiting, cause);
    this.#inFlight = undefined;
    this.#next = this.#context.backlog.released;
  }

  async #sendBatch(): Promise<Delivery | undefined> {
    const { backlog, batches, retrier, settings: { now } } = this.#context;
    const { signal } = this.#stopped;
    if (!signal.aborted) backlog.expire();
    this.#slot.isDue = false;
    if (signal.aborted || this.waiting === 0) return undefined;

    const [startedAt, rested] = [now(), this.#slot.take()];
    let outcome: Outcome;
    let messages = 0;
    try {
      backlog.log.sync(backlog.released);
      using batch = this.#inFlight = batches.take(this.#next, this.#size.limit(this.#next, now()));
      this.#next += messages = batch.messages;
      outcome = await retrier.deliver(batch, this.address, signal, (answer) => {
        this.state = answer.status === 429 ? "throttled" : this.state;
        this.busySince = answer.reason === "busy" ? this.busySince ?? now() : undefined;
        this.#context.changed(this, false);
      });
      if (this.#inFlight) this.#settle(batch, outcome);
    } catch (error) {
      // The store could not be read.
      outcome = { attempts: 0, error: asError(error) };
      this.#warn(outcome, messages);
    }
    this.#plan(outcome, now() - startedAt, rested);
    this.#context.changed(this, judge(outcome) === "delivered");
    return report(this.#consumer, messages, outcome);
  }

  #settle(batch: Batch, outcome: Outcome): void {
    const { stats, backlog: { log }, settings: { logger, now } } = this.#context;
    const { from, messages } = batch;
    const verdict = judge(outcome);
    this.#inFlight = undefined;
    if (verdict === "delivered") {
      const fields = { consumer: this.#consumer, messages };
      const ignored = outcome.answer?.ignored ?? 0;
      this.#size.accepted(batch);
      this.#lastDeliveryAt = now();
      stats.batchesSent++;
      stats.messagesSent += messages;
      stats.messagesIgnoredByConsumers += Math.min(ignored, messages);
      logger.info("Delivered a batch", { ...fields, attempts: outcome.attempts });
      if (ignored) logger.warn(IGNORED, { ...fields, ignored });
    } else if (verdict === "split" && messages === 1) {
      this.#drop(1, "too large for the consumer, even alone");
    } else {
      if (verdict === "split") this.#size.refused(batch, now());
      this.#warn(outcome, messages);
      // The log may have given up some of the batch while it was on its way.
      const lost = Math.min(Math.max(log.start - from, 0), messages);
      this.#drop(lost, this.#dropCause);
      if (lost < messages) this.#next = from + lost;
    }
  }

  /** Notes what the outcome says about the consumer, and when to send to it next. */
  #plan(outcome: Outcome, elapsed: number, rested: boolean): void {
    const { logger, linger } = this.#context.settings;
    const verdict = judge(outcome);
    const refused = outcome.answer?.status === 429 ? "throttled" : "down";
    this.state = verdict === "delivered" || verdict === "split" ? "taking" : refused;
    if (this.state !== "throttled") this.busySince = undefined;

    const { interval } = this.#pace;
    const wait = this.#pace.after(outcome, elapsed, rested);
    if (this.#pace.interval !== interval) {
      const fields = { consumer: this.#consumer, wait: seconds(wait) };
      logger.warn("The consumer's flush interval seems longer than this producer's", fields);
    }
    this.#last = { outcome, wait };
    this.#slot.close(wait);
    // Otherwise the rest waits for the timer's next flush.
    const isOverdue = linger !== undefined || verdict === "split" || this.state === "throttled";
    this.#slot.isDue ||= isOverdue && this.waiting > 0;
  }

  #warn(outcome: Outcome, messages: number): void {
    const fields = { consumer: this.#consumer, messages, ...describe(outcome) };
    this.#context.settings.logger.warn("Could not deliver a batch", fields);
  }

  #drop(messages: number, cause: string): void {
    this.#context.drop(messages, cause, this.#consumer);
  }
}

const IGNORED =
  "The consumer ignored messages: it does not read their topic, or cannot decode them";
