import type { EthersSigner, Signer } from "../keys/signer.ts";
import type { Codec } from "./codecs.ts";
import type { Logger } from "./logger.ts";
import type { ProvedMessage, ReceivedMessage } from "./message.ts";
import type { Store } from "./store.ts";

export const DEFAULT_INTERVAL = 60_000;
export const DEFAULT_MAX_STORE_BYTES = 2 ** 30;
export const DEFAULT_MAX_BATCH_BYTES = 16 * 1024 * 1024;

/** How long a producer without a store keeps an undelivered message. */
export function defaultMaxAge(flushInterval: number): number {
  return 5 * Math.max(flushInterval, DEFAULT_INTERVAL);
}

/** Topic names, each with the codec of its messages. */
export type Topics = Record<string, Codec<unknown>>;

/** A topic that needs more than a codec. */
export interface TopicOptions<T = unknown> {
  /** Turns its messages into bytes and back. */
  codec: Codec<T>;
  /**
   * A producer signs the topic's runs, which needs `seal`. A consumer refuses a batch without those
   * signatures, and each message that it yields has `proof()`.
   *
   * @default {false}
   */
  proofs?: boolean;
  /**
   * A consumer takes the topic only from these addresses, if they are on its allowlist too. It
   * ignores what others send on it.
   *
   * @default {the whole allowlist}
   */
  authors?: readonly string[];
  /**
   * For how many milliseconds a consumer keeps the topic's runs for `archiveHandler`, handled or
   * not. It needs `proofs` and a store.
   *
   * @default {none are kept}
   */
  retain?: number;
}

/** Topic names, each with a codec or with {@linkcode TopicOptions}. */
export type TopicTable = Record<string, Codec<unknown> | TopicOptions>;

/** The type of the messages of a codec, or of a topic's options. */
export type MessageOf<C> = C extends Codec<infer T> ? T
  : C extends { codec: Codec<infer T> } ? T
  : never;

/** What `messages()` yields for a codec, or for a topic's options. */
export type ReceivedOf<C> = C extends { proofs: infer Proofs }
  ? true extends Proofs ? ProvedMessage<MessageOf<C>> : ReceivedMessage<MessageOf<C>>
  : ReceivedMessage<MessageOf<C>>;

/** Where a producer finds its consumers. */
export interface AddressBook {
  /** The consumers' addresses, each `host:port` or a URL. A producer asks at every flush. */
  consumers(signal?: AbortSignal): Promise<readonly string[]>;
}

/** What bounds the memory and the store of both sides. */
export interface Limits {
  /**
   * The size of a batch as encoded protobuf. A consumer refuses a larger one. Without a store, the
   * queue and each consumer's backlog hold one batch.
   *
   * @default {16 * 1024 * 1024}
   */
  maxBatchBytes?: number;
  /**
   * The most messages that a batch may have, and the most topics. It acts like `maxBatchBytes`.
   *
   * @default {100_000}
   */
  maxBatchMessages?: number;
  /**
   * Milliseconds after which an undelivered message is dropped. After `ready()`, that applies only
   * to consumers that are down.
   *
   * @default {24 hours with a store; without, 5 flush intervals and at least 5 minutes}
   */
  maxMessageAge?: number;
  /**
   * A consumer without a store answers `busy` once a reader is this many messages behind, or four
   * times `maxBatchBytes`.
   *
   * @default {10_000}
   */
  maxPending?: number;
  /**
   * The room that messages may take up in a store. Past it a producer drops its oldest, and a
   * consumer answers `busy`. Retained runs have as much again to themselves.
   *
   * @default {1024 * 1024 * 1024}
   */
  maxStoreBytes?: number;
}

/** The options of a `WebAPI`. Durations are in milliseconds. */
export interface WebAPIOptions<T extends TopicTable = Topics> {
  /** The topics, for both directions. */
  topics: T;
  /**
   * Where to listen, as `host:port`. Port 0 picks one, and `:port` is every interface.
   *
   * @default {no listener}
   */
  listenAddr?: string;
  /**
   * The addresses whose batches are taken, in any letter case.
   *
   * @default {nobody}
   */
  authorAllowlist?: readonly string[];
  /**
   * This consumer as address books list it. A batch sealed for another is refused.
   *
   * @default {any}
   */
  publicAddresses?: readonly string[];
  /**
   * The key that signs batches. It needs `addressBook`.
   *
   * @default {cannot broadcast}
   */
  signer?: Signer | EthersSigner;
  /** The consumers that get each batch. */
  addressBook?: AddressBook;
  /**
   * How often a producer sends, and so how often a consumer lets an author send. 0 turns off the
   * timer and the rate limit. The time window and the retries then use 60 seconds.
   *
   * @default {60_000}
   */
  flushInterval?: number;
  /**
   * Replaces the timer: once started, a producer sends a message this long after it is queued to
   * each consumer whose slot is free, and to the others when their slot opens.
   *
   * @default {off}
   */
  linger?: number;
  /**
   * The time for one request, on either side.
   *
   * @default {60_000}
   */
  timeout?: number;
  /**
   * How far a producer's clock may be from this one.
   *
   * @default {10_000}
   */
  maxClockSkew?: number;
  /**
   * A SOCKS5 proxy such as Tor, as `host:port` or a URL. It resolves every name. Deno goes around
   * any proxy for the hosts in `NO_PROXY`, so keep consumers out of that variable.
   *
   * @default {none}
   */
  proxy?: string | URL;
  /**
   * Replaces the HTTP client, and `proxy` with it. Deno's own client sends through `HTTP_PROXY`
   * and its like, even to 127.0.0.1, unless `NO_PROXY` lists the host.
   *
   * @default {Deno's}
   */
  fetch?: (request: Request) => Promise<Response>;
  /**
   * Whether each request is tied to its body and its consumer. Go consumers accept both forms.
   *
   * @default {true}
   */
  seal?: boolean;
  /**
   * Keeps messages on disk until they are delivered or handled. Close it after this `WebAPI`.
   *
   * @default {memory only}
   */
  store?: Store;
  /** Bounds on size, age and memory. */
  limits?: Limits;
  /**
   * Where to report.
   *
   * @default {silent}
   */
  logger?: Logger;
  /**
   * The source of random bytes.
   *
   * @default {crypto.getRandomValues}
   */
  rand?: (length: number) => Uint8Array;
  /**
   * The clock, in milliseconds since 1970.
   *
   * @default {Date.now}
   */
  now?: () => number;
}
