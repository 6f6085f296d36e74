// The hex methods of `Uint8Array` would do this, but Node 20 lacks them.
const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const ZERO = "0".charCodeAt(0);
const LETTER_A = "a".charCodeAt(0);

/** Reads big-endian bytes; none at all are 0. */
export function fromBytes(bytes: Uint8Array): bigint {
  let hex = "0x0";
  for (const byte of bytes) hex += HEX_OF_BYTE[byte];
  return BigInt(hex);
}

/** The fewest big-endian bytes that hold the value. */
export function toBytes(magnitude: bigint): Uint8Array {
  const hex = magnitude === 0n ? "" : magnitude.toString(16);
  const bytes = new Uint8Array(Math.ceil(hex.length / 2));
  for (let i = bytes.length - 1, end = hex.length; i >= 0; i--, end -= 2) {
    bytes[i] = (end > 1 ? digitAt(hex, end - 2) << 4 : 0) | digitAt(hex, end - 1);
  }
  return bytes;
}

function digitAt(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  return code < LETTER_A ? code - ZERO : code - LETTER_A + 10;
}
