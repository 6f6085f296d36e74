import { onHangUp } from "../shell/signals.ts";

const POLL_INTERVAL = 500;

/** A file that has stayed the same for this many looks is taken to be written to its end. */
const STILL_POLLS = 3;

/**
 * Reads a file again once it has changed and then stayed still, and on SIGHUP. It looks at the path,
 * since a watch on the file itself would lose one that is replaced by a rename.
 */
export class FileWatch<T> implements Disposable {
  readonly #path: string;
  readonly #read: () => Promise<T>;
  readonly #onResult: (result: Promise<T>) => void;
  readonly #stack = new DisposableStack();
  /** The state that was last read, and the state at the last look. */
  #known: string;
  #seen: string;
  #stillFor = 0;

  constructor(path: string, read: () => Promise<T>, onResult: (result: Promise<T>) => void) {
    this.#path = path;
    this.#read = read;
    this.#onResult = onResult;
    this.#known = this.#seen = stateOf(path);
    // A pipe, such as a shell's <(…), gives its content only once.
    if (this.#known === NO_FILE) return;
    this.#stack.adopt(setInterval(() => this.#poll(), POLL_INTERVAL), clearInterval);
    this.#stack.use(onHangUp(() => this.#reread()));
  }

  [Symbol.dispose](): void {
    this.#stack.dispose();
  }

  #poll(): void {
    const state = stateOf(this.#path);
    this.#stillFor = state === this.#seen ? this.#stillFor + 1 : 0;
    this.#seen = state;
    if (state !== this.#known && this.#stillFor >= STILL_POLLS) this.#reread();
  }

  async #reread(): Promise<void> {
    const state = this.#known = stateOf(this.#path);
    const result = this.#read();
    await result.catch(() => {});
    // If it changed meanwhile, a later look reads it again.
    if (stateOf(this.#path) === state) this.#onResult(result);
  }
}

const NO_FILE = "no file";

function stateOf(path: string): string {
  try {
    const { isFile, ino, size, mtime, ctime } = Deno.statSync(path);
    return isFile ? [ino, size, mtime?.getTime(), ctime?.getTime()].join() : NO_FILE;
  } catch {
    return "missing";
  }
}
