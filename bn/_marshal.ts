/** The binary form of a decimal: a version byte, a `prec` byte, then `raw` in big-endian. */

import { fromBytes, toBytes } from "./bytes.ts";
import { describe } from "./_describe.ts";
import type { Scaled } from "./_scaled.ts";

const VERSION = 0;

export function marshal(x: Scaled): Uint8Array {
  if (x.raw < 0n) {
    throw new RangeError(`Cannot marshal ${describe(x)}: the format has no negative numbers`);
  }
  const raw = toBytes(x.raw);
  const bytes = new Uint8Array(2 + raw.length);
  bytes.set([VERSION, x.prec]);
  bytes.set(raw, 2);
  return bytes;
}

export function unmarshal(bytes: Uint8Array): Scaled {
  if (!(bytes instanceof Uint8Array)) {
    throw new TypeError(`Cannot unmarshal ${describe(bytes)}: expected a Uint8Array`);
  }
  if (bytes.length < 2) {
    throw new RangeError(
      `Cannot unmarshal a decimal: expected at least 2 bytes, found ${bytes.length}`,
    );
  }
  if (bytes[0] !== VERSION) {
    throw new RangeError(
      `Cannot unmarshal a decimal: expected version ${VERSION}, found ${bytes[0]}`,
    );
  }
  return { raw: fromBytes(bytes.subarray(2)), prec: bytes[1] };
}
