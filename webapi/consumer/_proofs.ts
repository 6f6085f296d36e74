import { mustRest, rest } from "../../internal/async.ts";
import { show } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import type { Pack } from "../wire/_pack.ts";
import { Refusal } from "../wire/_refusal.ts";
import { isSignedBy, prepareFor } from "../wire/_run_signature.ts";

/** Refuses the batch unless its author signed every run of these topics. */
export async function checkProofs(pack: Pack, topics: string[], author: Address): Promise<void> {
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
      // Each run costs a key recovery, and a batch may have thousands.
      if (end > 0 && mustRest()) await rest();
      const run = { topic, stream, first, ...signed!, messages: messages.slice(end, end += count) };
      if (isSignedBy(run, author)) continue;
      throw new Refusal("proof", `A run of topic ${show(topic)} is not signed by ${author}`);
    }
  }
}
