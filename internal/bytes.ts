/** Takes a list: noble's `concatBytes` takes arguments, and a call cannot have this many. */
export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

const SLAB_BYTES = 64 * 1024;
let slab = new Uint8Array();
let used = 0;

/**
 * A copy that shares its memory with the copies made just before and after it, since a buffer of its
 * own costs more than the copying. Use it for values that are let go of in order.
 */
export function pooledCopy(bytes: Uint8Array): Uint8Array {
  if (bytes.length > SLAB_BYTES / 8) return new Uint8Array(bytes);
  if (used + bytes.length > slab.length) [slab, used] = [new Uint8Array(SLAB_BYTES), 0];
  slab.set(bytes, used);
  return slab.subarray(used, used += bytes.length);
}
