import { Condition, onAbort } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import { type Signatory, signedBy } from "../../keys/signature.ts";
import type { Settings } from "../_settings.ts";
import { ThrottledLog } from "../logger.ts";
import type { RefusalReason, Stats } from "../stats.ts";
import { decodePack, type Pack, signedParts } from "../wire/_pack.ts";
import { busy, Refusal } from "../wire/_refusal.ts";
import { readSeal } from "../wire/_seal.ts";
import { readStamp, type Stamp, stampSignatory } from "../wire/_stamp.ts";
import { Slots } from "./_slots.ts";
import { type Receipt, Subscriptions } from "./_subscriptions.ts";
import { Uploads } from "./_uploads.ts";

const CLOSING = "The consumer is closing: send again once it is back";

/** The one place that decides a request. */
export class Consumer {
  readonly subscriptions: Subscriptions;
  readonly #settings: Settings;
  readonly #stats: Stats;
  readonly #slots: Slots;
  readonly #uploads: Uploads;
  readonly #warnings: ThrottledLog<RefusalReason | "ignored">;
  readonly #answered = new Condition();
  #active = 0;
  #closing = false;

  constructor(settings: Settings, stats: Stats) {
    this.subscriptions = new Subscriptions(settings);
    this.#settings = settings;
    this.#stats = stats;
    this.#slots = new Slots(settings);
    this.#uploads = new Uploads(settings.limits.maxBatchBytes, settings.timeout);
    this.#warnings = new ThrottledLog(settings.logger, settings.now);
  }

  /** Never rejects. */
  async handle(request: Request): Promise<Response> {
    this.#active++;
    try {
      return Response.json(await this.#accept(request));
    } catch (error) {
      return this.#refuse(error);
    } finally {
      this.#active--;
      this.#answered.notify();
    }
  }

  /** Finishes the uploads under way, unless told to give up, and ends the readers. */
  async close(giveUp: AbortSignal): Promise<void> {
    this.#closing = true;
    using _ = onAbort(giveUp, () => this.#uploads.abandon(busy(CLOSING)));
    await this.#answered.until(() => this.#active === 0);
    this.subscriptions.close();
  }

  async #accept(request: Request): Promise<Receipt> {
    const stamp = readStamp(request);
    const signatory = this.#allowed(stamp);
    const author = signatory.address;
    const seal = readSeal(stamp.r, stamp.query, this.#settings.publicAddresses);
    this.#slots.checkTime(stamp);
    this.#slots.checkFree(author, stamp);
    this.subscriptions.checkRoom();
    if (this.#closing) throw busy(CLOSING);

    const body = await this.#uploads.read(request, stamp.id, seal);
    const pack = decodePack(body, this.#settings.limits.maxBatchMessages);
    checkPackSigner(pack, signatory);

    // Other requests ran while the body arrived. Nothing waits from here on, so none can now.
    this.#slots.checkFree(author, stamp);
    this.subscriptions.checkRoom();
    return this.#deliver(pack, author, stamp);
  }

  #allowed(stamp: Stamp): Signatory {
    const signatory = stampSignatory(stamp);
    if (!signatory) throw new Refusal("author", "The query's s is not a valid signature");
    const { address } = signatory;
    if (this.#settings.authorAllowlist.has(address)) return signatory;
    throw new Refusal("author", `${address} is not on this consumer's allowlist: add it there`);
  }

  #deliver({ messages }: Pack, author: Address, stamp: Stamp): Receipt {
    const receipt = this.subscriptions.deliver(messages, author, new Date(stamp.time));
    this.#stats.messagesReceived += receipt.delivered;
    this.#stats.messagesIgnored += receipt.ignored;
    // The URL's signature also verifies as that of a pack whose one topic is named t and r. Anyone
    // who saw the URL can send that pack, so it must not use up the slot.
    if (this.subscriptions.knows(messages)) {
      this.#slots.take(author, stamp);
      this.#stats.batchesReceived++;
      this.#stats.lastBatchAt[author] = this.#settings.now();
      this.#settings.logger.info("Accepted a batch", { author, ...receipt });
    } else {
      this.#warnings.warn("ignored", "Ignored a batch with no known topic", { author, ...receipt });
    }
    return receipt;
  }

  #refuse(error: unknown): Response {
    // Anything else is a fault here, not the request's, and the producer should come again.
    const refusal = error instanceof Refusal ? error : busy("The consumer failed: see its log");
    const { reason } = refusal;
    this.#stats.refused[reason]++;
    this.#warnings.warn(reason, "Refused a request", { reason, cause: messageOf(error) });
    return refusal.toResponse();
  }
}

function checkPackSigner({ messages, signature }: Pack, author: Signatory): void {
  if (signedBy(author, signedParts(messages), signature)) return;
  const message = `The messages are not signed by ${author.address}, as the URL is`;
  throw new Refusal("pack_signature", message);
}
