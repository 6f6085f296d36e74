import { onAbort } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
import type { Logger, ReceivedMessage, Subscription, WebAPI } from "../../webapi/mod.ts";
import { Output } from "../shell/output.ts";
import { delayed, PIPE_STOP } from "../shell/signals.ts";

type Received = ReceivedMessage<unknown>;

/** How long a message with no line may wait for its acknowledgement, in milliseconds. */
const ACK_DELAY = 100;

/** Prints the messages of a consumer, and acknowledges each once its lines are written. */
export class Printer {
  /** The messages whose lines are out. */
  written = 0;
  /** A function as the tag of some lines is called once they are out, before later messages' acks. */
  readonly output: Output<Received | (() => void)>;

  readonly #api: WebAPI;
  readonly #log: Logger;
  readonly #subscriptions = new Map<string, Subscription<unknown>>();
  /** The messages that have a line of their own, which a crash must repeat as rarely as it can. */
  readonly #printed = new WeakSet<Received>();
  /** Each topic's last message that is written and not acknowledged. */
  readonly #unacked = new Map<string, Received>();
  #ackTimer?: ReturnType<typeof setTimeout>;

  constructor(api: WebAPI, log: Logger) {
    this.#api = api;
    this.#log = log;
    // With nowhere to print, uploads under way must be refused, so that their producers keep them.
    this.output = new Output(
      (written) => this.#onWritten(written),
      () => api.close(AbortSignal.abort()),
    );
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
      if (lines.length > 0) this.#printed.add(received);
      await this.output.write(lines, received);
    }
  }

  /** Resolves once every line is written and its message acknowledged, or the output has failed. */
  async flush(): Promise<void> {
    await this.output.flush();
    this.#ack();
  }

  #onWritten(tags: (Received | (() => void))[]): void {
    for (const tag of tags) if (typeof tag === "function") tag();
    const written = tags.filter((tag) => typeof tag !== "function");
    this.written += written.length;
    for (const received of written) this.#unacked.set(received.meta.topic, received);
    // Each acknowledgement is a transaction, which would cost more than a price's signature does.
    if (written.some((received) => this.#printed.has(received))) this.#ack();
    else if (written.length > 0) this.#ackTimer ??= setTimeout(() => this.#ack(), ACK_DELAY);
  }

  #ack(): void {
    clearTimeout(this.#ackTimer);
    this.#ackTimer = undefined;
    for (const [topic, last] of this.#unacked) this.#subscriptions.get(topic)!.ack(last);
    this.#unacked.clear();
  }
}
