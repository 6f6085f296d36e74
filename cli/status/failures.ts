/** Why a batch did not get through, in plain words. */

import type { ConsumerStats, RefusalReason } from "../../webapi/mod.ts";
import type { Explanation } from "./problem.ts";
import { REFUSAL_ADVICE } from "./refusals.ts";
import { sentence } from "./words.ts";

const ROUTE = "Check the address, and that a reverse proxy there passes /consume on.";
const NETWORK = "Check the address, and the network or the Tor proxy in between.";

/** `fetch` gives no code for these, only the system's words. */
const WITHOUT_ANSWER: [RegExp, Explanation][] = [
  [/connection refused|actively refused/i, {
    cause: "Nothing listens at that address",
    advice: "Start the consumer, or correct its host and port.",
  }],
  [/dns error|failed to lookup/i, {
    cause: "Its host name cannot be looked up",
    advice: "Check the name's spelling, and this machine's DNS.",
  }],
  [/certificate|tls|corrupt message/i, {
    cause: "No secure connection can be made",
    advice: "Check its certificate, and that it speaks HTTPS on that port.",
  }],
  [/Requires net access/, {
    cause: "This process may not connect to it",
    advice: "The log has the command that grants the permission.",
  }],
  [/connection (reset|closed)|broken pipe/i, {
    cause: "The connection breaks before the answer",
    advice: "Check that a consumer listens there, and read its log.",
  }],
  [/^No answer in/, {
    cause: "It does not answer in time",
    advice: "Check that it is not stuck. On a slow link, raise --timeout on both sides.",
  }],
];

/** The failure's own words stay, so that the log can be searched for them. */
export function explainFailure(failure: NonNullable<ConsumerStats["lastFailure"]>): Explanation {
  const { status, reason, cause } = failure;
  const plain = status === undefined
    ? WITHOUT_ANSWER.find(([pattern]) => pattern.test(cause))?.[1]
    : explainAnswer(status, reason);
  if (!plain) return { cause: sentence(cause), advice: NETWORK };
  return { cause: `${plain.cause} (${cause}).`, advice: plain.advice };
}

function explainAnswer(status: number, reason: string | undefined): Explanation {
  if (reason !== undefined && Object.hasOwn(REFUSAL_ADVICE, reason)) {
    return { cause: "It refuses the batch", advice: REFUSAL_ADVICE[reason as RefusalReason] };
  }
  if (status >= 502 && status <= 504) {
    return {
      cause: "A reverse proxy answers, but the consumer behind it does not",
      advice: "Start the consumer, or correct the address that the proxy passes requests to.",
    };
  }
  if (status >= 500) return { cause: "The server there fails", advice: "Read that server's log." };
  switch (status) {
    case 400:
      return {
        cause: "It refuses the batch and gives no reason, as a Go consumer does",
        advice: "Check that its allowlist has this feed, and that both clocks are right.",
      };
    case 401:
    case 403:
      return {
        cause: "A proxy or a firewall there denies access",
        advice: "Let /consume through. Batches are signed, so it needs no password.",
      };
    case 408:
      return { cause: "The upload takes too long", advice: REFUSAL_ADVICE.timeout };
    case 413:
      return { cause: "The batch is too large", advice: "Raise the proxy's limit on a body." };
    case 429:
      return { cause: "It limits how often a feed may send", advice: REFUSAL_ADVICE.too_soon };
    default:
      return { cause: "What answers there is not a consumer", advice: ROUTE };
  }
}
