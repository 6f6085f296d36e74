/** Reads big-endian bytes; none at all are 0. */
export function fromBytes(bytes: Uint8Array): bigint {
  return BigInt(`0x0${bytes.toHex()}`);
}

/** The fewest big-endian bytes that hold the value. */
export function toBytes(magnitude: bigint): Uint8Array {
  const hex = magnitude === 0n ? "" : magnitude.toString(16);
  return Uint8Array.fromHex(hex.length % 2 === 0 ? hex : `0${hex}`);
}
