import { concat } from "../internal/bytes.ts";
import type { Address } from "../keys/address.ts";
import { keccak } from "../keys/signature.ts";
import { type Proof, proofOf } from "./proof.ts";
import type { Segment } from "./store.ts";
import { RunTree } from "./wire/signed_run.ts";

/** Makes the proofs of a segment's messages. It builds their tree when the first is asked for. */
export class Prover {
  /** The size of the messages that it holds. */
  readonly bytes: number = 0;

  readonly #author: Address;
  readonly #run: Segment["run"];
  #tree?: RunTree;

  constructor({ author, run }: Segment) {
    this.#author = author;
    if (!run) return;
    // Views would keep the whole batch in memory, and a codec may hand them to the reader.
    const copy = concat(run.messages);
    let at = 0;
    const messages = run.messages.map(({ length }) => copy.subarray(at, at += length));
    this.#run = { ...run, seed: run.seed.slice(), signature: run.signature.slice(), messages };
    this.bytes = copy.length;
  }

  proof(number: number): Proof {
    const run = this.#run;
    if (!run) throw new Error("This message has no proof: it was stored before its topic had them");
    this.#tree ??= new RunTree(run, keccak);
    return proofOf(this.#author, run, this.#tree, number - run.first);
  }
}
