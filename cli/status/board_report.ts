import type { PriceBoard } from "../../prices/mod.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import type { Logger } from "../../webapi/mod.ts";
import { type FeedState, FeedWatch } from "./feed_watch.ts";
import { History } from "./history.ts";
import { Intake } from "./intake.ts";
import { sparesAmong, twinsAmong } from "./spellings.ts";

const TICK = 1000;

/** A model that has gone stale is remembered for this long, so that an alert on it keeps firing. */
const MEMORY = 86_400_000;

/** Past this, the model that has been stale for the longest is forgotten. */
const MAX_STALE_MODELS = 10_000;

/** What an operator is told of a board: in the log, on the status page and in the metrics. */
export class BoardReport implements Disposable {
  readonly board: PriceBoard;
  readonly intake: Intake;
  readonly history = new History();
  /** False while the board cannot know whom to trust. */
  knowsSigners = true;

  readonly #log: Logger;
  readonly #feeds = new FeedWatch();
  readonly #quorums = new Map<string, "never" | "reached" | "lost">();
  /** The models whose other spellings have been logged. */
  readonly #hinted = new Set<string>();
  /** When each model with no fresh price lost its last one, the earliest first. */
  readonly #staleSince = new Map<string, number>();
  readonly #timer = setInterval(() => this.tick(Date.now()), TICK);

  constructor(board: PriceBoard, log: Logger) {
    this.board = board;
    this.intake = new Intake(board, log);
    this.#log = log;
  }

  /** The models that have a fresh price, or had one in the last day, sorted. */
  models(): Snapshot[] {
    return [...this.#quorums.keys()].sort().map((model) => this.board.snapshot(model));
  }

  /** Those of `models` that have a median, or should have one. */
  expected(models: readonly Snapshot[]): Snapshot[] {
    const spares = sparesAmong(models);
    return models.filter((one) =>
      this.hasLostQuorum(one) || one.prices.length > 0 && !spares.has(one)
    );
  }

  /** The feeds that have a fresh price, sorted, each with its worst models. */
  feeds(): FeedState[] {
    return this.#feeds.states(this.board.models().map((model) => this.board.snapshot(model)));
  }

  hasLostQuorum({ model, price }: Snapshot): boolean {
    return !price && this.#quorums.get(model) !== "never";
  }

  /** Hears how a model stood before a restart. */
  recall(model: string, hadQuorum: boolean): void {
    this.#quorums.set(model, hadQuorum ? "reached" : "never");
  }

  /** Hears of each change on the board. */
  observe(snapshot: Snapshot): void {
    const { model, price, prices, quorum } = snapshot;
    this.#feeds.observe(snapshot);
    const before = this.#quorums.get(model) ?? "never";
    const now = price ? "reached" : before === "never" ? before : "lost";
    this.#quorums.set(model, now);
    const fields = { model, prices: prices.length, quorum };
    if (now !== before && price) {
      this.#log.info("A model reached its quorum", fields);
    }
    if (now !== before && !price) {
      this.#log.warn("A model lost its quorum", fields);
    }
    if (prices.length > 0) this.#staleSince.delete(model);
    else if (!this.#staleSince.has(model)) {
      this.#staleSince.set(model, Date.now());
    }
  }

  tick(now: number): void {
    for (const [model, since] of this.#staleSince) {
      if (now - since < MEMORY && this.#staleSince.size <= MAX_STALE_MODELS) {
        break;
      }
      for (const record of [this.#staleSince, this.#quorums, this.#hinted]) {
        record.delete(model);
      }
    }
    const fresh = this.board.models().map((model) => this.board.snapshot(model));
    this.#logTwins(fresh);
    this.history.sample(
      now,
      () =>
        new Map(
          fresh.flatMap(({ model, price }) => price ? [[model, price.toNumber()]] : []),
        ),
    );
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    // What came in the last second has had no hint yet.
    this.tick(Date.now());
  }

  /** It waits for a tick: in the middle of its batch, a Go feed has sent one of its two spellings. */
  #logTwins(fresh: Snapshot[]): void {
    for (const models of twinsAmong(fresh)) {
      if (models.every((model) => this.#hinted.has(model))) continue;
      for (const model of models) this.#hinted.add(model);
      this.#log.warn("A model misses its quorum, and feeds spell it in different ways", { models });
    }
  }
}
