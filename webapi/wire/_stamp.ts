/** All of a request but its body: the method, the path, the headers and the signed query. */

import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { show } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import { recover } from "../../keys/signature.ts";
import { type EthersSigner, type Signer, signWith } from "../../keys/signer.ts";
import { Refusal } from "./_refusal.ts";

export const PATH = "/consume";
export const CONTENT_TYPE = "application/x-protobuf";
export const CONTENT_ENCODING = "gzip";

export interface Stamp {
  /** `t` and `r` as they are written. This is what `s` signs, and what identifies a request. */
  id: string;
  /** `t`, in milliseconds. */
  time: number;
  r: string;
  signature: Uint8Array;
  query: URLSearchParams;
}

const encoder = new TextEncoder();

/** The signed query of a request sent at `time`. */
export async function writeStamp(
  signer: Signer | EthersSigner,
  time: number,
  r: string,
): Promise<Record<string, string>> {
  const t = String(Math.floor(time / 1000));
  const signature = await signWith(signer, encoder.encode(t + r));
  return { t, r, s: bytesToHex(signature) };
}

export function readStamp({ method, url, headers }: Request): Stamp {
  // A server builds the URL from the Host header, so a client can make it one that doesn't parse.
  const target = URL.parse(url);
  expect("method", "method", method, "POST");
  expect("path", "path", target?.pathname, PATH);
  expect("content_type", "Content-Type", headers.get("content-type"), CONTENT_TYPE);
  expect("content_encoding", "Content-Encoding", headers.get("content-encoding"), CONTENT_ENCODING);

  const query = target!.searchParams;
  const t = parameter(query, "t", /^\d+$/, "the Unix time in digits");
  const r = parameter(query, "r", /^[0-9a-f]{32}$/i, "32 hex digits");
  const s = parameter(query, "s", /^[0-9a-f]{130}$/i, "130 hex digits");
  return { id: t + r, time: Number(t) * 1000, r, signature: hexToBytes(s), query };
}

export function stampAuthor({ id, signature }: Stamp): Address | null {
  return recover([encoder.encode(id)], signature);
}

function expect(
  reason: Refusal["reason"],
  name: string,
  found: string | null | undefined,
  wanted: string,
): void {
  if (found === wanted) return;
  throw new Refusal(reason, `The ${name} is ${found ? show(found) : "missing"}: send ${wanted}`);
}

function parameter(query: URLSearchParams, name: string, form: RegExp, wanted: string): string {
  const value = query.get(name) ?? "";
  if (form.test(value)) return value;
  throw new Refusal("query", `The query's ${name} must be ${wanted}`);
}
