/** From a batch's entries to a signed request. */

import { bytesToHex } from "@noble/hashes/utils.js";
import { concat } from "../../internal/bytes.ts";
import { type EthersSigner, type Signer, signWith } from "../../keys/signer.ts";
import type { Settings } from "../_settings.ts";
import type { Entry } from "../store.ts";
import { gzip } from "../wire/_gzip.ts";
import { encodePack, type Messages, type Runs, signedParts } from "../wire/_pack.ts";
import { hashBody, sealedR } from "../wire/_seal.ts";
import { PATH, writeStamp } from "../wire/_stamp.ts";

/** A signed and compressed pack, which is the same for every consumer. */
export interface Body {
  bytes: Uint8Array<ArrayBuffer>;
  hash: string;
}

/** A signed request, which may be sent any number of times. */
export interface SignedRequest {
  url: URL;
  body: Uint8Array<ArrayBuffer>;
}

export async function packBody(
  entries: readonly Entry[],
  signer: Signer | EthersSigner,
  { seal, limits }: Settings,
): Promise<Body> {
  const { messages, runs } = byTopic(entries);
  const signature = await signWith(signer, concat(signedParts(messages)));
  // Only the seal covers the numbers, and a pack that is full without them has no room for them.
  const numbered = seal ? encodePack({ messages, signature, runs }) : undefined;
  const fits = numbered !== undefined && numbered.length <= limits.maxBatchBytes;
  const bytes = await gzip(fits ? numbered : encodePack({ messages, signature }));
  return { bytes, hash: await hashBody(bytes) };
}

export async function signRequest(
  { bytes, hash }: Body,
  consumer: URL,
  time: number,
  signer: Signer | EthersSigner,
  settings: Settings,
): Promise<SignedRequest> {
  const random = bytesToHex(settings.rand(16));
  const seal = settings.seal ? { n: random, h: hash, to: consumer.host } : undefined;
  const stamp = await writeStamp(signer, time, seal ? sealedR(seal) : random);
  const query = new URLSearchParams({ ...stamp, ...seal });
  return { url: new URL(`${consumer.href.replace(/\/$/, "")}${PATH}?${query}`), body: bytes };
}

function byTopic(entries: readonly Entry[]): { messages: Messages; runs: Runs } {
  const messages: Messages = new Map();
  const runs: Runs = new Map();
  for (const { topic, bytes, stream, number } of entries) {
    if (!messages.has(topic)) {
      messages.set(topic, []);
      runs.set(topic, []);
    }
    messages.get(topic)!.push(bytes);
    const last = runs.get(topic)!.at(-1);
    if (last?.stream === stream) last.count++;
    else runs.get(topic)!.push({ stream, first: number, count: 1 });
  }
  return { messages, runs };
}
