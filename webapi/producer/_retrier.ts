import { pause, within } from "../../internal/async.ts";
import { checkRoute, consumerUrl } from "../../internal/network_address.ts";
import type { Settings } from "../_settings.ts";
import type { Counters } from "../stats.ts";
import { type Client, PermanentError } from "./_client.ts";
import { describe, failure, isLate, type Outcome } from "./_outcome.ts";
import { type Batch, consumeUrl, type SignedRequest, signRequest } from "./_packer.ts";

const MAX_ATTEMPTS = 5;
const MAX_FIRST_PAUSE = 300;

const NO_SIGNATURE = "The signer gave no answer";

/** Takes a batch to a consumer, and repeats a step that failed while that may help. */
export class Retrier {
  readonly #client: Client;
  readonly #settings: Settings;
  readonly #stats: Counters;

  constructor(client: Client, settings: Settings, stats: Counters) {
    this.#client = client;
    this.#settings = settings;
    this.#stats = stats;
  }

  /** Never rejects. */
  async deliver(batch: Batch, address: string, stop: AbortSignal): Promise<Outcome> {
    try {
      const consumer = this.#locate(address);
      const first = await this.#signAndPost(batch, consumer, stop);
      if (!first.isStale || stop.aborted) return first;

      // A new Tor circuit can take longer than a stamp lasts, and the next request finds it built.
      this.#stats.retries++;
      const second = await this.#signAndPost(batch, consumer, stop);
      return { ...second, attempts: first.attempts + second.attempts };
    } catch (error) {
      return failure(error);
    }
  }

  /** Sees whether anything answers at an address. That costs no pack and no slot. Never rejects. */
  async ping(address: string, stop: AbortSignal): Promise<Outcome> {
    try {
      return { ...await this.#client.get(consumeUrl(this.#locate(address)), stop), attempts: 1 };
    } catch (error) {
      return failure(error);
    }
  }

  #locate(address: string): URL {
    const { proxy, fetch } = this.#settings;
    const consumer = consumerUrl(address);
    checkRoute(consumer, Boolean(proxy ?? fetch));
    return consumer;
  }

  async #signAndPost(batch: Batch, consumer: URL, stop: AbortSignal): Promise<Outcome> {
    const { now, period, maxClockSkew } = this.#settings;
    const startedAt = now();
    let request: SignedRequest | undefined;
    for (let attempts = 1; !request; attempts++) {
      try {
        request = await this.#sign(batch, consumer, stop);
      } catch (error) {
        const outcome = failure(error, "unsent");
        if (!await this.#backOff(attempts, startedAt, consumer, outcome, stop)) return outcome;
      }
    }

    const outcome = await this.#post(request, batch, stop);
    // A Go consumer gives no reason, so the age of the stamp has to tell.
    const isOld = now() - request.time > period + maxClockSkew;
    const isStale = outcome.status === 400 && (outcome.reason ? outcome.reason === "stale" : isOld);
    const verdict = isStale && isOld ? "timed_out" : outcome.verdict;
    return { ...outcome, verdict, isStale, sentAt: request.time };
  }

  async #sign(batch: Batch, consumer: URL, stop: AbortSignal): Promise<SignedRequest> {
    const settings = this.#settings;
    const { timeout, now } = settings;
    const time = now();
    return await within(timeout, NO_SIGNATURE, stop, async (signal) => {
      const body = await batch.pack(settings, signal);
      return await signRequest(body, consumer, time, settings);
    });
  }

  async #post(request: SignedRequest, batch: Batch, stop: AbortSignal): Promise<Outcome> {
    for (let attempts = 1;; attempts++) {
      const outcome = { ...await this.#client.post(request, stop), attempts };
      // One repeat gets past a dead connection. After that, a smaller batch is the better try.
      const shouldShrink = outcome.verdict === "silent" && batch.messages > 1 && attempts > 1;
      if (!mayPass(outcome) || shouldShrink) return outcome;
      if (!await this.#backOff(attempts, request.time, request.url, outcome, stop)) return outcome;
    }
  }

  /** Pauses before another attempt, if there is to be one within a flush interval of `startedAt`. */
  async #backOff(
    attempts: number,
    startedAt: number,
    { host }: URL,
    outcome: Outcome,
    stop: AbortSignal,
  ): Promise<boolean> {
    const { now, period, rand, logger } = this.#settings;
    if (attempts >= MAX_ATTEMPTS) return false;
    // The pauses double, and all together take under half a flush interval.
    const jitter = 0.6 + 0.4 * rand(1)[0] / 255;
    const wait = Math.min(period / 40, MAX_FIRST_PAUSE) * 2 ** (attempts - 1) * jitter;
    if (now() + wait > startedAt + period) return false;
    await pause(wait, stop);
    if (stop.aborted) return false;
    this.#stats.retries++;
    logger.debug("Repeating a request", { consumer: host, ...describe(outcome) });
    return true;
  }
}

function mayPass(outcome: Outcome): boolean {
  const { verdict, status, reason, error } = outcome;
  if (!status) return !(error instanceof PermanentError || error?.name === "NotCapable");
  if (verdict === "busy") return reason === "busy";
  return isLate(outcome) || status >= 500;
}
