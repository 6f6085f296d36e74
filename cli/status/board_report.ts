import type { PriceBoard } from "../../prices/mod.ts";
import type { Snapshot } from "../../prices/snapshot.ts";
import type { Logger } from "../../webapi/mod.ts";
import { History } from "./history.ts";
import { Intake } from "./intake.ts";

const TICK = 1000;

/** A model that has gone stale is remembered for this long, so that an alert on it keeps firing. */
const MEMORY = 86_400_000;

/** Past this, the model that has been stale for the longest is forgotten. */
const MAX_STALE_MODELS = 10_000;

interface Seen {
  quorum: "never" | "reached" | "lost";
  hasLoggedTwin?: boolean;
}

/** What an operator is told of a board: in the log, on the status page and in the metrics. */
export class BoardReport implements Disposable {
  readonly board: PriceBoard;
  readonly intake: Intake;
  readonly history = new History();
  /** False while the board cannot know whom to trust. */
  knowsSigners = true;

  readonly #log: Logger;
  readonly #seen = new Map<string, Seen>();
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
    return [...this.#seen.keys()].sort().map((model) => this.board.snapshot(model));
  }

  hasLostQuorum({ model, price }: Snapshot): boolean {
    return !price && this.#seen.get(model)?.quorum !== "never";
  }

  /** Hears how a model stood before a restart. */
  recall({ model, price }: Snapshot): void {
    this.#seen.set(model, { quorum: price ? "reached" : "never" });
  }

  /** Hears of each change on the board. */
  observe({ model, price, prices, quorum }: Snapshot): void {
    const seen = this.#seen.get(model) ?? { quorum: "never" };
    const fields = { model, prices: prices.length, quorum };
    if (price && seen.quorum !== "reached") {
      seen.quorum = "reached";
      this.#log.info("A model reached its quorum", fields);
    } else if (!price && seen.quorum === "reached") {
      seen.quorum = "lost";
      this.#log.warn("A model lost its quorum", fields);
    }
    this.#seen.set(model, seen);
    if (prices.length > 0) this.#staleSince.delete(model);
    else if (!this.#staleSince.has(model)) this.#staleSince.set(model, Date.now());
  }

  tick(now: number): void {
    for (const [model, since] of this.#staleSince) {
      if (now - since < MEMORY && this.#staleSince.size <= MAX_STALE_MODELS) break;
      this.#staleSince.delete(model);
      this.#seen.delete(model);
    }
    const fresh = this.board.models().map((model) => this.board.snapshot(model));
    this.#logTwins(fresh);
    this.history.sample(
      now,
      () => new Map(fresh.flatMap(({ model, price }) => price ? [[model, price.toNumber()]] : [])),
    );
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    // What came in the last second has had no hint yet.
    this.tick(Date.now());
  }

  /** It waits for a tick, since in the middle of a batch a Go feed has sent only one of its spellings. */
  #logTwins(fresh: Snapshot[]): void {
    const spellings = Map.groupBy(
      fresh,
      ({ model }) => model.toLowerCase().replace(/[\s/\\:_-]/g, ""),
    );
    for (const twins of spellings.values()) {
      for (const missing of twins) {
        if (missing.price || twins.length === 1 || this.#seen.get(missing.model)?.hasLoggedTwin) {
          continue;
        }
        const signers = new Set(missing.prices.map(({ signer }) => signer));
        if (!twins.some(({ prices }) => prices.some(({ signer }) => !signers.has(signer)))) {
          continue;
        }
        const models = twins.map(({ model }) => model);
        for (const model of models) {
          Object.assign(this.#seen.get(model) ?? {}, { hasLoggedTwin: true });
        }
        this.#log.warn("A model misses its quorum, and feeds spell it in different ways", {
          models: models.slice(0, 10),
        });
      }
    }
  }
}
