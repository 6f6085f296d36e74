/** Keccak-256 of data that may be large. */

import { keccak_256 } from "@noble/hashes/sha3.js";
import type * as HashWasm from "hash-wasm";

/** A hash under way. */
interface Hash {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

// Both libraries take aligned runs of whole 136-byte blocks faster than messages where they lie,
// so messages pass through this buffer, which is small enough to stay in the processor's cache.
const blocks = new Uint8Array(120 * 136);

let begin: () => Hash = () => keccak_256.create();
let loading: Promise<boolean> | undefined;

/** The hash of `parts` one after another. */
export function keccak(parts: Iterable<Uint8Array>): Uint8Array {
  const hash = begin();
  let filled = 0;
  for (let part of parts) {
    while (filled + part.length > blocks.length) {
      // Only data that fills the buffer repays the loading. Until that is done, noble goes on.
      loadWasmKeccak();
      const room = blocks.length - filled;
      blocks.set(part.subarray(0, room), filled);
      hash.update(blocks);
      [part, filled] = [part.subarray(room), 0];
    }
    blocks.set(part, filled);
    filled += part.length;
  }
  hash.update(blocks.subarray(0, filled));
  return hash.digest();
}

/** Puts hash-wasm, which is twice as fast, in noble's place. Resolves to whether it could. */
export function loadWasmKeccak(): Promise<boolean> {
  return loading ??= load().then(() => true, () => false);
}

async function load(): Promise<void> {
  const file = await import("hash-wasm/dist/keccak.umd.min.js");
  const hasher = await (file.default as typeof HashWasm).createKeccak(256);
  begin = () => ({ update: hasher.init().update, digest: () => hasher.digest("binary") });
}
