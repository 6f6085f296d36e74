import { onAbort } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
import type { Logger, ReceivedMessage, Subscription, WebAPI } from "../../webapi/mod.ts";
import { Output } from "../shell/output.ts";
import { delayed, PIPE_STOP } from "../shell/signals.ts";

type Received = ReceivedMessage<unknown>;

/** Prints the messages of a consumer, and acknowledges each once its lines are written. */
export class Printer {
  /** The messages whose lines are out. */
  written = 0;
  /** A function as the tag of some lines is called once they are out, before later messages' acks. */
  readonly output: Output<Received | (() => void)>;

  readonly #api: WebAPI;
  readonly #log: Logger;
  readonly #subscriptions = new Map<string, Subscription<unknown>>();

  constructor(api: WebAPI, log: Logger) {
    this.#api = api;
    this.#log = log;
    // With nowhere to print, uploads under way must be refused, so that their producers keep them.
    this.output = new Output((written) => this.#ack(written), () => api.close(AbortSignal.abort()));
  }

  /**
   * For a consumer with a store. Soon after `closing` it prints no more into a pipe, whose reader
   * may have had the same signal, and would not read a long backlog to its end.
   */
  sparePipe(closing: AbortSignal): void {
    if (!this.output.isPipe) return;
    onAbort(delayed(closing, PIPE_STOP.print), () => {
      this.#log.info("Printing no more: what is left stays in the store", {});
      this.output.stop();
      for (const subscription of this.#subscriptions.values()) subscription[Symbol.dispose]();
    });
  }

  /** Resolves once the consumer has closed and the topic is read to its end, or the output fails. */
  async print(topic: string, linesOf: (received: Received) => string[]): Promise<void> {
    const subscription = this.#api.messages(topic, { ack: "manual" });
    this.#subscriptions.set(topic, subscription);
    for await (const received of subscription) {
      if (this.output.failure) return;
      let lines: string[] = [];
      try {
        lines = linesOf(received);
      } catch (error) {
        // JSON can be nested so deep that it parses and yet doesn't print.
        const fields = { author: received.author, cause: messageOf(error) };
        this.#log.error("Cannot print a message", fields);
      }
      await this.output.write(lines, received);
    }
  }

  #ack(tags: (Received | (() => void))[]): void {
    for (const tag of tags) if (typeof tag === "function") tag();
    const written = tags.filter((tag) => typeof tag !== "function");
    this.written += written.length;
    const lastOfEachTopic = new Map(written.map((received) => [received.meta.topic, received]));
    for (const [topic, last] of lastOfEachTopic) this.#subscriptions.get(topic)!.ack(last);
  }
}
