/** An archive's answer, of which only what an author signed is believed. */

import { bytesToHex } from "@noble/hashes/utils.js";
import { VerificationError } from "../internal/verification_error.ts";
import type { Address } from "../keys/address.ts";
import { plainKeccak, plainRecover, SIGNATURE_LENGTH } from "../keys/eip191.ts";
import {
  isRunTime,
  runSigner,
  RunTree,
  SEED_BYTES,
  type SignedRun,
  STREAM_BYTES,
} from "../webapi/wire/signed_run.ts";
import {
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

const MAX_POSITION_LENGTH = 200;

/** An empty message takes three bytes of an answer, and at least this many once it is read. */
const MESSAGE_COST = 128;

export interface Page {
  /** Each is still to be checked. */
  runs: unknown[];
  next: string;
  /** Whether the archive says that nothing comes after it yet. */
  isLast: boolean;
}

export interface CheckedRun extends SignedRun {
  readonly author: Address;
  readonly tree: RunTree;
  /** Unsigned: the archive's position just before the run, if it gives one. */
  readonly position?: string;
  /** Unsigned: the number that a follower who has come this far expects next from the stream. */
  readonly expected: number;
}

export function readPage(text: string): Page {
  const fields = readObject(readJson(text, "The archive's answer"), "The archive's answer");
  return {
    runs: readList(fields.runs, "The archive's list of runs"),
    next: readString(fields.next, "The archive's next position", MAX_POSITION_LENGTH),
    isLast: fields.full === false,
  };
}

/** Throws unless the run's stated author signed it for this topic. */
export function checkRun(json: unknown, topic: string, maxBytes: number): CheckedRun {
  const fields = readObject(json, "A run");
  const most = Math.floor(maxBytes / MESSAGE_COST);
  const run = {
    topic,
    author: readAddress(fields.author, "A run's author"),
    stream: bytesToHex(readHex(fields.stream, "A run's stream", STREAM_BYTES)),
    first: readNumber(fields.first, "A run's first number"),
    time: readNumber(fields.time, "A run's time"),
    seed: readHex(fields.seed, "A run's seed", SEED_BYTES),
    signature: readHex(fields.signature, "A run's signature", SIGNATURE_LENGTH),
    position: fields.position === undefined
      ? undefined
      : readString(fields.position, "A run's position", MAX_POSITION_LENGTH),
    expected: readNumber(fields.expected ?? fields.first, "A run's expected number"),
    messages: readList(fields.messages, "A run's list of messages", most)
      .map((message) => readBase64(message, "A run's message")),
  };
  const { author, first, time, messages } = run;
  if (!isRunTime(time)) throw wrong(time, "A run's time", "Unix seconds");
  if (messages.length === 0) throw wrong(0, "A run's count of messages", "1 or more");
  readNumber(first + messages.length, "The end of a run");

  const tree = new RunTree(run, plainKeccak);
  if (runSigner(run, tree.root, plainKeccak, plainRecover) === author) return { ...run, tree };
  const message = `The archive has a forged run: it was changed, or ${author} did not sign it`;
  throw new VerificationError("signature", message);
}
