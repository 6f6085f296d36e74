/** From a batch to a signed request. */

import { bytesToHex } from "@noble/hashes/utils.js";
import { onAbort } from "../../internal/async.ts";
import { free } from "../../internal/bytes.ts";
import { signWith } from "../../keys/signer.ts";
import type { Settings } from "../_settings.ts";
import { gzip } from "../wire/_gzip.ts";
import { PackWriter } from "../wire/_pack_writer.ts";
import { signRun } from "../wire/_run_signature.ts";
import { hashBody, sealedR } from "../wire/_seal.ts";
import { PATH, writeStamp } from "../wire/_stamp.ts";
import { SEED_BYTES } from "../wire/signed_run.ts";

/** The entries of the log, from `from` on, that travel in one request. */
export class Batch extends PackWriter {
  readonly from: number;
  /** The same for every consumer that would be cut this very batch. */
  key?: string;
  /** When its first entry was queued. */
  queuedAt?: number;
  #packing?: Promise<Body>;
  #body?: Body;

  constructor(from: number = 0, topics?: Settings["topics"]) {
    super((topic) => topics?.get(topic)?.proofs ?? false);
    this.from = from;
  }

  /** The index after its last entry. */
  get end(): number {
    return this.from + this.messages;
  }

  /** Signs and compresses it, once for all consumers. After a failure or an abort it starts afresh. */
  async pack(settings: Settings, giveUp: AbortSignal): Promise<Body> {
    if (this.#body) return this.#body;
    const packing = this.#packing ??= packBody(this, settings);
    const forget = () => {
      if (this.#packing === packing) this.#packing = undefined;
    };
    packing.catch(forget);
    using _ = onAbort(giveUp, forget);
    const body = await packing;
    // Only the first to end counts: the messages are gone after it.
    this.#body ??= body;
    const messages = this.release();
    // What was read from a store is this batch's own copy.
    if (settings.store) messages.forEach(free);
    return this.#body;
  }
}

/** A signed and compressed pack, which is the same for every consumer. */
type Body = { bytes: Uint8Array<ArrayBuffer>; hash: string };

/** A request that is stamped with `time`, and may be sent any number of times. */
export type SignedRequest = { url: URL; body: Uint8Array<ArrayBuffer>; time: number };

export async function packBody(batch: Batch, settings: Settings): Promise<Body> {
  const { signer, seal, limits, now, rand } = settings;
  const signature = await signWith(signer!, batch.signedData());
  await batch.signRuns((topic, { stream, first }, messages) => {
    const time = Math.floor(now() / 1000);
    return signRun({ topic, stream, first, time, seed: rand(SEED_BYTES), messages }, signer!);
  });
  // Only the seal covers the numbers. A message that was stored before its topic had proofs may
  // have no room for one. It is then refused for its size, and does not block the rest for good.
  const withNumbers = seal && (batch.hasProofs || batch.hasRoomForNumbers(limits.maxBatchBytes));
  const pack = batch.encode(signature, withNumbers);
  const bytes = await gzip(pack);
  free(pack);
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
  return { url: new URL(`${consumeUrl(consumer)}?${query}`), body: bytes, time };
}

/** Where a consumer takes requests. */
export function consumeUrl(consumer: URL): string {
  return consumer.href.replace(/\/$/, "") + PATH;
}
