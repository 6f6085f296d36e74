import { free } from "../../internal/bytes.ts";
import { deno } from "../../internal/runtime.ts";
import { Refusal } from "./_refusal.ts";
import { collect } from "./_stream.ts";

type Bytes = Uint8Array<ArrayBuffer>;

// DecompressionStream inflates each chunk whole, to as much as 1,032 times its size. Only slices
// this small let the size check come in time.
const SLICE = 4096;

export function gzip(bytes: Bytes): Promise<Bytes> {
  return collect(through(new CompressionStream("gzip"), bytes, bytes.length));
}

/** Inflates one gzip member, and refuses as soon as it passes `maxBytes`. */
export async function gunzip(body: Bytes, maxBytes: number, signal: AbortSignal): Promise<Bytes> {
  const fits = (total: number) => {
    if (total <= maxBytes) return true;
    throw new Refusal("too_large", `Batch inflates past ${maxBytes} bytes: send fewer messages`);
  };
  try {
    const inflated = through(new DecompressionStream("gzip"), body, SLICE);
    // Deno gives each chunk a buffer of its own, where other runtimes may share one.
    return await collect(inflated, fits, signal, deno && free);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal("gzip", "Body is not one whole gzip member: it is cut, damaged or plain");
  }
}

/** What comes out of `stream` when `bytes` go in, `slice` of them at a time. */
function through(stream: CompressionStream, bytes: Bytes, slice: number): ReadableStream<Bytes> {
  const writer = stream.writable.getWriter();
  async function feed(): Promise<void> {
    for (let at = 0; at < bytes.length; at += slice) {
      await writer.write(bytes.subarray(at, at + slice));
    }
    await writer.close();
  }
  // Whatever stops the writing shows on the reading side too.
  feed().catch(() => {});
  return stream.readable;
}
