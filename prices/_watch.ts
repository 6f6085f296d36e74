import type { DecFixedPointNumber } from "../bn/mod.ts";
import { onAbort } from "../internal/async.ts";
import { duration, Given, ofType, setOf } from "../internal/options.ts";
import type { WatchOptions } from "./board_types.ts";
import { fraction, hasMoved } from "./deviation.ts";
import type { Snapshot } from "./snapshot.ts";

/** What a watch needs of its board. */
interface Board {
  models(): string[];
  snapshot(model: string): Snapshot;
  follow(listener: (snapshot: Snapshot) => void, named?: Iterable<string>): Disposable;
}

/** What the reader knows of a model. */
interface Known {
  key: string;
  price?: DecFixedPointNumber;
  heartbeat?: ReturnType<typeof setTimeout>;
}

/**
 * One reader of a board's changes. It queues the names of models and not their results, so a slow
 * reader gets the newest of each, and costs no more memory than a quick one.
 */
export class Watch<T> implements AsyncIterableIterator<T, undefined>, Disposable {
  readonly #board: Board;
  readonly #present: (snapshot: Snapshot) => T;
  readonly #models?: ReadonlySet<string>;
  readonly #deviation?: bigint;
  readonly #heartbeat?: number;
  readonly #signal?: AbortSignal;
  /** The models to look at, each with whether it is given even if it has not changed. */
  readonly #due = new Map<string, boolean>();
  readonly #known = new Map<string, Known>();
  /** There while the reader waits. */
  #wakeUp?: PromiseWithResolvers<void>;
  #links?: Disposable[];
  #isClosed = false;

  constructor(board: Board, options: WatchOptions, present: (snapshot: Snapshot) => T) {
    const given = new Given(options);
    this.#models = given.read("models", setOf(ofType("string")));
    this.#deviation = given.read("deviation", fraction);
    this.#heartbeat = given.read("heartbeat", duration(1));
    this.#signal = given.read("signal", ofType("object"));
    given.refuseUnread();
    this.#board = board;
    this.#present = present;
  }

  async next(): Promise<IteratorResult<T, undefined>> {
    if (!this.#links && !this.#isClosed) this.#start();
    while (!this.#isClosed) {
      const snapshot = this.#take();
      if (snapshot) return { done: false, value: this.#present(snapshot) };
      await (this.#wakeUp ??= Promise.withResolvers()).promise;
    }
    return { done: true, value: undefined };
  }

  return(): Promise<IteratorResult<T, undefined>> {
    this[Symbol.dispose]();
    return this.next();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.#isClosed = true;
    for (const link of this.#links?.splice(0) ?? []) link[Symbol.dispose]();
    for (const { heartbeat } of this.#known.values()) clearTimeout(heartbeat);
    this.#wake();
  }

  #start(): void {
    for (const model of this.#models ?? this.#board.models()) this.#due.set(model, true);
    this.#links = [this.#board.follow((snapshot) => this.#hear(snapshot), this.#models)];
    this.#links.push(onAbort(this.#signal, () => this[Symbol.dispose]()));
  }

  #hear(snapshot: Snapshot): void {
    const { model } = snapshot;
    if (this.#models && !this.#models.has(model)) return;
    if (this.#isGone(snapshot) && !this.#known.has(model)) this.#due.delete(model);
    else this.#look(model, this.#due.get(model) ?? false);
  }

  #look(model: string, isOwed: boolean): void {
    this.#due.set(model, isOwed);
    this.#wake();
  }

  #wake(): void {
    this.#wakeUp?.resolve();
    this.#wakeUp = undefined;
  }

  #take(): Snapshot | undefined {
    for (const [model, isOwed] of this.#due) {
      this.#due.delete(model);
      const [snapshot, known] = [this.#board.snapshot(model), this.#known.get(model)];
      const isGiven = isOwed || this.#isNews(snapshot, known);
      if (isGiven || !known || this.#isGone(snapshot)) this.#remember(snapshot);
      if (isGiven) return snapshot;
    }
  }

  #isNews({ key, price }: Snapshot, known: Known | undefined): boolean {
    if (key === known?.key) return false;
    if (this.#deviation === undefined) return true;
    if (!price || !known?.price) return price !== known?.price;
    return hasMoved(price, known.price, this.#deviation);
  }

  #remember(snapshot: Snapshot): void {
    const { model, key, price } = snapshot;
    clearTimeout(this.#known.get(model)?.heartbeat);
    if (this.#isGone(snapshot)) return void this.#known.delete(model);
    const heartbeat = this.#heartbeat === undefined
      ? undefined
      : setTimeout(() => this.#look(model, true), this.#heartbeat);
    this.#known.set(model, { key, price, heartbeat });
  }

  /** A model with no fresh price is forgotten, unless the reader named it. */
  #isGone({ prices }: Snapshot): boolean {
    return prices.length === 0 && !this.#models;
  }
}
