/** Takes one batch to one consumer, repeating the same request while that may help. */

import { pause, within } from "../../internal/async.ts";
import { checkRoute, consumerUrl } from "../../internal/network_address.ts";
import type { Settings } from "../_settings.ts";
import type { Counters } from "../stats.ts";
import { type Client, PermanentError } from "./_client.ts";
import { describe, type Outcome } from "./_outcome.ts";
import { type Batch, packBody, type SignedRequest, signRequest } from "./_packer.ts";

const MAX_ATTEMPTS = 5;
const MAX_FIRST_PAUSE = 300;

/** The way to one consumer. */
export interface Route {
  address: string;
  stop: AbortSignal;
  client: Client;
  settings: Settings;
  stats: Counters;
}

/** Rejects if it cannot make a request at all. */
export async function deliver(batch: Batch, route: Route): Promise<Outcome> {
  const { now, period, maxClockSkew } = route.settings;
  for (let earlier = 0;; route.stats.retries++) {
    const time = now();
    const outcome = await repeat(batch, time, route);
    const attempts = earlier + outcome.attempts;
    // A Go consumer gives no reason, so the age of the stamp has to tell.
    const isOld = now() - time > period + maxClockSkew;
    const isStale = outcome.status === 400 && (outcome.reason ? outcome.reason === "stale" : isOld);
    // A new Tor circuit can take longer than a stamp lasts, and the next request finds it built.
    if (isStale && earlier === 0 && !route.stop.aborted) earlier = attempts;
    else return { ...outcome, attempts, ...isStale && isOld && { verdict: "timed_out" } };
  }
}

/** Stamps one request with `time`, and repeats it within the flush interval. */
async function repeat(batch: Batch, time: number, route: Route): Promise<Outcome> {
  const { client, stop, settings: { now, period, rand, logger } } = route;
  const request = await sign(batch, time, route);
  for (let attempts = 1;; attempts++) {
    const outcome = { ...await client.post(request, stop), attempts };
    // One repeat gets past a dead connection. After that, a smaller batch is the better try.
    const mayShrink = outcome.verdict === "timed_out" && outcome.error && batch.messages > 1;
    if (!mayPass(outcome) || attempts >= (mayShrink ? 2 : MAX_ATTEMPTS)) return outcome;

    // The pauses double, and all together take under half a flush interval.
    const jitter = 0.6 + 0.4 * rand(1)[0] / 255;
    const wait = Math.min(period / 40, MAX_FIRST_PAUSE) * 2 ** (attempts - 1) * jitter;
    if (now() + wait > time + period) return outcome;
    await pause(wait, stop);
    if (stop.aborted) return outcome;
    route.stats.retries++;
    logger.debug("Repeating a request", { consumer: request.url.host, ...describe(outcome) });
  }
}

function mayPass({ verdict, status, reason, error }: Outcome): boolean {
  if (!status) return !(error instanceof PermanentError || error?.name === "NotCapable");
  if (verdict === "busy") return reason === "busy";
  return verdict === "timed_out" || status >= 500;
}

function sign(batch: Batch, time: number, route: Route): Promise<SignedRequest> {
  const { settings, settings: { timeout, proxy, fetch } } = route;
  const consumer = consumerUrl(route.address);
  checkRoute(consumer, Boolean(proxy ?? fetch));
  const signing = async () =>
    await signRequest(await (batch.body ??= packBody(batch, settings)), consumer, time, settings);
  return within(timeout, "The signer gave no answer", route.stop, signing).catch((error) => {
    // The next request starts afresh, after a signer that failed or hung.
    batch.body = undefined;
    throw error;
  });
}
