import { keccak_256 } from "@noble/hashes/sha3.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import type { NumberLike } from "../bn/mod.ts";
import type { Address, Hex } from "../keys/address.ts";
import { recover } from "../keys/signature.ts";
import { type EthersSigner, type Signer, signWith } from "../keys/signer.ts";
import { scaled, signatureBytes, signatureHex, toUnix } from "./_fields.ts";
import { type DataPoint, isTick, type Price } from "./types.ts";

/** Signs a price's name, value and time. Rejects a negative value, and one past uint256. */
export async function signPrice(
  price: Omit<Price, "signature">,
  signer: Signer | EthersSigner,
): Promise<Price> {
  return { ...price, signature: await signatureOf(price, signer) };
}

/** Signs a data point's model and its tick's price and time. Rejects a point with no tick. */
export async function signDataPoint(
  data: Omit<DataPoint, "signature">,
  signer: Signer | EthersSigner,
): Promise<DataPoint> {
  return { ...data, signature: await signatureOf(data, signer) };
}

/**
 * The address behind a price's own signature, or null if there is none. A changed price gives
 * another address, not null, so compare the result with the feeds that you trust.
 */
export function recoverSigner(message: Price | DataPoint): Address | null {
  try {
    return recover([digest(message)], signatureBytes(message.signature));
  } catch {
    return null;
  }
}

type Unsigned = Omit<Price, "signature"> | Omit<DataPoint, "signature">;

async function signatureOf(message: Unsigned, signer: Signer | EthersSigner): Promise<Hex> {
  return signatureHex(await signWith(signer, digest(message)));
}

function digest(message: Unsigned): Uint8Array {
  if ("wat" in message) return hashWords(message.val, message.age, message.wat);
  const { value, time } = message.point;
  if (!isTick(value)) throw new TypeError("Only a tick has a price signature");
  return hashWords(value.price, time, message.model);
}

/** The three 32-byte words that an oracle contract hashes. */
function hashWords(price: NumberLike, time: Date, name: string): Uint8Array {
  const words = new Uint8Array(96);
  words.set(uint256(scaled(price), "price"), 0);
  words.set(uint256(BigInt(toUnix(time)), "time"), 32);
  words.set(new TextEncoder().encode(name).subarray(0, 32), 64);
  return keccak_256(words);
}

function uint256(value: bigint, name: string): Uint8Array {
  if (value < 0n) throw new RangeError(`Cannot sign a negative ${name}`);
  if (value >> 256n) throw new RangeError(`Cannot sign a ${name} that is past uint256`);
  return hexToBytes(value.toString(16).padStart(64, "0"));
}
