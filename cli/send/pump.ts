import { pause } from "../../internal/async.ts";
import { messageOf, seconds } from "../../internal/show.ts";
import { type Logger, QueueFullError, type WebAPI } from "../../webapi/mod.ts";
import { DEFAULT_MAX_BATCH_BYTES } from "../../webapi/options.ts";
import { lines } from "../files/text.ts";
import { InputReader, type Outgoing, type Reading } from "../input/reader.ts";
import { Report } from "../input/report.ts";
import type { Source } from "./source.ts";

/** The largest message, written in hex, and room for its topic. */
const MAX_LINE_BYTES = 2 * DEFAULT_MAX_BATCH_BYTES + 1024;

/** How often to try again while the queue stays full. */
const POLL_INTERVAL = 1000;

interface Context {
  /** What messages call the input. */
  name: string;
  reading: Reading;
  flushInterval: number;
  linger: number | undefined;
  log: Logger;
  /** After its `loss`, no wait will make it take messages again. */
  store?: { loss(): string | undefined };
}

/** Moves lines into a producer, no faster than its consumers take them. */
export class Pump {
  readonly #api: WebAPI<Record<never, never>>;
  readonly #context: Context;

  constructor(api: WebAPI<Record<never, never>>, context: Context) {
    this.#api = api;
    this.#context = context;
  }

  /** Never rejects, so that what is queued still gets sent. */
  async run(source: Source): Promise<{ badLines: number; complete: boolean }> {
    const { name, reading, log, store } = this.#context;
    const { stop } = source;
    const report = new Report(name, log);
    const input = lines(source.chunks(), name, MAX_LINE_BYTES);
    let complete = true;
    try {
      for await (const group of new InputReader(reading, report).messages(input)) {
        for (const message of group) {
          await this.#queue(message, stop).catch((error) => {
            if (store?.loss()) throw error;
            report.error(message.place, messageOf(error));
          });
        }
      }
    } catch (error) {
      if (error !== stop.reason) log.error(`Cannot read on: ${messageOf(error)}`, {});
      complete = false;
    }
    report.summarize();
    return { badLines: report.badLines, complete };
  }

  async #queue({ topic, bytes }: Outgoing, stop: AbortSignal): Promise<void> {
    // Once it is time to stop, the last lines go into the half of the queue that is kept free.
    await this.#waitFor(this.#api.ready(stop).catch(() => {}));
    for (let tries = 0;; tries++) {
      try {
        return this.#api.broadcast(topic, bytes);
      } catch (error) {
        // A message of over half a batch needs more room than ready() stands for.
        const isQueueFull = error instanceof QueueFullError;
        // Any other kind is the store's fault, and skipping the line would lose it.
        const isBadMessage = error instanceof RangeError || error instanceof TypeError;
        if (
          stop.aborted || isBadMessage && !isQueueFull || this.#context.store?.loss()
        ) throw error;
        if (!isQueueFull && tries % 60 === 0) {
          this.#context.log.error("Waiting for the store", { cause: messageOf(error) });
        }
        await this.#waitFor(pause(POLL_INTERVAL, stop));
      }
    }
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
