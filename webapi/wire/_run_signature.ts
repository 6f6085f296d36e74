/** Signing a run and checking it, as a producer and a consumer do: with WebAssembly's speed. */

import type { Address } from "../../keys/address.ts";
import { withLowS } from "../../keys/eip191.ts";
import { keccak, loadWasmKeccak, recover } from "../../keys/signature.ts";
import { type EthersSigner, type Signer, signWith } from "../../keys/signer.ts";
import {
  isWellFormed,
  type RunContent,
  type RunHeading,
  type RunSignature,
  runSigner,
  RunTree,
  signedBytes,
  type SignedRun,
} from "./signed_run.ts";

/** A tree of this many messages repays loading the faster hash. */
const LARGE_RUN = 256;

export async function signRun(
  run: RunHeading & RunContent,
  signer: Signer | EthersSigner,
): Promise<RunSignature> {
  await prepareFor(run.messages.length);
  const bytes = signedBytes(run, new RunTree(run, keccak).root, keccak);
  return { time: run.time, seed: run.seed, signature: withLowS(await signWith(signer, bytes)) };
}

/** Call it before the trees of this many messages are built. */
export async function prepareFor(messages: number): Promise<void> {
  if (messages >= LARGE_RUN) await loadWasmKeccak();
}

export function isSignedBy(run: SignedRun, author: Address): boolean {
  if (!isWellFormed(run)) return false;
  return runSigner(run, new RunTree(run, keccak).root, keccak, recover) === author;
}
