/** The signed run and the proof of one of its messages, as `docs/protocol.md` defines them. */

import { hexToBytes } from "@noble/hashes/utils.js";
import { concat } from "../../internal/bytes.ts";
import type { Address } from "../../keys/address.ts";
import { type Keccak, type Recover, SIGNATURE_LENGTH, withLowS } from "../../keys/eip191.ts";

export const STREAM_BYTES = 16;
export const SEED_BYTES = 32;
export const HASH_BYTES = 32;

/** A run's count has 32 bits. */
export const MAX_PATH_LENGTH = 32;

/** The end of the year 9999, in Unix seconds. A later time has no RFC 3339 form. */
const MAX_TIME = 253_402_300_799;

const encoder = new TextEncoder();

// No UTF-8 name starts with 0xff, so no pack on a named topic signs the same bytes.
const DOMAIN = Uint8Array.of(0xff, ...encoder.encode("webapi proof 1"));

/** What a run's signature covers, besides its tree. */
export interface RunHeading {
  readonly topic: string;
  /** The stream's name, in hex. */
  readonly stream: string;
  /** When the run was packed, in Unix seconds, as its author claims. */
  readonly time: number;
}

/** What a run's tree is made of. */
export interface RunContent {
  readonly first: number;
  readonly seed: Uint8Array;
  /** At least one. */
  readonly messages: readonly Uint8Array[];
}

/** The fields that a run gains on a topic with proofs. */
export interface RunSignature {
  readonly time: number;
  readonly seed: Uint8Array;
  readonly signature: Uint8Array;
}

export interface SignedRun extends RunHeading, RunContent, RunSignature {}

/** A message as its leaf holds it. */
export interface Leaf {
  readonly number: number;
  readonly salt: Uint8Array;
  readonly message: Uint8Array;
}

/** A run's Merkle tree, laid out as OpenZeppelin's `StandardMerkleTree` with unsorted leaves. */
export class RunTree {
  readonly #run: RunContent;
  readonly #keccak: Keccak;
  /** All 2n − 1 hashes. Hash k is made of 2k + 1 and 2k + 2, and the first leaf comes last. */
  readonly #hashes: Uint8Array;

  constructor(run: RunContent, keccak: Keccak) {
    const count = run.messages.length;
    this.#run = run;
    this.#keccak = keccak;
    this.#hashes = new Uint8Array((2 * count - 1) * HASH_BYTES);
    for (let i = 0; i < count; i++) {
      this.#hashes.set(leafHash(this.leaf(i), keccak), this.#placeOf(i) * HASH_BYTES);
    }
    for (let k = count - 2; k >= 0; k--) {
      const hash = pairHash(this.#hash(2 * k + 1), this.#hash(2 * k + 2), keccak);
      this.#hashes.set(hash, k * HASH_BYTES);
    }
  }

  get root(): Uint8Array {
    return this.#hash(0);
  }

  leaf(index: number): Leaf {
    const { first, seed, messages } = this.#run;
    const number = first + index;
    return { number, salt: this.#keccak([seed, uint64(number)]), message: messages[index] };
  }

  /** The siblings on the way from a message's leaf up to the root. */
  path(index: number): Uint8Array[] {
    const siblings: Uint8Array[] = [];
    for (let k = this.#placeOf(index); k > 0; k = Math.floor((k - 1) / 2)) {
      siblings.push(this.#hash(k % 2 === 1 ? k + 1 : k - 1));
    }
    return siblings;
  }

  #placeOf(index: number): number {
    return 2 * this.#run.messages.length - 2 - index;
  }

  #hash(k: number): Uint8Array {
    return this.#hashes.subarray(k * HASH_BYTES, (k + 1) * HASH_BYTES);
  }
}

/** The root to which a leaf and its path lead. */
export function rootOf(leaf: Leaf, path: readonly Uint8Array[], keccak: Keccak): Uint8Array {
  return path.reduce((hash, sibling) => pairHash(hash, sibling, keccak), leafHash(leaf, keccak));
}

/** The bytes that the author of a run signs. */
export function signedBytes(heading: RunHeading, root: Uint8Array, keccak: Keccak): Uint8Array {
  const { topic, stream, time } = heading;
  return concat([DOMAIN, keccak([encoder.encode(topic)]), hexToBytes(stream), uint64(time), root]);
}

/** Whether these fields have the sizes that a signed run needs. */
export function isWellFormed({ time, seed, signature }: RunSignature): boolean {
  return isRunTime(time) && seed.length === SEED_BYTES && signature.length === SIGNATURE_LENGTH;
}

export function isRunTime(seconds: number): boolean {
  return Number.isInteger(seconds) && seconds >= 0 && seconds <= MAX_TIME;
}

/** Who signed a root under this heading. A mirrored signature is nobody's, as in a contract. */
export function runSigner(
  run: RunHeading & { readonly signature: Uint8Array },
  root: Uint8Array,
  keccak: Keccak,
  recover: Recover,
): Address | null {
  if (withLowS(run.signature) !== run.signature) return null;
  return recover([signedBytes(run, root, keccak)], run.signature);
}

// Solidity's abi.encode(uint64, bytes32, bytes) starts with four words: the number, the salt, where
// the bytes begin, and their length. One buffer serves all leaves, since hashing never waits.
const WORD = 32;
const head = new Uint8Array(4 * WORD);
const PADDINGS = Array.from({ length: WORD }, (_, rest) => new Uint8Array((WORD - rest) % WORD));

function leafHash({ number, salt, message }: Leaf, keccak: Keccak): Uint8Array {
  endWith(head, WORD, number);
  head.set(salt, WORD);
  endWith(head, 3 * WORD, 3 * WORD);
  endWith(head, 4 * WORD, message.length);
  // Hashing twice keeps a pair of hashes from passing for a message.
  return keccak([keccak([head, message, PADDINGS[message.length % WORD]])]);
}

function pairHash(a: Uint8Array, b: Uint8Array, keccak: Keccak): Uint8Array {
  let i = 0;
  while (i < HASH_BYTES - 1 && a[i] === b[i]) i++;
  return keccak(a[i] < b[i] ? [a, b] : [b, a]);
}

function uint64(value: number): Uint8Array {
  const bytes = new Uint8Array(8);
  endWith(bytes, 8, value);
  return bytes;
}

/** Writes a number as the eight bytes before `end`, big-endian. */
function endWith(bytes: Uint8Array, end: number, value: number): void {
  const high = Math.floor(value / 2 ** 32);
  for (let i = 0; i < 4; i++) {
    bytes[end - 1 - i] = value >>> 8 * i;
    bytes[end - 5 - i] = high >>> 8 * i;
  }
}
