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

/**
 * Frees the buffer under a view now, which empties every other view of it. The collector would let
 * dozens of large ones pile up first.
 */
export function free({ buffer }: Uint8Array): void {
  if (buffer.byteLength > 0) (buffer as ArrayBuffer).transfer(0);
}
