/** Checks one line. What it says must be what `serve` would print for its proof. */

import { isDeepStrictEqual } from "node:util";
import { checkProof, type VerifiedMessage } from "../../client/verify_proof.ts";
import { isObject, type JsonObject, parseJson } from "../../internal/json.ts";
import { show } from "../../internal/show.ts";
import { VerificationError } from "../../internal/verification_error.ts";
import { recover } from "../../keys/signature.ts";
import { type Proof, TRANSPORT_NAME } from "../../webapi/mod.ts";
import { LINE_FORMS, lineOf } from "../shell/lines.ts";
import { type Format, isPriceTopic } from "../shell/topic.ts";

const PROOF_FIELDS: ReadonlySet<string> = new Set<keyof Proof>(
  ["author", "topic", "stream", "number", "time", "message", "salt", "path", "signature"],
);

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/** Throws unless `text` is a sound proof, or a line that agrees with one. */
export function checkLine(text: string, authors: ReadonlySet<string>): void {
  const line = readLine(text);
  const isBare = !("proof" in line);
  if (isBare && !("salt" in line || "path" in line)) {
    throw new VerificationError("malformed", "The line has no proof: serve adds it with --proofs");
  }
  // A position says where an archive keeps the message, and nothing about the message.
  const { proof, position: _, ...claims } = isBare ? { proof: line, position: undefined } : line;
  if (!isObject(proof)) throw new VerificationError("malformed", "The proof must be an object");
  const verified = checkProof(proof, authors, recover);
  const unsigned = Object.keys(proof).find((field) => !PROOF_FIELDS.has(field));
  if (unsigned !== undefined) {
    throw mismatch(`The proof has ${show(unsigned)}, which is not signed`);
  }

  const printed = isBare ? "{}" : agreeingLine(claims, verified);
  // Of a key that is given twice, some readers see the value that was not checked. Only the signed
  // message itself may have such a key, and then the line must be just as it was printed.
  const repeats = repeatedKeys(text, line);
  if (repeats === 0) return;
  const [message = ""] = printed.match(/^.*(?=,"id":)/s) ?? [];
  if (text.trim().startsWith(message) && repeats === repeatedKeys(printed, parseJson(printed))) {
    return;
  }
  throw mismatch("The line gives a key twice");
}

function readLine(text: string): JsonObject {
  let line: unknown;
  try {
    line = parseJson(text.trim());
  } catch (cause) {
    // The parser's own message quotes the text, which may be a key.
    const fault = cause instanceof SyntaxError ? "is not JSON" : "is nested too deep";
    throw new VerificationError("malformed", `The line ${fault}`, { cause });
  }
  if (isObject(line)) return line;
  const advice = Array.isArray(line)
    ? ": put each on a line of its own (jq -c '.[]' does that)"
    : "";
  throw new VerificationError("malformed", `Expected a proof or a line that has one${advice}`);
}

/** The line that `serve` would print, in a format in which it has all of `claims`. */
function agreeingLine(claims: JsonObject, verified: VerifiedMessage): string {
  let fault: string | undefined;
  for (const format of formatsOf(claims, verified.topic)) {
    const printed = print(verified, format, claims.type === "price" ? "spire" : "lines");
    if (printed === undefined) continue;
    const proved = parseJson(printed) as JsonObject;
    const field = Object.keys(claims).find((key) => !isDeepStrictEqual(claims[key], proved[key]));
    if (field === undefined) return printed;
    fault ??= Object.hasOwn(proved, field)
      ? `The line's ${show(field)} is not what its proof has`
      : `The line has ${show(field)}, which its proof does not cover`;
  }
  throw mismatch(fault ?? "The proof's message is not in the line's format");
}

/** A price topic may also have been read as plain JSON. A line with no message fits any bytes. */
function formatsOf({ encoding, message }: JsonObject, topic: string): Format[] {
  if (encoding === "text" || encoding === "hex") return [encoding];
  const plain = message === undefined ? "hex" : "json";
  return isPriceTopic(topic) ? [topic, plain] : [plain];
}

function print(
  { id, author, topic, time, message }: VerifiedMessage,
  format: Format,
  style: "lines" | "spire",
): string | undefined {
  const form = LINE_FORMS[format];
  const meta = { transport: TRANSPORT_NAME, topic, timestamp: time } as const;
  try {
    const received = { id, author, meta, message: form.codec.decode(message) };
    return lineOf(received, form, { format: style, ids: true });
  } catch {
    return undefined;
  }
}

/** How many more keys valid JSON has than its parsed value. */
function repeatedKeys(text: string, value: unknown): number {
  const keysIn = (json: string) => json.replace(STRING, "").split(":").length;
  return keysIn(text) - keysIn(JSON.stringify(value));
}

function mismatch(message: string): VerificationError {
  return new VerificationError("mismatch", message);
}
