import { bytesToHex } from "@noble/hashes/utils.js";
import { count, Given, ofType } from "../internal/options.ts";
import { messageOf, show } from "../internal/show.ts";
import { VerificationError } from "../internal/verification_error.ts";
import type { Address } from "../keys/address.ts";
import { plainKeccak, plainRecover, type Recover, SIGNATURE_LENGTH } from "../keys/eip191.ts";
import { bytesCodec, type Codec } from "../webapi/codecs.ts";
import {
  HASH_BYTES,
  isRunTime,
  MAX_PATH_LENGTH,
  rootOf,
  runSigner,
  STREAM_BYTES,
} from "../webapi/wire/signed_run.ts";
import {
  DEFAULT_MAX_BYTES,
  malformed,
  readAddress,
  readBase64,
  readHex,
  readJson,
  readList,
  readNumber,
  readObject,
  readString,
  wrong,
} from "./_fields.ts";
import { aCodec, readAuthors } from "./_options.ts";

export { DEFAULT_MAX_BYTES };

/** The options of {@linkcode verifyProof}. */
export interface VerifyProofOptions<T = Uint8Array> {
  /** The addresses whose messages you believe, in any letter case. */
  authors: readonly string[];
  /**
   * A sound proof on another topic is refused.
   *
   * @default {any}
   */
  topic?: string;
  /**
   * Decodes the message.
   *
   * @default {bytesCodec}
   */
  codec?: Codec<T>;
  /**
   * The longest proof that is read. The default has room for a message of 16 MiB.
   *
   * @default {32 * 1024 * 1024}
   */
  maxBytes?: number;
}

/** What a proof proves. */
export interface VerifiedMessage<T = Uint8Array> {
  /** The `id` that consumers gave the message. */
  readonly id: string;
  /** Who signed it, in lower case. */
  readonly author: Address;
  /** The topic's name. */
  readonly topic: string;
  /** When it was signed, as its author claims. */
  readonly time: Date;
  /** The decoded value. */
  readonly message: T;
}

/**
 * Checks a message's proof, given as text or as parsed JSON. It needs no network. Throws a
 * `VerificationError` unless one of `authors` signed just this message.
 *
 * ```ts
 * import { textCodec, verifyProof } from "@x/webapi/client";
 *
 * function provedOrder(proof: string, authors: string[]): string {
 *   return verifyProof(proof, { authors, topic: "orders", codec: textCodec }).message;
 * }
 * ```
 */
export function verifyProof<T = Uint8Array>(
  proof: unknown,
  options: VerifyProofOptions<T>,
): VerifiedMessage<T> {
  const given = new Given(options);
  const authors = readAuthors(given);
  const topic = given.read("topic", ofType("string"));
  const codec = given.read("codec", aCodec) ?? bytesCodec as Codec<T>;
  const maxBytes = given.read("maxBytes", count);
  given.refuseUnread();

  const verified = checkProof(proof, authors, plainRecover, maxBytes);
  if (topic !== undefined && verified.topic !== topic) {
    const message = `The proof is for topic ${show(verified.topic)}, not for ${show(topic)}`;
    throw new VerificationError("mismatch", message);
  }
  try {
    return { ...verified, message: codec.decode(verified.message) };
  } catch (cause) {
    throw malformed(
      `The proof is sound, but its message does not decode: ${messageOf(cause)}`,
      cause,
    );
  }
}

/** The check itself, for a caller that has many proofs and a faster `recover`. */
export function checkProof(
  proof: unknown,
  authors: ReadonlySet<string>,
  recover: Recover,
  maxBytes: number = DEFAULT_MAX_BYTES,
): VerifiedMessage {
  const json = typeof proof === "string"
    ? readJson(readString(proof, "The proof", maxBytes), "The proof")
    : proof;
  const fields = readObject(json, "The proof");
  const author = readAddress(fields.author, "The proof's author");
  const run = {
    topic: readString(fields.topic, "The proof's topic", maxBytes),
    stream: bytesToHex(readHex(fields.stream, "The proof's stream", STREAM_BYTES)),
    time: readTime(fields.time),
    signature: readHex(fields.signature, "The proof's signature", SIGNATURE_LENGTH),
  };
  const path = readList(fields.path, "The proof's path", MAX_PATH_LENGTH)
    .map((hash) => readHex(hash, "A hash of the proof's path", HASH_BYTES));
  const messageName = "The proof's message";
  const leaf = {
    number: readNumber(fields.number, "The proof's number"),
    salt: readHex(fields.salt, "The proof's salt", HASH_BYTES),
    message: readBase64(readString(fields.message, messageName, maxBytes), messageName),
  };

  if (runSigner(run, rootOf(leaf, path, plainKeccak), plainKeccak, recover) !== author) {
    throw new VerificationError("signature", `The proof was changed, or ${author} did not sign it`);
  }
  if (!authors.has(author)) {
    throw new VerificationError("untrusted", `The proof's author, ${author}, is not allowed`);
  }
  const { topic, stream, time } = run;
  const id = `${topic}/${stream}/${leaf.number}`;
  return { id, author, topic, time: new Date(time * 1000), message: leaf.message };
}

/** Only one spelling is taken, so that no two readers see different times in a proof. */
function readTime(value: unknown): number {
  const time = typeof value === "string" && value.length < 32 ? Date.parse(value) : NaN;
  if (isRunTime(time / 1000) && new Date(time).toISOString() === value) return time / 1000;
  throw wrong(value, "The proof's time", "a whole second, written like 2024-01-31T12:00:00.000Z");
}
