import { Refusal } from "./_refusal.ts";
import { collect } from "./_stream.ts";

type Bytes = Uint8Array<ArrayBuffer>;

// DecompressionStream inflates each chunk whole, to as much as 1,032 times its size. Only slices
// this small let the size check come in time.
const SLICE = 4096;

export function gzip(bytes: Bytes): Promise<Bytes> {
  const stream = ReadableStream.from([bytes]).pipeThrough(new CompressionStream("gzip"));
  return new Response(stream).bytes();
}

/** Inflates one gzip member, and refuses as soon as it passes `maxBytes`. */
export async function gunzip(body: Bytes, maxBytes: number, signal: AbortSignal): Promise<Bytes> {
  const fits = (total: number) => {
    if (total <= maxBytes) return true;
    throw new Refusal("too_large", `Batch inflates past ${maxBytes} bytes: send fewer messages`);
  };
  const { readable, writable } = new DecompressionStream("gzip");
  // Whatever stops the writing shows on the reading side too.
  feed(body, writable.getWriter()).catch(() => {});
  try {
    return await collect(readable, fits, signal);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal("gzip", "Body is not one whole gzip member: it is cut, damaged or plain");
  }
}

async function feed(body: Bytes, writer: WritableStreamDefaultWriter<Bytes>): Promise<void> {
  for (let at = 0; at < body.length; at += SLICE) await writer.write(body.subarray(at, at + SLICE));
  await writer.close();
}
