import { fstatSync, statSync } from "node:fs";
import { abortable, Deadline } from "../../internal/async.ts";
import { seconds } from "../../internal/show.ts";
import type { Logger } from "../../webapi/mod.ts";
import { delayed, PIPE_STOP } from "../shell/signals.ts";

/** More than a pipe holds. What comes after this is new, unless it is the rest of a long line. */
const MAX_PIPE_BYTES = 512 * 1024;

const LF = 0x0a;

/**
 * The bytes that `send` reads. A signal ends a file or a terminal at once. A pipe is read on for a
 * while, since its writer counts what is in it as sent.
 */
export class Source {
  /** Aborts when there is no more time to wait for room in the queue. */
  readonly stop: AbortSignal;

  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #isPipe: boolean;
  readonly #log: Logger;

  /** Without a `path`, the stream is standard input. */
  constructor(
    stream: ReadableStream<Uint8Array>,
    path: string | undefined,
    signal: AbortSignal,
    log: Logger,
  ) {
    this.#reader = stream.getReader();
    this.#isPipe = isPipe(path);
    this.#log = log;
    this.stop = this.#isPipe ? delayed(signal, PIPE_STOP.read) : signal;
  }

  /** Throws the reason of `stop` before the end, so that half a line is not taken for the last. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    const { stop } = this;
    // The time runs only while it waits for the writer, so a slow machine still empties the pipe.
    const left = { time: this.#isPipe ? PIPE_STOP.empty : 0, bytes: MAX_PIPE_BYTES };
    while (!stop.aborted || left.time > 0 && left.bytes > 0) {
      const reading = this.#reader.read();
      let result = stop.aborted ? undefined : await unlessAborted(reading, stop);
      if (!result && left.time > 0) {
        const start = performance.now();
        using deadline = new Deadline(left.time, () => stop.reason, new AbortController().signal);
        result = await unlessAborted(reading, deadline.signal);
        left.time -= performance.now() - start;
        if (result?.value?.includes(LF)) left.bytes -= result.value.length;
      }
      if (!result) break;
      if (result.done) return;
      yield result.value;
    }
    if (this.#isPipe) {
      const limit = seconds(PIPE_STOP.read + PIPE_STOP.empty);
      this.#log.warn(`The input did not end within ${limit} of the signal: reading no more`, {});
    }
    throw stop.reason;
  }
}

async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  try {
    return await abortable(work, signal);
  } catch (error) {
    if (error !== signal.reason) throw error;
  }
}

function isPipe(path: string | undefined): boolean {
  const stats = path === undefined ? fstatSync(0) : statSync(path, { throwIfNoEntry: false });
  return Boolean(stats?.isFIFO() || stats?.isSocket());
}
