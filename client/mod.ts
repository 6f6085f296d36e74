/**
 * For those who only read: a web page, an auditor, or a member behind NAT. It uses `fetch` and
 * noble alone, with no WebAssembly, no protobuf and no API of Node or Deno.
 *
 * @module
 */

export { type VerificationCode, VerificationError } from "../internal/verification_error.ts";
