/** The consumer's side of a topic with proofs. */

import { TimeSlice } from "../../internal/async.ts";
import { concat } from "../../internal/bytes.ts";
import { show } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import { keccak } from "../../keys/signature.ts";
import { type Proof, proofOf } from "../proof.ts";
import type { Segment } from "../store.ts";
import type { Pack } from "../wire/_pack.ts";
import { Refusal } from "../wire/_refusal.ts";
import { isSignedBy, prepareFor } from "../wire/_run_signature.ts";
import { RunTree } from "../wire/signed_run.ts";

/** Refuses the batch unless its author signed every run of these topics. */
export async function checkProofs(pack: Pack, topics: string[], author: Address): Promise<void> {
  // Each run costs a key recovery, and a batch may have thousands.
  const slice = new TimeSlice();
  for (const topic of topics) {
    const messages = pack.messages.get(topic)!;
    const runs = pack.runs.get(topic)!;
    if (messages.length > 0 && runs.length === 0 || runs.some(({ signed }) => !signed)) {
      const advice = "give the topic proofs at the producer (send --proofs)";
      throw new Refusal("proof", `Topic ${show(topic)} needs proofs, and has none: ${advice}`);
    }
    await prepareFor(messages.length);
    let end = 0;
    for (const { stream, first, count, signed } of runs) {
      if (end > 0 && slice.isOver()) await slice.next();
      const run = { topic, stream, first, ...signed!, messages: messages.slice(end, end += count) };
      if (isSignedBy(run, author)) continue;
      throw new Refusal("proof", `A run of topic ${show(topic)} is not signed by ${author}`);
    }
  }
}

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
