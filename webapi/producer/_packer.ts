/** From a batch's entries to a signed request. */

import { bytesToHex } from "@noble/hashes/utils.js";
import { concat } from "../../internal/bytes.ts";
import { signWith } from "../../keys/signer.ts";
import type { Settings } from "../_settings.ts";
import { gzip } from "../wire/_gzip.ts";
import { encodePack, signedParts } from "../wire/_pack.ts";
import { hashBody, sealedR } from "../wire/_seal.ts";
import { PATH, writeStamp } from "../wire/_stamp.ts";
import type { Batch, Body } from "./_batch.ts";

/** A signed request, which may be sent any number of times. */
export interface SignedRequest {
  url: URL;
  body: Uint8Array<ArrayBuffer>;
}

export async function packBody(batch: Batch, { signer, seal, limits }: Settings): Promise<Body> {
  const messages = new Map(Array.from(batch.topics, ([name, { items }]) => [name, items]));
  const signature = await signWith(signer!, concat(signedParts(messages)));
  // Only the seal covers the numbers.
  const isNumbered = seal && batch.hasRoomForNumbers(limits.maxBatchBytes);
  const runs = new Map(
    Array.from(isNumbered ? batch.topics : [], ([name, { runs }]) => [name, runs]),
  );
  const bytes = await gzip(encodePack({ messages, signature, runs }));
  return { bytes, hash: await hashBody(bytes) };
}

export async function signRequest(
  { bytes, hash }: Body,
  consumer: URL,
  time: number,
  settings: Settings,
): Promise<SignedRequest> {
  const random = bytesToHex(settings.rand(16));
  const seal = settings.seal ? { n: random, h: hash, to: consumer.host } : undefined;
  const stamp = await writeStamp(settings.signer!, time, seal ? sealedR(seal) : random);
  const query = new URLSearchParams({ ...stamp, ...seal });
  return { url: new URL(`${consumer.href.replace(/\/$/, "")}${PATH}?${query}`), body: bytes };
}
