import { seconds } from "./show.ts";

/** In milliseconds. Past this a timer fires at once. */
export const MAX_DURATION = 2 ** 31 - 1;

/** Settles as `work` does, or rejects on abort: code that a user gave may ignore its signal. */
export async function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  const aborted = Promise.withResolvers<never>();
  using _ = onAbort(signal, () => aborted.reject(signal?.reason));
  return await Promise.race([aborted.promise, work]);
}

/** Calls `action` on abort, or now if that is past. Disposal takes the listener off. */
export function onAbort(signal: AbortSignal | undefined, action: () => void): Disposable {
  if (signal?.aborted) action();
  else signal?.addEventListener("abort", action, { once: true });
  return { [Symbol.dispose]: () => signal?.removeEventListener("abort", action) };
}

/** Resolves after the time, or at once on abort. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  using _ = onAbort(signal, resolve);
  await promise;
  clearTimeout(timer);
}

/** Aborts after a time, or with `parent`. Unlike `AbortSignal.timeout`, its timer can be ended. */
export class Deadline extends AbortController implements Disposable {
  readonly #timer: ReturnType<typeof setTimeout>;
  readonly #link: Disposable;

  constructor(milliseconds: number, expired: () => Error, parent: AbortSignal) {
    super();
    this.#timer = setTimeout(() => this.abort(expired()), milliseconds);
    this.#link = onAbort(parent, () => this.abort(parent.reason));
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#link[Symbol.dispose]();
  }
}

/** Settles as `work` does, or rejects with "`what` in 60 s" after the timeout, or on abort. */
export async function within<T>(
  timeout: number,
  what: string,
  stop: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  stop.throwIfAborted();
  using deadline = new Deadline(timeout, () => new Error(`${what} in ${seconds(timeout)}`), stop);
  return await abortable(Promise.resolve(work(deadline.signal)), deadline.signal);
}

/** Waits for `work`, but no longer than this. Tells whether it was done in time. */
export async function settlesWithin(
  work: Promise<unknown>,
  milliseconds: number,
): Promise<boolean> {
  const late = Promise.withResolvers<boolean>();
  const timer = setTimeout(() => late.resolve(false), milliseconds);
  return await Promise.race([work.then(() => true), late.promise]).finally(() =>
    clearTimeout(timer)
  );
}

/** Lets callers wait until something about its owner is true. */
export class Condition {
  readonly #waiters = new Set<() => void>();

  /** Has every waiter look again. */
  notify(): void {
    for (const check of this.#waiters) check();
  }

  async until(holds: () => boolean, signal?: AbortSignal): Promise<void> {
    if (holds()) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    const check = () => holds() && resolve();
    this.#waiters.add(check);
    await abortable(promise, signal).finally(() => this.#waiters.delete(check));
  }
}

/** How long a loop may keep timers and sockets waiting, in milliseconds. */
const SLICE = 50;

/** A Deno that has other work looks at its sockets only once in 61 turns of its event loop. */
const TURNS_FOR_IO = 64;

// There is one event loop, so all loops share one slice and one rest. With a rest of its own, each
// would spend it waiting for the work of the others.
/** Set from the first look until the event loop has turned. */
let sliceEndsAt: number | undefined;
let resting: Promise<void> | undefined;

/**
 * Keeps a loop that awaits only settled promises from holding the event loop. In each round, write
 * `if (mustRest()) await rest()`. A loop that does I/O of its own seldom has to wait.
 */
export function mustRest(): boolean {
  if (resting) return true;
  if (sliceEndsAt === undefined) {
    sliceEndsAt = performance.now() + SLICE;
    eventLoopTurn().then(() => sliceEndsAt = undefined);
  }
  return performance.now() >= sliceEndsAt;
}

/** Resolves once timers and sockets have had their turn. */
export function rest(): Promise<void> {
  return resting ??= turnsForIo().finally(() => resting = undefined);
}

async function turnsForIo(): Promise<void> {
  // Timers alone would do, but each idles for about two milliseconds. There are two, since work
  // that is under way can make the first one due before any socket has been polled.
  let hasFired = false;
  let timer = setTimeout(() => timer = setTimeout(() => hasFired = true));
  for (let turns = 0; turns < TURNS_FOR_IO && !hasFired; turns++) await eventLoopTurn();
  clearTimeout(timer);
}

/** Resolves after all promises that can settle now. A browser has only a timer for that. */
export function eventLoopTurn(): Promise<void> {
  const { setImmediate = setTimeout } = globalThis as { setImmediate?: (run: () => void) => void };
  return new Promise((resolve) => setImmediate(resolve));
}
