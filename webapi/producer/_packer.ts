import { concat } from "../../internal/bytes.ts";
import { type EthersSigner, type Signer, signWith } from "../../keys/signer.ts";
import type { Settings } from "../_settings.ts";
import { gzip } from "../wire/_gzip.ts";
import { encodePack, type Messages, signedParts } from "../wire/_pack.ts";
import { hashBody, sealedR } from "../wire/_seal.ts";
import { PATH, writeStamp } from "../wire/_stamp.ts";
import type { Entry } from "./_backlog.ts";

interface Body {
  bytes: Uint8Array<ArrayBuffer>;
  hash: string;
}

/** A signed request, which may be sent any number of times. */
export interface SignedRequest {
  url: URL;
  body: Uint8Array<ArrayBuffer>;
}

/** Turns messages into signed requests. Consumers that get the same messages share one body. */
export class Packer {
  readonly #signer: Signer | EthersSigner;
  readonly #settings: Settings;
  /** A batch is an unbroken run of entries, so its first one and its length identify it. */
  readonly #bodies = new WeakMap<Entry, { length: number; body: Promise<Body> }>();

  constructor(signer: Signer | EthersSigner, settings: Settings) {
    this.#signer = signer;
    this.#settings = settings;
  }

  async sign(batch: readonly Entry[], consumer: URL, time: number): Promise<SignedRequest> {
    const { bytes, hash } = await this.#body(batch);
    const random = this.#settings.rand(16).toHex();
    const seal = this.#settings.seal ? { n: random, h: hash, to: consumer.host } : undefined;
    const stamp = await writeStamp(this.#signer, time, seal ? sealedR(seal) : random);
    const query = new URLSearchParams({ ...stamp, ...seal });
    return { url: new URL(`${consumer.href.replace(/\/$/, "")}${PATH}?${query}`), body: bytes };
  }

  #body(batch: readonly Entry[]): Promise<Body> {
    const [first] = batch;
    const known = this.#bodies.get(first);
    if (known?.length === batch.length) return known.body;
    const body = packBody(batch, this.#signer);
    this.#bodies.set(first, { length: batch.length, body });
    return body;
  }

  /** Has the next request for this batch start afresh, after a signer failed or hung. */
  forget(batch: readonly Entry[]): void {
    this.#bodies.delete(batch[0]);
  }
}

async function packBody(batch: readonly Entry[], signer: Signer | EthersSigner): Promise<Body> {
  const messages: Messages = new Map();
  for (const { topic, bytes } of batch) messages.getOrInsertComputed(topic, () => []).push(bytes);
  const signature = await signWith(signer, concat(signedParts(messages)));
  const bytes = await gzip(encodePack({ messages, signature }));
  return { bytes, hash: await hashBody(bytes) };
}
