import { Condition, onAbort } from "../../internal/async.ts";
import { messageOf } from "../../internal/show.ts";
import type { Address } from "../../keys/address.ts";
import { recover } from "../../keys/signature.ts";
import type { Settings, TopicSettings } from "../_settings.ts";
import { ThrottledLog } from "../logger.ts";
import type { Counters } from "../stats.ts";
import type { Acceptance, Inbox, Storage } from "../store.ts";
import { decodePack, type Pack, signedParts } from "../wire/_pack.ts";
import { busy, Refusal } from "../wire/_refusal.ts";
import { isSealed, readSeal } from "../wire/_seal.ts";
import { readStamp, type Stamp, stampAuthor } from "../wire/_stamp.ts";
import { Numbers } from "./_numbers.ts";
import { checkProofs } from "./_proofs.ts";
import { Retention } from "./_retention.ts";
import { Slots } from "./_slots.ts";
import { reportStranded } from "./_stranded.ts";
import { STORE_FULL, Subscriptions } from "./_subscriptions.ts";
import { Uploads } from "./_uploads.ts";

const MISSED = "Missed messages: their producer dropped them, or this store is from a backup";
const NOT_AN_AUTHOR = "Ignored messages of a topic whose authors do not include this one";
const NOT_RETAINED = "The disk is full, so the archive lacks a batch that was accepted";
const CLOSING = "The consumer is closing: send again once it is back";

/** A smaller batch that finds no room in an empty store must wait for the disk, not be split. */
const MIN_SPLIT_BYTES = 1024 * 1024;
const NO_ROOM = "Batch is over the room on the store's disk: send less";

/** How much the stats keep of the topics that are not taken. A pack may have any number. */
const OTHER_TOPICS = { count: 5, length: 100 };

/** The body of a 200, in messages. */
interface Receipt {
  delivered: number;
  ignored: number;
  /** Left out if there are none. */
  repeated?: number;
}

/** The one place that decides a request. */
export class Consumer {
  readonly subscriptions: Subscriptions;
  readonly retention?: Retention;
  /** The allowlist. */
  authors: ReadonlySet<Address>;

  readonly #storage?: Storage;
  /** Names the stored topics that are not listed, if there are any. */
  readonly #stranded?: string;
  readonly #numbers: Numbers;
  readonly #settings: Settings;
  readonly #stats: Counters;
  readonly #slots: Slots;
  readonly #uploads: Uploads;
  readonly #errors: ThrottledLog<"archive">;
  readonly #warnings: ThrottledLog<string>;
  readonly #answered = new Condition();
  #active = 0;
  #closing = false;
  /** Which requests may still bring messages. */
  #takes: (stamp: Stamp) => boolean = () => true;
  /** When the store last failed to take a batch, unless it has taken one since. */
  #storeFailure?: { at: number; size: number; cause: string };

  constructor(settings: Settings, stats: Counters, storage?: Storage) {
    const inbox = storage?.inbox;
    this.subscriptions = new Subscriptions(settings, stats, inbox);
    this.retention = Retention.of(settings, storage?.archive);
    this.authors = settings.authorAllowlist;
    this.#storage = storage;
    this.#stranded = inbox && reportStranded(inbox, settings);
    this.#numbers = new Numbers(inbox);
    this.#settings = settings;
    this.#stats = stats;
    const restored = inbox?.restore();
    for (const [author, time] of restored?.slots ?? []) {
      stats.lastBatchAt[author] = Math.min(time, settings.now());
    }
    this.#slots = new Slots(settings, restored);
    this.#uploads = new Uploads(settings.limits.maxBatchBytes, settings.timeout);
    this.#warnings = new ThrottledLog(settings.logger, settings.now);
    this.#errors = new ThrottledLog(settings.logger, settings.now, "error");
  }

  /** Never rejects. */
  async handle(request: Request): Promise<Response> {
    this.#active++;
    let stamp: Stamp | undefined;
    let author: Address | undefined;
    try {
      stamp = readStamp(request);
      author = authorOf(stamp);
      return Response.json(await this.#accept(request, stamp, author));
    } catch (error) {
      return this.#refuse(error, stamp, author);
    } finally {
      this.#active--;
      this.#answered.notify();
    }
  }

  /** From now on every other request is refused as `busy`, even one whose upload is under way. */
  takeOnly(takes: (stamp: Stamp) => boolean): void {
    this.#takes = takes;
  }

  /** Finishes the uploads under way, unless told to give up, and ends the readers. */
  async close(giveUp: AbortSignal): Promise<void> {
    this.#closing = true;
    using _ = onAbort(giveUp, () => this.#uploads.abandon(busy(CLOSING)));
    await this.#answered.until(() => this.#active === 0);
    this.subscriptions.close();
    this.retention?.close();
  }

  /** Why a batch would be refused as `busy` now, if it would. */
  problem(): string | undefined {
    const { now, period } = this.#settings;
    const failure = this.#storeFailure;
    // A failure is forgotten once readers make room, or in time: otherwise a load balancer would
    // never try this consumer again.
    const lasts = failure && failure.size === this.#storage?.inbox.size &&
      Math.abs(now() - failure.at) < period;
    const cause = lasts ? failure.cause : this.subscriptions.lackOfRoom();
    const problem = this.#storage?.problem?.() ?? cause;
    return problem && this.#withStranded(problem);
  }

  async #accept(request: Request, stamp: Stamp, author: Address): Promise<Receipt> {
    this.#checkAllowed(author);
    const seal = readSeal(stamp.r, stamp.query, this.#settings.publicAddresses);
    this.#slots.checkTime(stamp);
    this.#slots.checkFree(author, stamp);
    this.#checkRoom(stamp);
    if (this.#closing) throw busy(CLOSING);

    const body = await this.#uploads.read(request, stamp.id, seal);
    const pack = decodePack(body, this.#settings.limits.maxBatchMessages, seal !== undefined);
    checkPackSigner(pack, author);
    const taken = this.#takenTopics(pack, author);
    const proved = [...taken.keys()].filter((topic) => taken.get(topic)!.proofs);
    if (proved.length > 0) await checkProofs(pack, proved, author);

    // Other requests ran while the body arrived. Nothing waits from here on, so none can now.
    this.#checkAllowed(author);
    this.#slots.checkFree(author, stamp);
    this.#checkRoom(stamp);
    return this.#deliver(pack, taken, author, stamp);
  }

  #checkAllowed(author: Address): void {
    if (this.authors.has(author)) return;
    throw new Refusal("author", `${author} is not on this consumer's allowlist: add it there`);
  }

  #checkRoom(stamp: Stamp): void {
    if (!this.#takes(stamp)) throw busy(CLOSING);
    const cause = this.subscriptions.lackOfRoom();
    if (cause !== undefined) throw busy(cause, this.subscriptions.progress());
  }

  /** The pack's topics that are known here, and open to its author. */
  #takenTopics({ messages }: Pack, author: Address): Map<string, TopicSettings> {
    const taken = new Map<string, TopicSettings>();
    for (const [topic, { length }] of messages) {
      const settings = this.#settings.topics.get(topic);
      if (!settings) continue;
      if (settings.authors?.has(author) ?? true) {
        taken.set(topic, settings);
      } else {
        const fields = { author, topic, messages: length };
        this.#warnings.log(`${author} ${topic}`, NOT_AN_AUTHOR, fields);
      }
    }
    return taken;
  }

  #deliver(pack: Pack, taken: Map<string, TopicSettings>, author: Address, stamp: Stamp): Receipt {
    const { logger, now } = this.#settings;
    const stats = this.#stats;
    const sifted = this.#numbers.sift(pack, author, stamp, taken);
    const { total, repeated, missed, numbers, retained } = sifted;
    const arrivals = sifted.segments.flatMap((segment) => this.subscriptions.decode(segment) ?? []);
    const delivered = arrivals.reduce((sum, { count }) => sum + count, 0);
    const ignored = total - delivered - repeated;
    const receipt = { delivered, ignored, ...repeated > 0 && { repeated } };

    // The URL's signature also verifies as that of a pack whose one topic is named t and r. Anyone
    // who saw the URL can send that pack, so it must not use up the slot.
    if (sifted.segments.length === 0 && repeated === 0) {
      this.#warnings.log("ignored", "Ignored a batch with no known topic", { author, ...receipt });
    } else {
      const segments = arrivals.map(({ segment }) => segment);
      const slot = this.#slots.record(author, stamp);
      const ends = this.#store({ author, ...slot, numbers, segments, retained });
      this.#slots.take(author, stamp);
      this.#numbers.remember(author, numbers);
      this.subscriptions.push(arrivals, ends);
      this.retention?.added(retained);
      stats.batchesReceived++;
      stats.lastBatchAt[author] = now();
      logger.info("Accepted a batch", { author, ...receipt });
    }
    stats.messagesReceived += delivered;
    stats.messagesIgnored += ignored;
    stats.messagesRepeated += repeated;
    stats.messagesMissed += missed;
    if (missed > 0) this.#warnings.log(author, MISSED, { author, messages: missed });

    const at = now();
    const unread = sifted.segments.reduce((sum, { items }) => sum + items.length, 0) - delivered;
    const others = otherTopics(pack, taken);
    const record = stats.authors[author] ??= {};
    record.lastBatch = { at, messages: total, ignored, unread, otherTopics: others };
    record.refusal = undefined;
    if (missed > 0) record.lastGap = { at, messages: missed };
    return receipt;
  }

  /** Puts a batch on disk, if there is a store. Gives the position at the end of each segment. */
  #store(acceptance: Acceptance): number[] {
    if (!this.#storage) return [];
    const { inbox } = this.#storage;
    const { limits: { maxStoreBytes }, now } = this.#settings;
    const size = acceptance.segments.reduce((sum, segment) => sum + inbox.sizeOf(segment), 0);
    if (size > maxStoreBytes) {
      throw new Refusal("too_large", `Batch is over the store's ${maxStoreBytes} bytes: send less`);
    }
    try {
      if (inbox.size + size > maxStoreBytes) throw busy(STORE_FULL, this.subscriptions.progress());
      const ends = this.#write(inbox, acceptance);
      this.#storeFailure = undefined;
      return ends;
    } catch (error) {
      // A store that reports its own problems knows better when they are over.
      if (error instanceof Refusal || !this.#storage.problem) {
        this.#storeFailure = { at: now(), size: inbox.size, cause: messageOf(error) };
      }
      // No reader can make room for this batch. But a single message would be dropped, not split.
      const neverFits = isDiskFull(error) && inbox.size === 0;
      const messages = acceptance.segments.reduce((sum, { items }) => sum + items.length, 0);
      if (!neverFits || size < MIN_SPLIT_BYTES || messages === 1) throw error;
      throw new Refusal("too_large", NO_ROOM);
    }
  }

  /** A full disk has cost the archive its oldest runs by now. It must not cost a delivery too. */
  #write(inbox: Inbox, acceptance: Acceptance): number[] {
    const { author, retained = [] } = acceptance;
    try {
      return inbox.accept(acceptance);
    } catch (error) {
      if (!isDiskFull(error) || retained.length === 0) throw error;
    }
    const messages = retained.flatMap(({ messages }) => messages);
    // The inbox and the archive each take a copy. Smaller batches may fit, and then nothing is lost.
    const size = 2 * messages.reduce((sum, { length }) => sum + length, 0);
    if (size >= MIN_SPLIT_BYTES && messages.length > 1) throw new Refusal("too_large", NO_ROOM);
    const ends = inbox.accept({ ...acceptance, retained: [] });
    this.#errors.log("archive", NOT_RETAINED, { author, messages: messages.length });
    return ends;
  }

  #withStranded(cause: string): string {
    return this.#stranded ? `${cause}. ${this.#stranded}` : cause;
  }

  #refuse(error: unknown, stamp: Stamp | undefined, author: Address | undefined): Response {
    const refusal = error instanceof Refusal ? error : this.#ownFault(error);
    const { reason } = refusal;
    const cause = reason === "busy" ? this.#withStranded(messageOf(error)) : messageOf(error);
    const stats = this.#stats;
    const refused = { at: this.#settings.now(), reason, cause, author };
    stats.refused[reason]++;
    stats.lastRefused[reason] = refused;
    // Anyone can make up keys, so strangers get no record of their own.
    if (stamp && author && this.authors.has(author)) {
      const record = stats.authors[author] ??= {};
      record.refusal = refused;
      if (!isSealed(stamp.r) && reason !== "duplicate") record.lastLoss = refused;
    }
    this.#warnings.log(reason, "Refused a request", { reason, cause });
    return refusal.toResponse();
  }

  /** The request is not at fault, so the producer should come again. */
  #ownFault(error: unknown): Refusal {
    const readersCanHelp = isDiskFull(error) && this.#storage?.inbox.size !== 0;
    const progress = readersCanHelp ? this.subscriptions.progress() : undefined;
    return busy("The consumer failed: see its log", progress);
  }
}

function authorOf(stamp: Stamp): Address {
  const author = stampAuthor(stamp);
  if (author) return author;
  throw new Refusal("author", "The query's s is not a valid signature");
}

function otherTopics({ messages }: Pack, taken: ReadonlyMap<string, unknown>): string[] {
  const others = [...messages.keys()].filter((topic) => !taken.has(topic));
  return others.slice(0, OTHER_TOPICS.count).map((topic) => topic.slice(0, OTHER_TOPICS.length));
}

function isDiskFull(error: unknown): boolean {
  return (error as { code?: string } | undefined)?.code === "ENOSPC";
}

function checkPackSigner({ messages, signature }: Pack, author: Address): void {
  if (recover(signedParts(messages), signature) === author) return;
  const message = `The messages are not signed by ${author}, as the URL is`;
  throw new Refusal("pack_signature", message);
}
