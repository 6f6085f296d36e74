import { onAbort } from "../internal/async.ts";
import { hostPort, type ListenAddress } from "../internal/network_address.ts";
import { messageOf } from "../internal/show.ts";
import { Encoder } from "./_encoder.ts";
import { authorSet, resolveSettings, type Settings } from "./_settings.ts";
import type { RetainedTopics } from "./archive.ts";
import { Consumer } from "./consumer/_consumer.ts";
import { Listener } from "./consumer/listener.ts";
import type { Delivery } from "./delivery.ts";
import { ThrottledLog } from "./logger.ts";
import type { Subscription, SubscriptionOptions } from "./message.ts";
import type { MessageOf, ReceivedOf, Topics, TopicTable, WebAPIOptions } from "./options.ts";
import { Producer } from "./producer/_producer.ts";
import { emptyCounters, type Stats } from "./stats.ts";
import type { Storage } from "./store.ts";

/** What closing left behind. */
export interface CloseResult {
  /** The messages that still waited, counted once for each consumer that lacks them. */
  undelivered: number;
}

/** Whether a `WebAPI` is doing its job. */
export interface Readiness {
  /** False if a producer reaches nobody, a consumer must answer `busy`, or the store fails. */
  ready: boolean;
  /** Why it is not ready. */
  reason?: string;
}

/**
 * Signed publish/subscribe with no broker. With `signer` and `addressBook` it is a producer, with
 * `authorAllowlist` a consumer, and it may be both.
 *
 * ```ts
 * import { privateKeySigner, StaticAddressBook, textCodec, WebAPI } from "@x/webapi";
 *
 * const signer = privateKeySigner(crypto.getRandomValues(new Uint8Array(32)));
 * const topics = { news: textCodec };
 *
 * await using consumer = new WebAPI({ topics, authorAllowlist: [signer.address] });
 * const news = consumer.messages("news");
 *
 * await using producer = new WebAPI({
 *   topics,
 *   signer,
 *   addressBook: new StaticAddressBook(["consumer.example"]),
 *   fetch: consumer.handler, // in place of a network
 * });
 * producer.broadcast("news", "hello");
 * await producer.flush();
 *
 * console.log((await news.next()).value?.message); // hello
 * ```
 */
export class WebAPI<T extends TopicTable = Topics> implements AsyncDisposable {
  /**
   * For the compiler only. It lets a `WebAPI` stand in for one with fewer topics, by comparing the
   * types of their messages. That works only while this is the first member.
   *
   * @internal
   */
  declare readonly "~messages"?: { [K in keyof T]: MessageOf<T[K]> };

  readonly #settings: Settings;
  readonly #stats = emptyCounters();
  readonly #storage?: Storage;
  readonly #encoder: Encoder;
  readonly #consumer: Consumer;
  readonly #producer?: Producer;
  readonly #giveUp = new AbortController();
  readonly #finished = Promise.withResolvers<void>();
  #listener?: Listener;
  #closeOnAbort?: Disposable;
  #started = false;
  #closed?: Promise<CloseResult>;

  /** Starts nothing. A wrong option throws, and the error names it. */
  constructor(options: WebAPIOptions<T>) {
    const settings = this.#settings = resolveSettings(options);
    const { signer, addressBook, store, logger, now } = settings;
    const failures = new ThrottledLog(logger, now, "error");
    const discards = new ThrottledLog(logger, now);
    const storage = this.#storage = store?.attach(
      (error) => failures.log("store", "The store failed", { cause: messageOf(error) }),
      (message, rows, cause) => {
        this.#stats.lastDiscard = { at: now(), cause: `${message}: ${cause}` };
        discards.log(message + cause, message, { rows, cause });
      },
    );
    this.#encoder = new Encoder(settings.topics);
    this.#consumer = new Consumer(settings, this.#stats, storage);
    if (signer && addressBook) {
      this.#producer = new Producer(settings, this.#stats, storage?.log);
    }
    // Nobody has to call wait().
    this.#finished.promise.catch(() => {});
  }

  /** Answers a producer's request. It works without `start()`, so it mounts in any server. */
  readonly handler: (request: Request) => Promise<Response> = (request) =>
    this.#consumer.handle(request);

  /** Where the listener is bound, once `start()` has bound it. */
  get address(): ListenAddress | undefined {
    return this.#listener?.address;
  }

  /**
   * What `archiveHandler` serves, if any topic is retained.
   *
   * @internal
   */
  get retained(): RetainedTopics | undefined {
    return this.#consumer.retention;
  }

  /** Binds the listener and starts the flush timer, once. An abort of `signal` closes. */
  // deno-lint-ignore require-await
  async start(signal?: AbortSignal): Promise<void> {
    if (this.#closed) throw new Error("Cannot start: this WebAPI is closed");
    if (this.#started) throw new Error("Cannot start: this WebAPI has already started");
    if (this.#settings.listenAddr) this.#listen(this.#settings.listenAddr);
    this.#started = true;
    this.#producer?.start();
    this.#consumer.retention?.start();
    this.#closeOnAbort = onAbort(signal, () => this.close());
  }

  /**
   * Encodes a message and queues it for the next flush. A topic that `topics` doesn't list takes
   * only bytes. Throws with no signer, when the queue or the disk is full, and after `close()`.
   */
  broadcast<K extends string>(
    topic: K,
    message: K extends keyof T ? MessageOf<T[K]> : Uint8Array,
  ): void {
    this.broadcastAll(topic, [message]);
  }

  /**
   * Queues several messages on one topic, in order. It queues all of them, or throws and queues
   * none. With a store they are one transaction, which is several times as fast as one for each.
   */
  broadcastAll<K extends string>(
    topic: K,
    messages: Iterable<K extends keyof T ? MessageOf<T[K]> : Uint8Array>,
  ): void {
    if (!this.#producer) throw new Error("Cannot broadcast: set the signer option");
    if (this.#closed) throw new Error("Cannot broadcast: this WebAPI is closed");
    const encoded = this.#encoder.encode(topic, messages);
    if (encoded.length > 0) this.#producer.broadcast(topic, encoded);
  }

  /**
   * For bulk senders. Resolves when there is room to broadcast without pushing out messages that a
   * slow consumer still needs, or on `close()`. An abort rejects.
   */
  async ready(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    await this.#producer?.ready(signal);
  }

  /**
   * Every message on a topic, in order: first those that a store holds unhandled, and then those
   * that come from now on. It ends on an abort, or after `close()` once all is read. A reader that
   * falls behind makes producers wait, so read or unsubscribe.
   */
  messages<K extends keyof T & string>(
    topic: K,
    options: SubscriptionOptions = {},
  ): Subscription<MessageOf<T[K]>, ReceivedOf<T[K]>> {
    const reader: Subscription<unknown> = this.#consumer.subscriptions.subscribe(topic, options);
    return reader as Subscription<MessageOf<T[K]>, ReceivedOf<T[K]>>;
  }

  /** Replaces the allowlist at once. An upload under way from a removed author is refused. */
  setAuthors(addresses: readonly string[]): void {
    this.#consumer.authors = authorSet(addresses);
  }

  /** Sends now. Resolves, retries done, with a report for each consumer that had something due. */
  async flush(): Promise<Delivery[]> {
    return await this.#producer?.flush() ?? [];
  }

  /**
   * Sends what is queued, finishes the uploads under way, and stops. That may take as long as a
   * consumer's next slot; an abort of `signal` gives up early. It is safe to call twice. One that
   * also sends answers `busy` to other producers from now on, even to an upload under way.
   */
  async close(signal?: AbortSignal): Promise<CloseResult> {
    using _ = onAbort(signal, () => this.#giveUp.abort());
    return await (this.#closed ??= this.#shutDown());
  }

  /** Closes at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  /** Resolves once closed, and rejects if the listener failed. */
  wait(): Promise<void> {
    return this.#finished.promise;
  }

  /** A copy of the counters. */
  stats(): Stats {
    const storage = this.#storage;
    const retained = this.#consumer.retention?.stats();
    return {
      ...structuredClone(this.#stats),
      messagesWaiting: this.#producer?.cursors.waiting ?? 0,
      consumers: this.#producer?.reporter.consumers() ?? [],
      storeBytes: storage?.fileBytes() ?? 0,
      storeUsedBytes: storage ? storage.log.sizeFrom(storage.log.start) + storage.inbox.size : 0,
      ...retained && { retained },
    };
  }

  /**
   * Not ready are a producer whose messages have reached nobody for three flush intervals, a
   * consumer that must answer `busy`, and either once it is closing or while its store fails.
   */
  readiness(): Readiness {
    const reason = this.#closed
      ? "Closing"
      : this.#consumer.problem() ?? this.#producer?.reporter.problem();
    return reason === undefined ? { ready: true } : { ready: false, reason };
  }

  #listen(address: ListenAddress): void {
    const { logger } = this.#settings;
    try {
      this.#listener = new Listener(address, this.handler);
    } catch (error) {
      this.#finished.reject(error);
      throw error;
    }
    this.#listener.finished.catch((error) => {
      logger.error("The listener failed", { cause: messageOf(error) });
      this.#finished.reject(error);
      return this.close();
    });
    const fields = { address: hostPort(this.#listener.address) };
    logger.info("Listening", fields);
    if (address.hostname === "0.0.0.0" || address.hostname === "::") {
      logger.warn("Listening on every interface, without encryption", fields);
    }
  }

  async #shutDown(): Promise<CloseResult> {
    const { signal } = this.#giveUp;
    const producer = this.#producer;
    // A relay can pass nothing on from here. Its own batches still come, if its book lists itself.
    if (producer) {
      this.#consumer.takeOnly(({ query }) => producer.client.posting.has(query.get("s")));
    }
    const undelivered = producer ? await producer.close(signal) : 0;
    await this.#consumer.close(signal);
    await this.#listener?.close();
    this.#storage?.detach();
    this.#closeOnAbort?.[Symbol.dispose]();
    this.#finished.resolve();
    return { undelivered };
  }
}
