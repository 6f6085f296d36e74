import { writeToStdout } from "./_stdio.ts";

const HIGH_WATER = 64 * 1024;

/** Lines to standard output, many to a write, and no faster than its reader takes them. */
export class Output {
  /** Why writing has stopped, once it has. */
  failure?: Error;
  /** The lines that are out whole. */
  written = 0;

  readonly #onFailure: () => void;
  #waiting = "";
  #writing?: Promise<void>;

  constructor(onFailure: () => void) {
    this.#onFailure = onFailure;
  }

  async line(text: string): Promise<void> {
    if (this.failure) return;
    this.#waiting += `${text}\n`;
    this.#writing ??= this.#write();
    if (this.#waiting.length > HIGH_WATER) await this.#writing;
  }

  async flush(): Promise<void> {
    await this.#writing;
  }

  async #write(): Promise<void> {
    try {
      while (this.#waiting) {
        let bytes = new TextEncoder().encode(this.#waiting);
        this.#waiting = "";
        // console.log would block on a full pipe, and the consumer could not even answer "busy".
        while (bytes.length > 0) {
          const length = await writeToStdout(bytes);
          for (let i = 0; i < length; i++) if (bytes[i] === 0x0a) this.written++;
          bytes = bytes.subarray(length);
        }
      }
    } catch (error) {
      this.failure = error as Error;
      this.#onFailure();
    }
    this.#writing = undefined;
  }
}
