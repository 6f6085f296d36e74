import { fstatSync, ftruncateSync, write } from "node:fs";
import { promisify } from "node:util";

const STDOUT = 1;
const LF = 0x0a;

/** A write that a crash or a full disk cuts short ends at a multiple of this. */
const PAGE_BYTES = 4096;

const writeSome = promisify(write);

/** Standard output as a file on a disk, in which no line may be glued to half of another. */
export class OutputFile {
  #mayBeTorn: boolean;
  #failure?: unknown;

  /** Gives nothing for a pipe or a terminal. */
  static ofStdout(): OutputFile | undefined {
    try {
      const stats = fstatSync(STDOUT);
      return stats.isFile() ? new OutputFile(stats.size) : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor(size: number) {
    // The file is open for writing only, so its size must tell. At worst that costs an empty line.
    this.#mayBeTorn = size > 0 && size % PAGE_BYTES === 0;
  }

  /** Writes as many whole lines as fit, and resolves to their length. After too few, it rejects. */
  async write(lines: Uint8Array): Promise<number> {
    if (this.#failure) throw this.#failure;
    if (this.#mayBeTorn) await writeSome(STDOUT, Uint8Array.of(LF));
    this.#mayBeTorn = false;

    const start = fstatSync(STDOUT).size;
    try {
      for (let at = 0; at < lines.length;) {
        at += (await writeSome(STDOUT, lines.subarray(at))).bytesWritten;
      }
      return lines.length;
    } catch (error) {
      this.#failure = error;
      // The write that failed does not say how much of it went out.
      const written = lines.subarray(0, Math.max(fstatSync(STDOUT).size - start, 0));
      const whole = written.lastIndexOf(LF) + 1;
      if (whole < written.length) takeBack(start + whole);
      return whole;
    }
  }
}

function takeBack(size: number): void {
  try {
    ftruncateSync(STDOUT, size);
  } catch {
    // The file is append-only, and the next run ends the half line.
  }
}
