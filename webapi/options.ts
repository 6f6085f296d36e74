import type { EthersSigner, Signer } from "../keys/signer.ts";
import type { Codec } from "./codecs.ts";
import type { Logger } from "./logger.ts";

export const DEFAULT_INTERVAL = 60_000;
export const DEFAULT_MAX_BATCH_BYTES = 16 * 1024 * 1024;

/** Topic names, each with the codec of its messages. */
export type Topics = Record<string, Codec<unknown>>;

/** The type of a codec's messages. */
export type MessageOf<C> = C extends Codec<infer T> ? T : never;

/** Where a producer finds its consumers. */
export interface AddressBook {
  /** The consumers' addresses, each `host:port` or a URL. A producer asks at every flush. */
  consumers(signal?: AbortSignal): Promise<readonly string[]>;
}

/** What bounds the memory of both sides. */
export interface Limits {
  /**
   * The size of a batch as encoded protobuf. Past it a consumer refuses, `broadcast` throws, and a
   * backlog sheds its oldest.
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
   * Milliseconds after which an undelivered message is dropped.
   *
   * @default {5 flush intervals, and at least 5 minutes}
   */
  maxMessageAge?: number;
  /**
   * A consumer answers `busy` once a reader is this many messages behind, or four times
   * `maxBatchBytes`.
   *
   * @default {10_000}
   */
  maxPending?: number;
}

/** The options of a `WebAPI`. Durations are in milliseconds. */
export interface WebAPIOptions<T extends Topics = Topics> {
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
