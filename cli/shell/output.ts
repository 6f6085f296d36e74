import { messageOf } from "../../internal/show.ts";
import { OutputFile } from "./output_file.ts";
import { writeToStdout } from "./stdio.ts";

const HIGH_WATER = 64 * 1024;
const LF = 0x0a;

/** Lines to standard output, many to a write, and no faster than its reader takes them. */
export class Output<Tag> {
  /** Why writing has stopped, once it has. */
  failure?: Error;
  /** When the write that is under way began. */
  blockedSince?: number;

  readonly #file = OutputFile.ofStdout();
  readonly #onWritten: (tags: Tag[]) => void;
  readonly #onFailure: () => void;
  #waiting = "";
  /** The tags that are not yet reported, each with the count of lines up to and with its own. */
  readonly #tags: { tag: Tag; lines: number }[] = [];
  #linesGiven = 0;
  #linesWritten = 0;
  #writing?: Promise<void>;
  #isStopped = false;

  /** `onWritten` hears, in order, the tags whose lines are out whole. */
  constructor(onWritten: (tags: Tag[]) => void, onFailure: () => void) {
    this.#onWritten = onWritten;
    this.#onFailure = onFailure;
  }

  /** Whether another program may be reading it, and losing what it has not read when it stops. */
  get isPipe(): boolean {
    return !this.#file && !Deno.stdout.isTerminal();
  }

  /** A tag with no lines counts as written once all before it are. */
  async write(lines: readonly string[], tag?: Tag): Promise<void> {
    if (this.failure || this.#isStopped) return;
    for (const line of lines) this.#waiting += `${line}\n`;
    this.#linesGiven += lines.length;
    if (tag !== undefined) this.#tags.push({ tag, lines: this.#linesGiven });
    if (this.#waiting) this.#writing ??= this.#write();
    else if (!this.#writing) this.#report();
    if (this.#waiting.length > HIGH_WATER || this.#tags.length > HIGH_WATER) await this.#writing;
  }

  /** Finishes the line that it has begun, and writes no other. */
  stop(): void {
    this.#isStopped = true;
    this.#waiting = "";
  }

  async flush(): Promise<void> {
    await this.#writing;
  }

  /** Throws if writing failed, unless a reader such as `head` has left once it had enough. */
  throwUnlessLeft(): void {
    if (!this.failure || this.failure instanceof Deno.errors.BrokenPipe) return;
    throw new Error(`Cannot write to standard output: ${messageOf(this.failure)}`);
  }

  async #write(): Promise<void> {
    try {
      while (this.#waiting) {
        let bytes = new TextEncoder().encode(this.#waiting);
        this.#waiting = "";
        // console.log would block on a full pipe, and the consumer could not even answer "busy".
        while (bytes.length > 0) {
          this.blockedSince = Date.now();
          const length = await (this.#file?.write(bytes) ?? writeToStdout(bytes));
          for (let i = 0; i < length; i++) if (bytes[i] === LF) this.#linesWritten++;
          const end = this.#isStopped ? bytes.indexOf(LF, length - 1) + 1 : bytes.length;
          bytes = bytes.subarray(length, end);
          this.#report();
        }
      }
    } catch (error) {
      this.failure = error as Error;
      this.#onFailure();
    }
    this.#writing = undefined;
    this.blockedSince = undefined;
  }

  #report(): void {
    const unwritten = this.#tags.findIndex(({ lines }) => lines > this.#linesWritten);
    this.#onWritten(
      this.#tags.splice(0, unwritten < 0 ? Infinity : unwritten).map(({ tag }) => tag),
    );
  }
}
