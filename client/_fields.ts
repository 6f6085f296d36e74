/** The fields of a proof and of an archive's run, read from JSON that anyone may have written. */

import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { fromBase64 } from "../internal/base64.ts";
import { show } from "../internal/show.ts";
import { VerificationError } from "../internal/verification_error.ts";
import type { Address } from "../keys/address.ts";

/** Room for a run of 16 MiB, which is the most that a consumer takes by default, in base64. */
export const DEFAULT_MAX_BYTES = 32 * 1024 * 1024;

const ADDRESS_BYTES = 20;

export function malformed(message: string, cause?: unknown): VerificationError {
  return new VerificationError("malformed", message, cause === undefined ? {} : { cause });
}

export function readJson(text: string, name: string): unknown {
  try {
    // Trimming also takes off a byte order mark.
    return JSON.parse(text.trim());
  } catch (cause) {
    throw malformed(`${name} is not JSON`, cause);
  }
}

export function readObject(value: unknown, name: string): Record<string, unknown> {
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  if (isObject) return value as Record<string, unknown>;
  throw wrong(value, name, "an object");
}

export function readList(value: unknown, name: string, most: number = Infinity): unknown[] {
  if (!Array.isArray(value)) throw wrong(value, name, "an array");
  if (value.length <= most) return Array.from(value);
  throw malformed(`${name} has ${value.length} items, and may have ${most}`);
}

export function readString(value: unknown, name: string, most: number): string {
  if (typeof value === "string" && value.length > most) {
    throw malformed(`${name} has ${value.length} characters, and may have ${most}`);
  }
  // A lone surrogate would be hashed as U+FFFD, and so pass for another name.
  if (typeof value === "string" && value.isWellFormed()) return value;
  throw wrong(value, name, "well-formed text");
}

export function readNumber(value: unknown, name: string): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return value;
  throw wrong(value, name, "a whole number from 0 to below 2^53");
}

export function readHex(value: unknown, name: string, bytes: number): Uint8Array {
  const fits = typeof value === "string" && value.length === 2 + 2 * bytes;
  if (fits && /^0x[0-9a-fA-F]*$/.test(value)) return hexToBytes(value.slice(2));
  throw wrong(value, name, `0x and ${2 * bytes} hex digits`);
}

export function readAddress(value: unknown, name: string): Address {
  return `0x${bytesToHex(readHex(value, name, ADDRESS_BYTES))}`;
}

export function readBase64(value: unknown, name: string): Uint8Array {
  const bytes = typeof value === "string" && fromBase64(value);
  if (bytes) return bytes;
  throw wrong(value, name, "base64");
}

export function wrong(value: unknown, name: string, wanted: string): VerificationError {
  if (value === undefined) return malformed(`${name} is missing`);
  return malformed(`${name} must be ${wanted}, not ${show(value)}`);
}
