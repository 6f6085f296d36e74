/** What a price's signature covers. Nothing here needs WebAssembly, so the client can use it. */

import { keccak_256 } from "@noble/hashes/sha3.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { DecFixedPoint, type NumberLike } from "../bn/mod.ts";
import type { Address, Hex } from "../keys/address.ts";
import { type Recover, withLowS } from "../keys/eip191.ts";
import { fromUnix, PRICE_PREC, signatureBytes, signatureHex, toUnix } from "./_fields.ts";
import { type DataPoint, isTick, type Price } from "./types.ts";

const WORD = 32;

/** How much of a name its signature covers. */
export const SIGNED_NAME_BYTES = WORD;

const encoder = new TextEncoder();

export type Unsigned = Omit<Price, "signature"> | Omit<DataPoint, "signature">;

/** The address behind a price's signature, or null if there is none. */
export function signerOfPrice(message: Price | DataPoint, recover: Recover): Address | null {
  try {
    return recover([digest(message)], signatureBytes(message.signature));
  } catch {
    return null;
  }
}

/** Anyone can mirror a valid signature into a second one. This gives the same one for both. */
export function canonicalSignature(signature: Hex): Hex {
  return signatureHex(withLowS(signatureBytes(signature)));
}

/** What goes into a price's signature: its name, its value at 18 places, and its whole second. */
export function signedFields(message: Unsigned): Pick<Price, "wat" | "val" | "age"> {
  const fields = (wat: string, value: NumberLike, time: Date) => ({
    wat,
    val: DecFixedPoint(value, PRICE_PREC),
    age: fromUnix(toUnix(time)),
  });
  if ("wat" in message) return fields(message.wat, message.val, message.age);
  const { value, time } = message.point;
  if (!isTick(value)) throw new TypeError("Only a tick has a price signature");
  return fields(message.model, value.price, time);
}

/** Whether a name signs as itself. A NUL passes for padding, and a lone surrogate for U+FFFD. */
export function isSignedWhole(name: string): boolean {
  return name.isWellFormed() && !name.includes("\0") && encoder.encode(name).length <= WORD;
}

/** Hashes the three words that an oracle contract does. */
export function digest(message: Unsigned): Uint8Array {
  const { wat, val, age } = signedFields(message);
  const words = new Uint8Array(3 * WORD);
  words.set(uint256(val.raw, "price"), 0);
  words.set(uint256(BigInt(toUnix(age)), "time"), WORD);
  words.set(encoder.encode(wat).subarray(0, WORD), 2 * WORD);
  return keccak_256(words);
}

function uint256(value: bigint, name: string): Uint8Array {
  if (value < 0n) throw new RangeError(`Cannot sign a negative ${name}`);
  if (value >> 256n) throw new RangeError(`Cannot sign a ${name} that is past uint256`);
  return hexToBytes(value.toString(16).padStart(64, "0"));
}
