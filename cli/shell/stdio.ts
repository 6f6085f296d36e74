/** Writes to standard output and error, which a Node launcher may have made non-blocking. */

/** How long to wait for a full pipe's reader. */
const RETRY_INTERVAL = 5;

/** A pipe takes this many bytes whole or not at all. */
const ATOMIC_WRITE = 4096;

const LF = 0x0a;

/**
 * The start of `bytes` that is safe to write again after `WouldBlock`. When a longer write is cut
 * short, Deno buffers the rest of the line and throws without saying how much went out.
 */
function firstPiece(bytes: Uint8Array): Uint8Array {
  const piece = bytes.subarray(0, ATOMIC_WRITE);
  return piece.subarray(0, piece.lastIndexOf(LF) + 1 || ATOMIC_WRITE);
}

/** Writes some of `bytes`, once there is room, and resolves to how many. */
export async function writeToStdout(bytes: Uint8Array): Promise<number> {
  for (;;) {
    try {
      return await Deno.stdout.write(firstPiece(bytes));
    } catch (error) {
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_INTERVAL));
    }
  }
}

/** Blocks until all is written. If that fails, there is nowhere left to say so. */
export function writeToStderr(text: string): void {
  for (let bytes = new TextEncoder().encode(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(Deno.stderr.writeSync(firstPiece(bytes)));
    } catch (error) {
      if (!(error instanceof Deno.errors.WouldBlock)) return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_INTERVAL);
    }
  }
}
