import { messageOf } from "../../internal/show.ts";
import { onHangUp } from "../shell/signals.ts";

const LOOK_INTERVAL = 100;

/** A file that has stayed the same for this many looks is taken to be written to its end. */
const STILL_LOOKS = 15;

/** A file that is still changing after this many looks need only stay the same for a few. */
const IMPATIENT = { looks: 40, stillLooks: 5 };

/** After this many looks at a file that changes and is never whole, its watcher is told. */
const RESTLESS_LOOKS = 60;

interface Listener<T> {
  onResult(result: Promise<T>): void;
  onRestless(): void;
}

interface State {
  /** Differs whenever the file has been touched. */
  stamp: string;
  inode?: number | null;
  size: number;
}

/** What a file held at one look. */
interface Version<T> extends State {
  result: Promise<T>;
  /** The result or its error as text, to compare by. */
  text: string;
  /** How many more looks have found it unchanged. */
  stillFor: number;
}

/**
 * Reads a file again once it has changed and is whole, and on SIGHUP. It looks at the path, since a
 * watch on the file itself would lose one that is replaced by a rename.
 */
export class FileWatch<T> implements Disposable {
  readonly #path: string;
  readonly #read: () => Promise<T>;
  readonly #listener: Listener<T>;
  readonly #stack = new DisposableStack();
  /** The version that the listener has, and a later one that may not be whole. */
  #given: { stamp?: string; text?: string };
  #pending?: Version<T>;
  /** The looks since the file first differed from what the listener has. */
  #behindFor = 0;
  #isLooking = false;

  constructor(path: string, read: () => Promise<T>, listener: Listener<T>) {
    this.#path = path;
    this.#read = read;
    this.#listener = listener;
    this.#given = { stamp: stateOf(path).stamp };
    // A pipe, such as a shell's <(…), gives its content only once.
    if (this.#given.stamp === NO_FILE) return;
    this.#stack.adopt(
      setInterval(() => this.#look(), LOOK_INTERVAL),
      clearInterval,
    );
    this.#stack.use(onHangUp(async () => this.#give(await this.#load())));
  }

  [Symbol.dispose](): void {
    this.#stack.dispose();
  }

  async #look(): Promise<void> {
    const { stamp } = stateOf(this.#path);
    if (this.#isLooking || stamp === this.#given.stamp) return;
    if (++this.#behindFor === RESTLESS_LOOKS) this.#listener.onRestless();
    const last = this.#pending;
    if (stamp === last?.stamp) {
      const isImpatient = this.#behindFor >= IMPATIENT.looks && last.size > 0;
      if (
        ++last.stillFor >= (isImpatient ? IMPATIENT.stillLooks : STILL_LOOKS)
      ) this.#give(last);
      return;
    }

    this.#isLooking = true;
    const next = await this.#load();
    this.#isLooking = false;
    if (!next) return;
    this.#pending = next;
    // A job that writes the file again and again never leaves it still for long enough.
    if (!last || this.#behindFor <= STILL_LOOKS || !wasWhole(last, next)) {
      return;
    }
    // A listener that was told of a restless file must hear that it has been whole again.
    if (last.text === this.#given.text && this.#behindFor < RESTLESS_LOOKS) this.#behindFor = 0;
    else this.#give(last);
  }

  /** Gives nothing if the file changed meanwhile. A later look reads it again. */
  async #load(): Promise<Version<T> | undefined> {
    const state = stateOf(this.#path);
    const result = this.#read();
    const text = await result.then((value) => JSON.stringify(value), messageOf);
    if (stateOf(this.#path).stamp === state.stamp) {
      return { ...state, result, text, stillFor: 0 };
    }
  }

  #give(version: Version<T> | undefined): void {
    if (!version) return;
    this.#given = version;
    this.#pending = undefined;
    this.#behindFor = 0;
    this.#listener.onResult(version.result);
  }
}

/** Whether the writer was done with `last`, going by what came after it: did it start anew? */
function wasWhole<T>(last: Version<T>, next: Version<T>): boolean {
  if (last.size === 0) return false;
  if (next.inode !== last.inode) return true;
  // A writer that is caught halfway is not found at the same place again.
  return next.size <= last.size &&
    (last.stillFor > 0 || next.text === last.text);
}

const NO_FILE = "no file";

function stateOf(path: string): State {
  try {
    const { isFile, ino: inode, size, mtime, ctime } = Deno.statSync(path);
    const stamp = isFile ? [inode, size, mtime?.getTime(), ctime?.getTime()].join() : NO_FILE;
    return { stamp, inode, size };
  } catch {
    return { stamp: "missing", size: 0 };
  }
}
