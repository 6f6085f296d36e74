/** The options that `verifyProof` and `follow` share. */

import { type Given, setOf } from "../internal/options.ts";
import { type Address, parseAddress } from "../keys/address.ts";
import { type Codec, isCodec } from "../webapi/codecs.ts";

export function readAuthors(given: Given<{ authors: readonly string[] }>): Set<Address> {
  const authors = given.read("authors", setOf(parseAddress));
  if (authors) return authors;
  throw new TypeError("Option authors is missing: list the addresses whose messages you believe");
}

export function aCodec<T>(codec: Codec<T>): Codec<T> {
  if (isCodec(codec)) return codec;
  throw new TypeError("expected an object with encode and decode");
}
