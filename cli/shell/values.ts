/** Readers for single values, from flags, variables and list files alike. */

import { keccak_256 } from "@noble/hashes/sha3.js";
import { MAX_DURATION } from "../../internal/async.ts";
import { consumerUrl } from "../../internal/network_address.ts";
import { show } from "../../internal/show.ts";
import { type Address, parseAddress } from "../../keys/address.ts";

const DAY = 86_400_000;
const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY };
const PART = /(\d+(?:\.\d+)?)(ms|s|m|h|d)/g;

/** A century. */
const MAX_DAYS = 36_525;

/** Reads `500ms`, `60s`, `1m30s` or `7d` as milliseconds that a timer can wait. */
export function duration(text: string): number {
  const total = milliseconds(text);
  if (total > MAX_DURATION) throw new RangeError(`${show(text)} is too long: 596h at most`);
  return total;
}

export function positiveDuration(text: string): number {
  return positive(duration(text));
}

/** A duration above 0 that no timer waits for, so that it may be years, as in `3650d`. */
export function longDuration(text: string): number {
  const total = milliseconds(text);
  if (total > MAX_DAYS * DAY) {
    throw new RangeError(`${show(text)} is too long: ${MAX_DAYS}d at most`);
  }
  return positive(total);
}

function milliseconds(text: string): number {
  if (text !== "0" && (text === "" || text.replace(PART, "") !== "")) {
    throw new SyntaxError(`${show(text)} is not a duration: write it like 500ms, 60s, 1m or 30d`);
  }
  const parts = text.matchAll(PART);
  return Math.ceil(parts.reduce((sum, [, n, unit]) => sum + Number(n) * UNITS[unit], 0));
}

function positive(milliseconds: number): number {
  if (milliseconds === 0) throw new RangeError("expected more than 0");
  return milliseconds;
}

export function positiveInteger(text: string): number {
  if (/^0*[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new RangeError(`expected a whole number above 0, found ${show(text)}`);
}

/** Reads `500MB` or `1GiB` as bytes. */
export function byteSize(text: string): number {
  const [, n, prefix, binary] = text.match(/^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?)b?|b?)$/i) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(n) * (binary ? 1024 : 1000) ** power);
  if (Number.isSafeInteger(bytes) && bytes > 0) return bytes;
  throw new SyntaxError(`${show(text)} is not a size: write it like 500MB or 1GiB`);
}

export function oneOf<T extends string>(...choices: T[]): (text: string) => T {
  return (text) => {
    if (choices.includes(text as T)) return text as T;
    throw new RangeError(`expected ${choices.join(" or ")}, found ${show(text)}`);
  };
}

/** Reads an Ethereum address. In mixed case it carries EIP-55's checksum, which catches typos. */
export function checkedAddress(text: string): Address {
  const address = parseAddress(text);
  const digits = text.slice(-40);
  const lower = address.slice(2);
  if (digits === lower || digits === lower.toUpperCase()) return address;

  const hash = keccak_256(new TextEncoder().encode(lower)).toHex();
  const checksummed = lower.replace(/[a-f]/g, (c, i) => hash[i] >= "8" ? c.toUpperCase() : c);
  if (digits === checksummed) return address;
  throw new RangeError(`${show(text)} has a bad checksum: check it for a typo, or copy it again`);
}

/** Checks a consumer's address, and keeps its spelling. */
export function consumerAddress(text: string): string {
  if (/^(0x[0-9a-f]{40}|(0x)?[0-9a-f]{60,})$/i.test(text)) {
    throw new TypeError("Expected a consumer's host:port or URL, found an Ethereum address or key");
  }
  consumerUrl(text);
  return text;
}

/** The message leaves the text out, since an RPC URL often holds an API key. */
export function rpcUrl(text: string): URL {
  const url = URL.parse(text);
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new TypeError("expected a URL that starts with http:// or https://");
}
