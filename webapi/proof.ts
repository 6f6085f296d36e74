import { bytesToHex } from "@noble/hashes/utils.js";
import { toBase64 } from "../internal/base64.ts";
import type { Address, Hex } from "../keys/address.ts";
import type { RunTree, SignedRun } from "./wire/signed_run.ts";

/** Shows anyone who wrote one message, and discloses no other. It is plain JSON. */
export interface Proof {
  /** Who signed the message's run, in lower case. */
  author: Address;
  /** The topic's name. */
  topic: string;
  /** The name of the stream that numbers the message. */
  stream: Hex;
  /** The message's number in that stream. */
  number: number;
  /** When the run was packed, as its author claims: a whole second, as `toISOString` writes it. */
  time: string;
  /** The message's bytes, in base64. */
  message: string;
  /** Keeps the message from being guessed by those who hold a neighbour's proof. */
  salt: Hex;
  /** The hashes that lead from the message to the root of its run's Merkle tree. */
  path: Hex[];
  /** The author's signature of that root, with the topic, the stream and the time. */
  signature: Hex;
}

/** The proof of the message at `index` in a run. */
export function proofOf(author: Address, run: SignedRun, tree: RunTree, index: number): Proof {
  const { number, salt, message } = tree.leaf(index);
  return {
    author,
    topic: run.topic,
    stream: `0x${run.stream}`,
    number,
    time: new Date(run.time * 1000).toISOString(),
    message: toBase64(message),
    salt: hex(salt),
    path: tree.path(index).map(hex),
    signature: hex(run.signature),
  };
}

export function hex(bytes: Uint8Array): Hex {
  return `0x${bytesToHex(bytes)}`;
}
