import { keccak_256 } from "@noble/hashes/sha3.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { show } from "../internal/show.ts";

/** Bytes in hex, with `0x` in front. */
export type Hex = `0x${string}`;

/** An Ethereum address. Those that this package returns are lower case. */
export type Address = `0x${string}`;

/** Reads an address in any letter case, with or without `0x`. */
export function parseAddress(text: unknown): Address {
  if (typeof text !== "string") throw new TypeError(`${show(text)} is not an address`);
  const digits = text.replace(/^0x/i, "");
  if (/^[0-9a-f]{40}$/i.test(digits)) return `0x${digits.toLowerCase()}`;

  // Keys and addresses look alike and get mixed up, and this message may end in a log.
  if (/[0-9a-f]{48}/i.test(digits)) {
    throw new RangeError(
      `A value of ${digits.length} characters is not an address: expected 40 hex digits ` +
        "(it is not shown, in case it is a private key)",
    );
  }
  const stray = digits.match(/[^0-9a-f]/iu)?.[0];
  const found = stray === undefined ? digits.length : show(stray);
  throw new RangeError(`${show(text)} is not an address: expected 40 hex digits, found ${found}`);
}

/** The address of an uncompressed public key. */
export function addressOf(publicKey: Uint8Array): Address {
  return `0x${bytesToHex(keccak_256(publicKey.subarray(1)).subarray(12))}`;
}
