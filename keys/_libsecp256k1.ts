/**
 * Key recovery with libsecp256k1, as libauth builds it for WebAssembly. libauth's own loader is
 * asynchronous, which a synchronous caller could never wait for, so this one starts the binary.
 */

import { secp256k1Base64Bytes } from "@bitauth/libauth/build/lib/bin/secp256k1/secp256k1.base64.js";
import { base64Decode } from "@bufbuild/protobuf/wire";
import type { RecoverKey } from "./eip191.ts";

type Export =
  | "_malloc"
  | "_secp256k1_context_create"
  | "_secp256k1_ecdsa_recoverable_signature_parse_compact"
  | "_secp256k1_ecdsa_recover"
  | "_secp256k1_ec_pubkey_serialize";

/** C functions. Their arguments are numbers and pointers into the memory. */
type Library = Record<Export, (...args: number[]) => number>;

// From secp256k1.h. A context that only verifies starts sooner, and cannot sign.
const CONTEXT_VERIFY = 0x101;
const UNCOMPRESSED = 0x2;

// What this build was linked for, which is why libauth is pinned. Its own data ends below 128 KiB.
const BINARY_LENGTH = 180_069;
const PAGES = 256;
const TABLE_SIZE = 6;
const HEAP_END_POINTER = 0x2_0000;
const STACK_START = HEAP_END_POINTER + 16;
const HEAP_START = STACK_START + 5 * 2 ** 20;

/** Throws where WebAssembly cannot be compiled. */
export function startLibsecp256k1(): RecoverKey {
  const { c, memory } = instantiate();
  const [bytes, view] = [new Uint8Array(memory), new DataView(memory)];
  const context = c._secp256k1_context_create(CONTEXT_VERIFY);
  const [hashAt, rsAt, parsedAt, pointAt, keyAt, lengthAt] = [32, 64, 65, 64, 65, 4]
    .map((size) => c._malloc(size));

  return (hash, rs, bit) => {
    bytes.set(hash, hashAt);
    bytes.set(rs, rsAt);
    view.setUint32(lengthAt, 65, true);
    const found =
      c._secp256k1_ecdsa_recoverable_signature_parse_compact(context, parsedAt, rsAt, bit) &&
      c._secp256k1_ecdsa_recover(context, pointAt, parsedAt, hashAt) &&
      c._secp256k1_ec_pubkey_serialize(context, keyAt, lengthAt, pointAt, UNCOMPRESSED);
    return found ? bytes.slice(keyAt, keyAt + 65) : null;
  };
}

/** Gives the binary what Emscripten's runtime would. */
function instantiate(): { c: Library; memory: ArrayBufferLike } {
  const binary = base64Decode(secp256k1Base64Bytes);
  // `deno pack` widens the pin to a range, and another build may lay out its memory differently.
  if (binary.length !== BINARY_LENGTH) throw new Error("Unknown build of libsecp256k1");
  const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
  const bytes = new Uint8Array(memory.buffer);
  new DataView(memory.buffer).setUint32(HEAP_END_POINTER, HEAP_START, true);
  const abort = () => {
    throw new Error("libsecp256k1 aborted");
  };
  const env = {
    memory,
    table: new WebAssembly.Table({ element: "anyfunc", initial: TABLE_SIZE, maximum: TABLE_SIZE }),
    tableBase: 0,
    STACKTOP: STACK_START,
    DYNAMICTOP_PTR: HEAP_END_POINTER,
    getTotalMemory: () => bytes.length,
    _emscripten_memcpy_big(to: number, from: number, length: number): number {
      bytes.copyWithin(to, from, from + length);
      return to;
    },
    abort,
    _abort: abort,
    abortOnCannotGrowMemory: abort,
    enlargeMemory: abort,
    ___setErrNo: abort,
  };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { env });
  return { c: exports as Library, memory: memory.buffer };
}
