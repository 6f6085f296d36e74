/** Checks a user's options, and fills in the defaults. */

import {
  consumerUrl,
  type ListenAddress,
  listenAddress,
  proxyUrl,
} from "../internal/network_address.ts";
import { count, duration, Given, ofType, setOf } from "../internal/options.ts";
import { requireDeno } from "../internal/runtime.ts";
import { show } from "../internal/show.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import type { EthersSigner, Signer } from "../keys/signer.ts";
import { type Codec, isCodec } from "./codecs.ts";
import { type Logger, taggedLogger } from "./logger.ts";
import {
  type AddressBook,
  DEFAULT_INTERVAL,
  DEFAULT_MAX_BATCH_BYTES,
  DEFAULT_MAX_STORE_BYTES,
  defaultMaxAge,
  type Limits,
  type TopicOptions,
  type TopicTable,
  type WebAPIOptions,
} from "./options.ts";
import type { Store } from "./store.ts";

const STORED_MAX_AGE = 24 * 3_600_000;

export interface TopicSettings {
  codec: Codec<unknown>;
  proofs: boolean;
  authors?: ReadonlySet<Address>;
  retain?: number;
}

export interface Settings {
  topics: ReadonlyMap<string, TopicSettings>;
  listenAddr?: ListenAddress;
  authorAllowlist: ReadonlySet<Address>;
  /** The hosts of the public addresses. */
  publicAddresses: ReadonlySet<string>;
  signer?: Signer | EthersSigner;
  addressBook?: AddressBook;
  flushInterval: number;
  /** The flush interval that the rules use, which is never 0. */
  period: number;
  linger?: number;
  timeout: number;
  maxClockSkew: number;
  proxy?: URL;
  fetch?: (request: Request) => Promise<Response>;
  seal: boolean;
  store?: Store;
  limits: Required<Limits>;
  logger: Logger;
  rand: (length: number) => Uint8Array;
  now: () => number;
}

export function resolveSettings(options: WebAPIOptions<TopicTable>): Settings {
  const given = new Given(options);
  const flushInterval = given.read("flushInterval", duration(0)) ?? DEFAULT_INTERVAL;
  const period = flushInterval || DEFAULT_INTERVAL;
  const topics = given.read("topics", topicMap);
  const store = given.read("store", withMethods<Store>("attach"));
  const maxAge = store ? STORED_MAX_AGE : defaultMaxAge(flushInterval);
  const settings = {
    listenAddr: given.read("listenAddr", listenOn),
    authorAllowlist: given.read("authorAllowlist", authorSet) ?? new Set<Address>(),
    publicAddresses: given.read("publicAddresses", setOf(host)) ?? new Set<string>(),
    signer: given.read("signer", withMethods<Signer | EthersSigner>("signMessage")),
    addressBook: given.read("addressBook", withMethods<AddressBook>("consumers")),
    flushInterval,
    period,
    linger: given.read("linger", duration(0)),
    timeout: given.read("timeout", duration(1)) ?? 60_000,
    maxClockSkew: given.read("maxClockSkew", duration(0)) ?? 10_000,
    proxy: given.read("proxy", socksProxy),
    fetch: given.read("fetch", ofType("function")),
    seal: given.read("seal", ofType("boolean")) ?? true,
    store,
    limits: resolveLimits(given.read("limits", ofType("object")) ?? {}, maxAge),
    logger: taggedLogger(given.read("logger", withMethods("debug", "info", "warn", "error"))),
    rand: given.read("rand", ofType("function")) ?? randomBytes,
    now: given.read("now", ofType("function")) ?? (() => Date.now()),
  };
  given.refuseUnread();
  if (!topics) throw new TypeError("Option topics is missing: give each topic's name and codec");
  if (settings.signer && !settings.addressBook) {
    throw new TypeError("Option signer needs addressBook, which says where to send");
  }
  // Both sides may share one table of topics, so each checks only what it needs itself.
  const onlySends = settings.signer && !settings.listenAddr && !options.authorAllowlist;
  for (const [name, { proofs, retain }] of topics) {
    if (proofs && settings.signer && !settings.seal) {
      throw new TypeError(`Option seal cannot be false, since topic ${show(name)} has proofs`);
    }
    if (retain !== undefined && !store && !onlySends) {
      throw new TypeError(
        `Option store is missing: topic ${show(name)} has retain, which needs it`,
      );
    }
  }
  return { topics, ...settings };
}

function resolveLimits(limits: Limits, maxAge: number): Required<Limits> {
  const given = new Given(limits, "limits.");
  const resolved = {
    maxBatchBytes: given.read("maxBatchBytes", count) ?? DEFAULT_MAX_BATCH_BYTES,
    maxBatchMessages: given.read("maxBatchMessages", count) ?? 100_000,
    maxMessageAge: given.read("maxMessageAge", count) ?? maxAge,
    maxPending: given.read("maxPending", count) ?? 10_000,
    maxStoreBytes: given.read("maxStoreBytes", count) ?? DEFAULT_MAX_STORE_BYTES,
  };
  given.refuseUnread();
  return resolved;
}

export function checkTopicName(name: string): void {
  if (typeof name === "string" && name.isWellFormed()) return;
  throw new TypeError(`${show(name)} is not a topic's name: expected well-formed Unicode`);
}

export function authorSet(addresses: readonly string[]): Set<Address> {
  return setOf(parseAddress)(addresses);
}

function topicMap(topics: TopicTable): Map<string, TopicSettings> {
  if (typeof topics !== "object" || Symbol.iterator in topics) {
    throw new TypeError("expected a plain object from names to codecs");
  }
  return new Map(Object.entries(topics).map(([name, topic]) => [name, resolveTopic(name, topic)]));
}

function resolveTopic(name: string, topic: TopicTable[string]): TopicSettings {
  checkTopicName(name);
  if (isCodec(topic)) return { codec: topic, proofs: false };
  if (!isCodec(topic?.codec)) {
    throw new TypeError(`${show(name)} has no codec: expected an object with encode and decode`);
  }
  const given = new Given<TopicOptions>(topic, `${name}.`);
  const resolved = {
    codec: given.read("codec", (codec) => codec)!,
    proofs: given.read("proofs", ofType("boolean")) ?? false,
    authors: given.read("authors", authorSet),
    retain: given.read("retain", count),
  };
  given.refuseUnread();
  if (resolved.retain !== undefined && !resolved.proofs) {
    throw new TypeError(`${show(name)} has retain, which needs proofs: true`);
  }
  return resolved;
}

function listenOn(address: string): ListenAddress {
  requireDeno("listening", "mount handler in your own server");
  return listenAddress(address);
}

function socksProxy(proxy: string | URL): URL {
  requireDeno("the built-in SOCKS client", "set the fetch option to one that uses the proxy");
  return proxyUrl(proxy instanceof URL ? proxy.href : proxy);
}

function host(address: string): string {
  return consumerUrl(address).host;
}

function randomBytes(length: number): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(length));
}

// The value is not shown: a signer given wrongly is most often the key itself.
function withMethods<T>(...methods: (keyof T & string)[]): (value: T) => T {
  return (value) => {
    if (methods.every((method) => typeof value[method] === "function")) return value;
    throw new TypeError(`expected an object with ${methods.join("(), ")}()`);
  };
}
