/** Standard base64, with padding. Node 24 and older browsers lack the methods of `Uint8Array`. */

const hasMethods = "fromBase64" in Uint8Array;

/** A call can take this many arguments, and it is whole groups of three bytes. */
const SLICE = 3 * 4096;

export function toBase64(bytes: Uint8Array): string {
  if (hasMethods) return bytes.toBase64();
  let text = "";
  for (let at = 0; at < bytes.length; at += SLICE) {
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + SLICE)));
  }
  return text;
}

/** Gives nothing unless `text` is just what `toBase64` would write. */
export function fromBase64(text: string): Uint8Array | undefined {
  try {
    const bytes = hasMethods ? Uint8Array.fromBase64(text) : bytesOf(atob(text));
    // Both decoders pass over spaces, missing padding and the spare bits of the last character.
    const lastGroup = bytes.subarray(bytes.length - (bytes.length % 3));
    const isExact = text.length === 4 * Math.ceil(bytes.length / 3) &&
      text.endsWith(toBase64(lastGroup));
    return isExact ? bytes : undefined;
  } catch {
    return undefined;
  }
}

function bytesOf(binary: string): Uint8Array {
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}
