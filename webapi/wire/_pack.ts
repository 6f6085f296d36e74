/** The protobuf body of a request, and the bytes that its signature covers. */

import { fromBinary } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { bytesToHex } from "@noble/hashes/utils.js";
import { messageOf } from "../../internal/show.ts";
import { RunSchema } from "../../proto/pack_pb.ts";
import { Refusal } from "./_refusal.ts";
import { type RunSignature, STREAM_BYTES } from "./signed_run.ts";

export { STREAM_BYTES };

/** Each topic's messages, in order. */
export type Messages = Map<string, Uint8Array[]>;

/** Messages whose numbers follow each other within a stream. */
export interface Run {
  /** The stream's name, in hex. */
  stream: string;
  first: number;
  count: number;
  /** As it came, unchecked: a consumer that asks for no proofs takes the run whatever this holds. */
  signed?: RunSignature;
}

/** The runs that number each topic's messages, in order. */
export type Runs = Map<string, Run[]>;

export interface Pack {
  messages: Messages;
  signature: Uint8Array;
  runs: Runs;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** What the pack signature signs, in order: each topic's name, then its messages. */
export function signedParts(messages: Messages): Uint8Array[] {
  const topics = Array.from(messages, ([name, items]) => ({ name: encoder.encode(name), items }));
  // Sort by bytes: JavaScript's own order differs above U+FFFF, and the signature would too.
  topics.sort((a, b) => compareBytes(a.name, b.name));
  const parts: Uint8Array[] = [];
  for (const { name, items } of topics) {
    parts.push(name);
    for (const item of items) parts.push(item);
  }
  return parts;
}

function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}

/**
 * Decodes a pack into views of `bytes`. The generated decoder cannot stop at a count, and 12 MB
 * hold six million empty messages, so this one walks the fields itself. Anyone can change the runs
 * of a pack that is not `sealed`, so those are not read.
 */
export function decodePack(
  bytes: Uint8Array,
  maxMessages: number,
  sealed: boolean,
): Pack {
  const pack = { messages: new Map(), signature: bytes.subarray(0, 0), runs: new Map() };
  const countRun = counter(maxMessages, "runs");
  const countTopic = counter(maxMessages, "topics");
  const countMessage = counter(maxMessages, "messages");
  const reader = new BinaryReader(bytes);

  function readTopic(end: number): void {
    countTopic();
    let name = bytes.subarray(0, 0);
    const items: Uint8Array[] = [];
    const runs: Run[] = [];
    eachField(reader, end, (field, end) => {
      if (field === 1) name = bytes.subarray(reader.pos, end);
      if (field === 2) readMessages(end, items, runs);
    });
    const numbered = runs.reduce((sum, { count }) => sum + count, 0);
    if (runs.length > 0 && numbered !== items.length) {
      throw new RangeError(`a topic has ${items.length} messages, and its runs count ${numbered}`);
    }
    // As in any protobuf map, the last entry of a name wins.
    const topic = decoder.decode(name);
    pack.messages.set(topic, items);
    pack.runs.set(topic, runs);
  }

  function readMessages(end: number, items: Uint8Array[], runs: Run[]): void {
    eachField(reader, end, (field, end) => {
      if (field === 1) {
        countMessage();
        items.push(bytes.subarray(reader.pos, end));
      } else if (field === 2 && sealed) {
        countRun();
        runs.push(decodeRun(bytes.subarray(reader.pos, end)));
      }
    });
  }

  try {
    eachField(reader, bytes.length, (field, end) => {
      if (field === 1) readTopic(end);
      if (field === 2) pack.signature = bytes.subarray(reader.pos, end);
    });
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal("protobuf", `Body is not a message pack: ${messageOf(error)}`);
  }
  return pack;
}

function decodeRun(bytes: Uint8Array): Run {
  const fields = fromBinary(RunSchema, bytes, { readUnknownFields: false });
  const { stream, first, count, time, seed, signature } = fields;
  if (
    stream.length !== STREAM_BYTES || count === 0 || !Number.isSafeInteger(Number(first) + count)
  ) {
    throw new RangeError(`a run needs a stream of ${STREAM_BYTES} bytes, and numbers below 2^53`);
  }
  const run: Run = { stream: bytesToHex(stream), first: Number(first), count };
  if (signature.length > 0) run.signed = { time: Number(time), seed, signature };
  return run;
}

/** Visits the length-delimited fields up to `end`, with the reader at each one's content. */
function eachField(
  reader: BinaryReader,
  end: number,
  visit: (field: number, end: number) => void,
): void {
  while (reader.pos < end) {
    const [field, type] = reader.tag();
    if (type === WireType.LengthDelimited) {
      const fieldEnd = reader.uint32() + reader.pos;
      if (fieldEnd <= end) visit(field, fieldEnd);
      reader.pos = fieldEnd;
    } else {
      reader.skip(type, field);
    }
  }
  if (reader.pos > end) throw new RangeError("a field runs past its end");
}

function counter(limit: number, what: string): () => void {
  let count = 0;
  return () => {
    if (++count <= limit) return;
    throw new Refusal("too_large", `Batch has over ${limit} ${what}: send fewer at a time`);
  };
}
