/** The seal ties a URL to one body and one consumer, by deriving the signed `r` from them. */

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { show } from "../../internal/show.ts";
import { Refusal } from "./_refusal.ts";

const PREFIX = "5ea1ed01";

/** Below this many bytes, hashing here takes less than Web Crypto's trip to another thread. */
const SMALL_BODY = 16 * 1024;

/** The seal's query parameters. */
export interface Seal {
  /** 16 random bytes, in hex. */
  n: string;
  /** The SHA-256 of the body, in hex. */
  h: string;
  /** The host of the consumer's URL. */
  to: string;
}

export async function hashBody(body: Uint8Array<ArrayBuffer>): Promise<string> {
  if (body.length < SMALL_BODY) return bytesToHex(sha256(body));
  return bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", body)));
}

/** The `r` that stands for a seal. */
export function sealedR({ n, h, to }: Seal): string {
  return PREFIX + bytesToHex(sha256(new TextEncoder().encode(n + h + to)).subarray(0, 12));
}

export function isSealed(r: string): boolean {
  return r.startsWith(PREFIX);
}

/** The seal that `r` vouches for, if it is a sealed one. With no `hosts`, any recipient will do. */
export function readSeal(
  r: string,
  query: URLSearchParams,
  hosts: ReadonlySet<string>,
): Seal | undefined {
  if (!isSealed(r)) return undefined;
  const [n, h, to] = ["n", "h", "to"].map((name) => query.get(name) ?? "");
  // Fixed lengths keep anyone from moving the borders between the three.
  if (n.length !== 32 || h.length !== 64 || sealedR({ n, h, to }) !== r) {
    throw new Refusal("seal", "The seal does not match r: something changed the URL on its way");
  }
  if (hosts.size > 0 && !hosts.has(to)) {
    throw new Refusal(
      "recipient",
      `Batch is sealed for ${show(to)}: if that is this consumer, add it to the public addresses`,
    );
  }
  return { n, h, to };
}

export async function checkSealedBody(seal: Seal, body: Uint8Array<ArrayBuffer>): Promise<void> {
  if (await hashBody(body) === seal.h) return;
  throw new Refusal("seal", "Body is not the sealed one: something changed it on its way");
}
