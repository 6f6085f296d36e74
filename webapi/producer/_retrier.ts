import { pause, within } from "../../internal/async.ts";
import { checkRoute, consumerUrl } from "../../internal/network_address.ts";
import type { Settings } from "../_settings.ts";
import type { Counters } from "../stats.ts";
import { type Client, PermanentError } from "./_client.ts";
import { describe, type Outcome } from "./_outcome.ts";
import { type Batch, type SignedRequest, signRequest } from "./_packer.ts";

const MAX_ATTEMPTS = 5;
const MAX_FIRST_PAUSE = 300;

/** Takes a batch to a consumer, and repeats the same request while that may help. */
export class Retrier {
  readonly #client: Client;
  readonly #settings: Settings;
  readonly #stats: Counters;

  constructor(client: Client, settings: Settings, stats: Counters) {
    this.#client = client;
    this.#settings = settings;
    this.#stats = stats;
  }

  /** Rejects if it cannot make a request at all. */
  async deliver(batch: Batch, address: string, stop: AbortSignal): Promise<Outcome> {
    const { proxy, fetch } = this.#settings;
    const consumer = consumerUrl(address);
    checkRoute(consumer, Boolean(proxy ?? fetch));
    const first = await this.#stampAndPost(batch, consumer, stop);
    if (!first.isStale || stop.aborted) return first.outcome;

    // A new Tor circuit can take longer than a stamp lasts, and the next request finds it built.
    this.#stats.retries++;
    const { outcome } = await this.#stampAndPost(batch, consumer, stop);
    return { ...outcome, attempts: first.outcome.attempts + outcome.attempts };
  }

  async #stampAndPost(
    batch: Batch,
    consumer: URL,
    stop: AbortSignal,
  ): Promise<{ outcome: Outcome; isStale: boolean }> {
    const { now, period, maxClockSkew } = this.#settings;
    const time = now();
    const request = await this.#sign(batch, consumer, time, stop);
    const outcome = await this.#repeat(request, batch, time, stop);
    // A Go consumer gives no reason, so the age of the stamp has to tell.
    const isOld = now() - time > period + maxClockSkew;
    const isStale = outcome.status === 400 && (outcome.reason ? outcome.reason === "stale" : isOld);
    return { outcome: isStale && isOld ? { ...outcome, verdict: "timed_out" } : outcome, isStale };
  }

  /** Repeats a request within the flush interval that began at `time`. */
  async #repeat(
    request: SignedRequest,
    batch: Batch,
    time: number,
    stop: AbortSignal,
  ): Promise<Outcome> {
    const { now, period, rand, logger } = this.#settings;
    for (let attempts = 1;; attempts++) {
      const outcome = { ...await this.#client.post(request, stop), attempts };
      // One repeat gets past a dead connection. After that, a smaller batch is the better try.
      const mayShrink = outcome.verdict === "timed_out" && outcome.error && batch.messages > 1;
      if (!mayPass(outcome) || attempts >= (mayShrink ? 2 : MAX_ATTEMPTS)) return outcome;

      // The pauses double, and all together take under half a flush interval.
      const jitter = 0.6 + 0.4 * rand(1)[0] / 255;
      const wait = Math.min(period / 40, MAX_FIRST_PAUSE) * 2 ** (attempts - 1) * jitter;
      if (now() + wait > time + period) return outcome;
      await pause(wait, stop);
      if (stop.aborted) return outcome;
      this.#stats.retries++;
      logger.debug("Repeating a request", { consumer: request.url.host, ...describe(outcome) });
    }
  }

  async #sign(
    batch: Batch,
    consumer: URL,
    time: number,
    stop: AbortSignal,
  ): Promise<SignedRequest> {
    const settings = this.#settings;
    const signing = async () => signRequest(await batch.pack(settings), consumer, time, settings);
    try {
      return await within(settings.timeout, "The signer gave no answer", stop, signing);
    } catch (error) {
      batch.unpack();
      throw error;
    }
  }
}

function mayPass({ verdict, status, reason, error }: Outcome): boolean {
  if (!status) return !(error instanceof PermanentError || error?.name === "NotCapable");
  if (verdict === "busy") return reason === "busy";
  return verdict === "timed_out" || status >= 500;
}
