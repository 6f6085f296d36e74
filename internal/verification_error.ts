/**
 * Why something that a server or a file gave cannot be believed.
 *
 * - `malformed`: it cannot be read, or is past a limit.
 * - `signature`: it was changed, or its stated author did not sign it.
 * - `untrusted`: its signer is not among those that were given.
 * - `mismatch`: it is for another topic or model, or states what its signed parts do not.
 * - `stale` and `future`: a price's time is too long ago, or has not come.
 * - `quorum`: too few prices count.
 * - `expired`: the message after a position has left the archive.
 * - `position`: a position is not one of this archive's.
 * - `refused`: the server refuses the request, and would again.
 */
export type VerificationCode =
  | "malformed"
  | "signature"
  | "untrusted"
  | "mismatch"
  | "stale"
  | "future"
  | "quorum"
  | "expired"
  | "position"
  | "refused";

/** What the verifiers and the followers throw for bad data. A wrong option is a `TypeError`. */
export class VerificationError extends Error {
  /** Always `"VerificationError"`. */
  override readonly name = "VerificationError";
  /** The kind of failure, for a program to act on. */
  readonly code: VerificationCode;

  /** `options` may give the `cause`. */
  constructor(code: VerificationCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
