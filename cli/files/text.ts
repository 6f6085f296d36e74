/** The one place that reads text, in whichever form an editor or a shell saved it. */

import { concat } from "../../internal/bytes.ts";

type Chunks = AsyncIterable<Uint8Array>;

export interface Line {
  /** Counted from 1. */
  number: number;
  /** Without its line end. */
  text: string;
  /** What is wrong with it, if it could not be read as it was meant. */
  fault?: string;
  /** Whether a line end follows it. Without one, the input may have been cut off. */
  ended?: true;
}

/** Larger groups outlive the collection of young garbage, and double the memory in use. */
export const MAX_GROUP = 100;

const LF = 0x0a;
const CR = 0x0d;
const MAX_FILE_BYTES = 16 * 1024 * 1024;

const strict = new TextDecoder("utf-8", { fatal: true });
const lenient = new TextDecoder();

export async function openFile(path: string): Promise<ReadableStream<Uint8Array>> {
  try {
    if ((await Deno.stat(path)).isDirectory) throw new Error("it is a folder");
    return (await Deno.open(path)).readable;
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${describeFileError(error)}`);
  }
}

export function describeFileError(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "no such file or folder";
  return (error as Error).message.replace(/ \(os error.*/s, "").toLowerCase();
}

/** A small file's content as UTF-8, without a byte order mark. */
export async function readUtf8(path: string): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of utf8(await openFile(path), path)) {
    size += chunk.length;
    if (size > MAX_FILE_BYTES) {
      throw new RangeError(`${path} is over 16 MiB: is it the right file?`);
    }
    chunks.push(chunk);
  }
  return concat(chunks);
}

export async function readText(path: string): Promise<string> {
  return lenient.decode(await readUtf8(path));
}

/**
 * Lines as they arrive, those of one chunk in groups. They end with LF, CRLF or CR. One past
 * `maxBytes` is skipped, not held.
 */
export async function* lines(
  source: Chunks,
  name: string,
  maxBytes: number,
): AsyncGenerator<Line[]> {
  let number = 0;
  let parts: Uint8Array[] = [];
  let size = 0;
  let previous = LF;

  function add(part: Uint8Array): void {
    size += part.length;
    if (size > maxBytes) parts = [];
    else parts.push(part);
  }

  function finish(): Line {
    const line = size > maxBytes
      ? { text: "", fault: `the line is over ${maxBytes} bytes` }
      : decodeLine(parts.length === 1 ? parts[0] : concat(parts));
    [parts, size] = [[], 0];
    return { number: ++number, ...line };
  }

  for await (const chunk of utf8(source, name)) {
    const ended: Line[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; previous = chunk[at++]) {
      if (chunk[at] !== LF && chunk[at] !== CR) continue;
      if (chunk[at] === CR || previous !== CR) {
        add(chunk.subarray(start, at));
        ended.push({ ...finish(), ended: true });
      }
      start = at + 1;
      if (ended.length === MAX_GROUP) yield ended.splice(0);
    }
    if (start < chunk.length) add(chunk.slice(start));
    if (ended.length > 0) yield ended;
  }
  if (size > 0) yield [finish()];
}

function decodeLine(bytes: Uint8Array): Omit<Line, "number"> {
  try {
    return { text: strict.decode(bytes) };
  } catch {
    return {
      text: lenient.decode(bytes),
      fault: "the line is not UTF-8: save the file as UTF-8",
    };
  }
}

/** Turns UTF-16 into UTF-8, and drops a byte order mark. */
async function* utf8(source: Chunks, name: string): AsyncGenerator<Uint8Array> {
  let head: Uint8Array = new Uint8Array();
  let convert: ((chunk?: Uint8Array) => Uint8Array) | undefined;
  for await (const chunk of source) {
    if (convert) {
      yield convert(chunk);
      continue;
    }
    head = concat([head, chunk]);
    // Four bytes tell the encoding. So do two that are plain ASCII, and a short line needn't wait.
    if (head.length < 4 && (head.length < 2 || head.some((byte) => !byte || byte > 0x7f))) continue;
    convert = converter(head, name);
    yield withoutMark(convert(head));
  }
  if (!convert) yield withoutMark((convert = converter(head, name))(head));
  yield convert();
}

/** Called without a chunk, the result gives what it still holds. */
function converter(head: Uint8Array, name: string): (chunk?: Uint8Array) => Uint8Array {
  const start = head.subarray(0, 4).toHex();
  if (/^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)$/.test(start)) {
    throw new TypeError(`${name} is UTF-32: save it as UTF-8`);
  }
  if (start === "504b0304" || start === "d0cf11e0") {
    throw new TypeError(`${name} is a workbook or an archive: save it as CSV`);
  }
  // With no mark, the zero half of a first character that is ASCII gives UTF-16 away.
  const little = /^(fffe|(?!00)..00)/.test(start);
  if (!little && !/^(feff|00(?!00)..)/.test(start)) return (chunk) => chunk ?? new Uint8Array();

  const decoder = new TextDecoder(little ? "utf-16le" : "utf-16be");
  return (chunk) => new TextEncoder().encode(decoder.decode(chunk, { stream: !!chunk }));
}

function withoutMark(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, 3).toHex() === "efbbbf" ? bytes.subarray(3) : bytes;
}
