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
import type { Codec } from "./codecs.ts";
import { type Logger, taggedLogger } from "./logger.ts";
import {
  type AddressBook,
  DEFAULT_INTERVAL,
  DEFAULT_MAX_BATCH_BYTES,
  defaultMaxAge,
  type Limits,
  type WebAPIOptions,
} from "./options.ts";
import type { Store } from "./store.ts";

const STORED_MAX_AGE = 24 * 3_600_000;

export interface Settings {
  topics: ReadonlyMap<string, Codec<unknown>>;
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

export function resolveSettings(options: WebAPIOptions): Settings {
  const given = new Given(options);
  const flushInterval = given.read("flushInterval", duration(0)) ?? DEFAULT_INTERVAL;
  const period = flushInterval || DEFAULT_INTERVAL;
  const topics = given.read("topics", codecs);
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
  return { topics, ...settings };
}

function resolveLimits(limits: Limits, maxAge: number): Required<Limits> {
  const given = new Given(limits, "limits.");
  const resolved = {
    maxBatchBytes: given.read("maxBatchBytes", count) ?? DEFAULT_MAX_BATCH_BYTES,
    maxBatchMessages: given.read("maxBatchMessages", count) ?? 100_000,
    maxMessageAge: given.read("maxMessageAge", count) ?? maxAge,
    maxPending: given.read("maxPending", count) ?? 10_000,
    maxStoreBytes: given.read("maxStoreBytes", count) ?? 2 ** 30,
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

function codecs(topics: WebAPIOptions["topics"]): Map<string, Codec<unknown>> {
  if (typeof topics !== "object" || Symbol.iterator in topics) {
    throw new TypeError("expected a plain object from names to codecs");
  }
  const entries = Object.entries(topics);
  for (const [name, codec] of entries) {
    checkTopicName(name);
    if (typeof codec?.encode !== "function" || typeof codec.decode !== "function") {
      throw new TypeError(`${show(name)} has no codec: expected an object with encode and decode`);
    }
  }
  return new Map(entries);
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
