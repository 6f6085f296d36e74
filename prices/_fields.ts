/** The rules for single fields, which the JSON and protobuf forms share. */

import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { DecFixedPoint, type NumberLike } from "../bn/mod.ts";
import { show } from "../internal/show.ts";
import type { Hex } from "../keys/address.ts";
import { SIGNATURE_LENGTH } from "../keys/eip191.ts";

/** The places at which a price is signed. */
export const PRICE_PREC = 18;

const MAX_MESSAGE_BYTES = 1024 * 1024;
const MAX_DEPTH = 64;

/** Far past any price, and still instant to print. */
const MAX_NUMBER_BYTES = 1024;

export function checkSize<T extends Uint8Array>(message: T): T {
  if (message.length <= MAX_MESSAGE_BYTES) return message;
  throw new RangeError(
    `A price message is 1 MiB at most, and this one has ${message.length} bytes`,
  );
}

export function checkNumberSize(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_NUMBER_BYTES) return bytes;
  throw new RangeError(`A number is ${MAX_NUMBER_BYTES} bytes at most, not ${bytes.length}`);
}

export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new RangeError(`Sub-points are nested more than ${MAX_DEPTH} deep`);
}

/** In a sub-point, Go leaves the base or the quote empty if it does not know them. */
export function checkPair(pair: string, depth: number): string {
  const form = depth === 0 ? /^[^/]+\/[^/]+$/ : /^[^/]*\/[^/]*$/;
  if (typeof pair === "string" && form.test(pair)) return pair;
  throw new RangeError(`${show(pair)} is not a pair: expected BASE/QUOTE`);
}

/** Reads a part that no signature covers. If that fails, the part is lost and the price is not. */
export function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** A price times 10^18, rounded. */
export function scaled(price: NumberLike): bigint {
  return DecFixedPoint(price, PRICE_PREC).raw;
}

export function toUnix(time: Date): number {
  if (time instanceof Date && !Number.isNaN(time.getTime())) {
    return Math.floor(time.getTime() / 1000);
  }
  throw new TypeError(`Expected a valid Date, found ${show(time)}`);
}

export function fromUnix(seconds: number | bigint): Date {
  const time = new Date(Number(seconds) * 1000);
  if (Number.isInteger(Number(seconds)) && !Number.isNaN(time.getTime())) return time;
  throw new RangeError(`${seconds} is not a time: expected whole Unix seconds`);
}

export function signatureBytes(signature: Hex): Uint8Array {
  // Decoding checks the digits faster than a pattern would.
  const bytes = /^0x/i.test(signature) && ifReadable(() => hexToBytes(signature.slice(2)));
  if (bytes && (bytes.length === 0 || bytes.length === SIGNATURE_LENGTH)) return bytes;
  throw new RangeError(`${show(signature)} is not a signature: expected 0x and 130 hex digits`);
}

export function signatureHex(bytes: Uint8Array): Hex {
  if (bytes.length === 0 || bytes.length === SIGNATURE_LENGTH) return `0x${bytesToHex(bytes)}`;
  throw new RangeError(`A signature has ${SIGNATURE_LENGTH} bytes, not ${bytes.length}`);
}

/** In protobuf, zeros stand for no signature: Go drops a message whose signature is empty. */
export function encodeSignature(signature: Hex): Uint8Array {
  return signature === "0x" ? new Uint8Array(SIGNATURE_LENGTH) : signatureBytes(signature);
}

export function decodeSignature(bytes: Uint8Array): Hex {
  const signature = signatureHex(bytes);
  return bytes.some((byte) => byte !== 0) ? signature : "0x";
}
