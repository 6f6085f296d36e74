import { abortable, Deadline, pause } from "../../internal/async.ts";
import { checkRoute, consumerUrl } from "../../internal/network_address.ts";
import { seconds } from "../../internal/show.ts";
import type { EthersSigner, Signer } from "../../keys/signer.ts";
import type { Settings } from "../_settings.ts";
import type { Counters } from "../stats.ts";
import type { Answer } from "./_answer.ts";
import type { Batch } from "./_batches.ts";
import { Client } from "./_client.ts";
import { asError, describe, judge, type Outcome } from "./_outcome.ts";
import { packBody, type SignedRequest, signRequest } from "./_packer.ts";

const MAX_ATTEMPTS = 5;
const MAX_FIRST_PAUSE = 300;

/** Takes one batch to one consumer, repeating the same request while that may help. */
export class Retrier {
  readonly #settings: Settings;
  readonly #stats: Counters;
  readonly #signer: Signer | EthersSigner;
  readonly #client: Client;

  constructor(signer: Signer | EthersSigner, settings: Settings, stats: Counters) {
    this.#settings = settings;
    this.#stats = stats;
    this.#signer = signer;
    this.#client = new Client(settings);
  }

  /** Never rejects. `heard` gets every answer as it comes. */
  async deliver(
    batch: Batch,
    address: string,
    stop: AbortSignal,
    heard: (answer: Answer) => void,
  ): Promise<Outcome> {
    const { now, period, maxClockSkew } = this.#settings;
    const time = now();
    const first = await this.#request(batch, address, time, stop, heard);
    // A Go consumer gives no reason, so the age of the stamp has to tell.
    const { status, reason = now() - time > period + maxClockSkew && "stale" } = first.answer ?? {};
    if (status !== 400 || reason !== "stale" || stop.aborted) return first;

    // A new Tor circuit can take longer than a stamp lasts, and the next request finds it built.
    this.#stats.retries++;
    const second = await this.#request(batch, address, now(), stop, heard);
    return { ...second, attempts: first.attempts + second.attempts };
  }

  /** Stamps one request with `time`, and repeats it while that may help. */
  async #request(
    batch: Batch,
    address: string,
    time: number,
    stop: AbortSignal,
    heard: (answer: Answer) => void,
  ): Promise<Outcome> {
    const { now, period, logger } = this.#settings;
    let request: SignedRequest;
    try {
      request = await this.#sign(batch, address, time, stop);
    } catch (error) {
      return { attempts: 0, error: asError(error) };
    }
    for (let attempts = 1;; attempts++) {
      const outcome: Outcome = await this.#client.post(request, stop).then(
        (answer) => ({ attempts, answer }),
        (error) => ({ attempts, error: asError(error) }),
      );
      if (outcome.answer) heard(outcome.answer);
      if (judge(outcome) !== "retry" || attempts === MAX_ATTEMPTS) return outcome;

      const wait = this.#backoff(attempts);
      if (now() + wait > time + period) return outcome;
      await pause(wait, stop);
      if (stop.aborted) return outcome;
      this.#stats.retries++;
      logger.debug("Repeating a request", { consumer: request.url.host, ...describe(outcome) });
    }
  }

  close(): void {
    this.#client.close();
  }

  async #sign(
    batch: Batch,
    address: string,
    time: number,
    stop: AbortSignal,
  ): Promise<SignedRequest> {
    const consumer = consumerUrl(address);
    const { timeout, proxy, fetch } = this.#settings;
    checkRoute(consumer, Boolean(proxy ?? fetch));
    const late = () => new Error(`The signer gave no answer in ${seconds(timeout)}`);
    using deadline = new Deadline(timeout, late, stop);
    try {
      batch.body ??= packBody(batch.entries, this.#signer, this.#settings);
      const signing = batch.body
        .then((body) => signRequest(body, consumer, time, this.#signer, this.#settings));
      return await abortable(signing, deadline.signal);
    } catch (error) {
      // The next request starts afresh, after a signer that failed or hung.
      batch.body = undefined;
      throw error;
    }
  }

  /** Doubles each time, and all together take under half a flush interval. */
  #backoff(attempts: number): number {
    const { period, rand } = this.#settings;
    const jitter = 0.6 + 0.4 * rand(1)[0] / 255;
    return Math.min(period / 40, MAX_FIRST_PAUSE) * 2 ** (attempts - 1) * jitter;
  }
}
