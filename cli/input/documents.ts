/** Joins the lines of an indented JSON document, and holds up no line that stands alone. */

import type { Line } from "../files/text.ts";

const MAX_DOCUMENT_LENGTH = 16 * 1024 * 1024;

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/g;
const CUT_OFF = "this starts a JSON document that is never closed: it may be cut off";
const TOO_LONG = "this starts a JSON document of over 16 MiB: " +
  "put each message on a line of its own (jq -c '.[]' does that)";

interface Document {
  first: Line;
  indent: number;
  /** Whether its inner lines stand further in than its first. Its second line tells. */
  isIndented?: boolean;
  /** Gone once it is refused. The rest is still its own, since some inner lines are valid JSON. */
  lines?: string[];
  length: number;
  depth: number;
  /** The last line that is not blank, trimmed. */
  last: string;
}

export class Documents {
  #open?: Document;

  /** What this line completes: itself, or a document with the number of its first line. */
  *add(line: Line): Generator<Line> {
    const text = line.text.trim();
    if (this.#open && text && !continues(this.#open, line.text)) yield* this.end();
    if (!this.#open) {
      if (line.fault || !opens(text)) return yield line;
      const indent = indentOf(line.text);
      this.#open = { first: line, indent, lines: [], length: 0, depth: 0, last: text };
    }

    const open = this.#open;
    const { first: { number }, lines } = open;
    open.length += line.text.length + 1;
    open.depth += depthOf(text);
    open.last = text || open.last;
    if (!lines) return;
    lines.push(text);
    const fault = line.fault
      ? `the document cannot be read, because of line ${line.number}: ${line.fault}`
      : open.length > MAX_DOCUMENT_LENGTH
      ? TOO_LONG
      : undefined;
    if (!fault && open.depth > 0) return;
    open.lines = undefined;
    // A bracket too many closes it early, and the lines that are still indented are no messages.
    if (!fault && indentOf(line.text) <= open.indent) this.#open = undefined;
    yield { number, text: fault ? "" : lines.join("\n"), fault };
  }

  /** The fault of a document that is still open. */
  *end(): Generator<Line> {
    const open = this.#open;
    this.#open = undefined;
    if (open?.lines) yield { ...open.first, fault: CUT_OFF };
  }
}

function opens(text: string): boolean {
  return "{[,".includes(text.at(-1) ?? " ") && /^[{[]/.test(text) && depthOf(text) > 0;
}

/** After a message that was cut off, the next one must not be taken for its rest. */
function continues(open: Document, line: string): boolean {
  const text = line.trim();
  const isInner = indentOf(line) > open.indent;
  const isSecond = open.isIndented === undefined;
  open.isIndented ??= isInner;
  if (isInner || /^[\]},]/.test(text)) return true;
  if (open.isIndented || !/[{[,:]$/.test(open.last)) return false;
  if (!isSecond) return true;
  const mayFollow = /^\[|\[$/.test(open.last) || text.startsWith('"');
  return mayFollow && (/[{[,]$|^"[^"]*"\s*:/.test(text) || depthOf(text) < 0);
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

/** How many more brackets it opens than it closes. */
function depthOf(text: string): number {
  let depth = 0;
  for (const character of text.replace(STRING, "")) {
    if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
  }
  return depth;
}
