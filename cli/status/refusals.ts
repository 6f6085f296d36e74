/** What each refusal means to an operator. The advice holds on either side of it. */

import type { RefusalReason } from "../../webapi/mod.ts";

const TAMPERED = "Have each proxy in between pass the request on untouched. With no proxy, the " +
  "producer is faulty, or someone is replaying its URLs.";
const CLOCKS = "Set both clocks, or raise the consumer's --max-clock-skew.";

export const REFUSAL_ADVICE: Record<RefusalReason, string> = {
  method: "Scanners cause these, and so do producers that check the route. They do no harm.",
  path: "Ignore scanners. A producer must list the consumer without /consume.",
  content_type: TAMPERED,
  content_encoding: TAMPERED,
  query: "Ignore scanners. A proxy must pass the query on untouched.",
  author: "If that address is one of the feeds, add it to the consumer's --allow or --allow-file.",
  seal: TAMPERED,
  recipient: "Give the consumer a --public-address for each address under which feeds list it.",
  future: CLOCKS,
  stale: CLOCKS,
  duplicate: "The batch had arrived before, so nothing is lost.",
  too_soon: "Give both sides the same --flush-interval, and each feed a key of its own.",
  busy: "Check the program that reads the consumer's output, and the room in its store.",
  too_large: "This library's producers split the batch. A Go feed must send less.",
  timeout: "If this is frequent, raise --timeout on both sides.",
  gzip: TAMPERED,
  protobuf: TAMPERED,
  pack_signature: TAMPERED,
  proof: "The topic needs proofs, so the feed must send it with --proofs.",
};

/** A later batch may well get through, with nothing mended. */
export const PASSING_REFUSALS: ReadonlySet<RefusalReason> = new Set([
  "duplicate",
  "too_soon",
  "busy",
  "too_large",
  "timeout",
]);
