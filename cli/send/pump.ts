import { pause } from "../../internal/async.ts";
import { messageOf, seconds } from "../../internal/show.ts";
import { QueueFullError, type WebAPI } from "../../webapi/mod.ts";
import type { Outgoing } from "../input/reader.ts";
import { Report } from "../input/report.ts";
import { type Input, type Outcome, readAll } from "./read_all.ts";
import type { Source } from "./source.ts";

/** How often to try again while the queue stays full. */
const POLL_INTERVAL = 1000;

const HINT = "--dry-run shows what is read, and sends nothing";

interface Context extends Input {
  flushInterval: number;
  linger: number | undefined;
  /** After its `loss`, no wait will make it take messages again. */
  store?: { loss(): string | undefined };
}

/** Moves lines into a producer, no faster than its consumers take them. */
export class Pump {
  readonly report: Report;

  readonly #api: WebAPI<Record<never, never>>;
  readonly #context: Context;

  constructor(api: WebAPI<Record<never, never>>, context: Context) {
    this.#api = api;
    this.#context = context;
    this.report = new Report(context.name, context.log, HINT);
  }

  /** Never rejects, so that what is queued still gets sent. */
  run(source: Source): Promise<Outcome> {
    return readAll(source, { ...this.#context, report: this.report }, async (group, report) => {
      for (const run of byTopic(group)) await this.#queue(run, source.stop, report);
    });
  }

  /** Queues messages of one topic. If they do not go in together, each half gets its turn. */
  async #queue(messages: Outgoing[], stop: AbortSignal, report: Report): Promise<void> {
    const { store, log } = this.#context;
    const [{ topic, place }] = messages;
    // Once it is time to stop, the last lines go into the half of the queue that is kept free.
    await this.#waitFor(this.#api.ready(stop).catch(() => {}));
    for (let tries = 0;; tries++) {
      try {
        return this.#api.broadcastAll(topic, messages.map(({ bytes }) => bytes));
      } catch (error) {
        if (store?.loss()) throw error;
        if (messages.length > 1) break;
        // A message of over half a batch needs more room than ready() stands for.
        const isQueueFull = error instanceof QueueFullError;
        // Any other kind is the store's fault, and skipping the line would lose it.
        const isBadMessage = error instanceof RangeError || error instanceof TypeError;
        if (stop.aborted || isBadMessage && !isQueueFull) {
          return report.error(place, messageOf(error));
        }
        if (!isQueueFull && tries % 60 === 0) {
          log.error("Waiting for the store", { cause: messageOf(error) });
          // Delivering frees a store that has filled its disk.
          this.#api.flush();
        }
        const paused = pause(POLL_INTERVAL, stop);
        await (isQueueFull ? this.#waitFor(paused) : paused);
      }
    }
    await this.#queue(messages.slice(0, messages.length / 2), stop, report);
    await this.#queue(messages.slice(messages.length / 2), stop, report);
  }

  /** If `room` is not there at once, says so, and stands in for a timer that is switched off. */
  async #waitFor(room: Promise<void>): Promise<void> {
    const { flushInterval, linger, log } = this.#context;
    let timer = setTimeout(() => {
      const every = seconds(flushInterval || POLL_INTERVAL);
      log.info(`The queue is full: waiting for a flush (one every ${every}) to make room`, {});
      if (flushInterval > 0 || linger !== undefined) return;
      this.#api.flush();
      timer = setInterval(() => this.#api.flush(), POLL_INTERVAL);
    });
    await room;
    clearTimeout(timer);
  }
}

/** The runs of messages that follow each other on one topic. */
function byTopic(messages: readonly Outgoing[]): Outgoing[][] {
  const runs: Outgoing[][] = [];
  for (const message of messages) {
    if (runs.at(-1)?.[0].topic === message.topic) runs.at(-1)!.push(message);
    else runs.push([message]);
  }
  return runs;
}
