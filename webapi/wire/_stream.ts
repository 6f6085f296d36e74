import { onAbort } from "../../internal/async.ts";
import { free } from "../../internal/bytes.ts";

/**
 * Reads a stream into one buffer. `wantsMore` hears the total after each chunk, and ends the
 * reading by returning false or by throwing. An abort rejects with its reason.
 */
export async function collect(
  stream: ReadableStream<Uint8Array> | null,
  wantsMore: (total: number) => boolean = () => true,
  signal?: AbortSignal,
  onCopied?: (chunk: Uint8Array) => void,
): Promise<Uint8Array<ArrayBuffer>> {
  // One buffer that doubles, since a list of chunks that a peer keeps to one byte each would weigh
  // a hundred times what is counted.
  let buffer = new Uint8Array(0);
  if (!stream) return buffer;
  let length = 0;
  const reader = stream.getReader();
  const cancel = () => void reader.cancel().catch(() => {});
  using _ = onAbort(signal, cancel);
  try {
    for (let more = true; more;) {
      const { done, value } = await reader.read();
      signal?.throwIfAborted();
      if (done) break;
      const total = length + value.length;
      more = wantsMore(total);
      if (total > buffer.length) {
        buffer = new Uint8Array(buffer.buffer.transfer(Math.max(total, 2 * buffer.length)));
      }
      buffer.set(value, length);
      length = total;
      onCopied?.(value);
    }
    return buffer.subarray(0, length);
  } catch (error) {
    free(buffer);
    throw error;
  } finally {
    cancel();
  }
}
