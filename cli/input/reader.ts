/** From the lines that `send` reads to the messages that it broadcasts. */

import { isObject, parseJson, text } from "../../internal/json.ts";
import { messageOf } from "../../internal/show.ts";
import { type Signer, textCodec } from "../../webapi/mod.ts";
import { announcedSeparator, rows } from "../files/table.ts";
import type { Line } from "../files/text.ts";
import { type Format, isPriceTopic, type PriceTopic, type Topic, topicOf } from "../shell/topic.ts";
import { checkRepeatedKeys, type Field } from "./fields.ts";
import { encodePrice, entries, type TypedPrice } from "./price.ts";
import { PriceTable } from "./price_table.ts";
import type { Report } from "./report.ts";

export interface Outgoing {
  topic: string;
  bytes: Uint8Array;
  /** Where the input has it, such as `line 3`. */
  place: string;
}

type Messages = AsyncGenerator<Outgoing>;

/** How far down a table's header may stand. */
const MAX_TITLE_LINES = 20;

const PRETTY =
  "this starts a pretty-printed JSON document, but each message must be on one line (jq -c does that)";
const NO_PRICE =
  "the line is not valid JSON, and no CSV header above it names the columns model and price, " +
  "with commas, semicolons or tabs between them";

/** Reads bare messages on one topic, or else the lines that `serve` prints. */
export class InputReader {
  readonly #topic?: Topic;
  readonly #signer: Signer;
  readonly #report: Report;
  #inDocument = false;

  constructor(topic: Topic | undefined, signer: Signer, report: Report) {
    this.#topic = topic;
    this.#signer = signer;
    this.#report = report;
  }

  /** The messages as their lines arrive. A bad line is reported, and the others still come. */
  async *messages(lines: AsyncGenerator<Line>): Messages {
    const format = this.#topic?.format;
    if (isPriceTopic(format)) yield* this.#untilJson(format, lines);
    for await (const line of lines) yield* this.#line(line);
  }

  /** Reads a table to its end, or else stops after the first line of JSON. */
  async *#untilJson(topic: PriceTopic, lines: AsyncGenerator<Line>): Messages {
    const titles: Line[] = [];
    let separator: string | undefined;
    let line: Line | undefined;
    let table: PriceTable | undefined;
    try {
      // Leaving a for-await loop would close the lines.
      while ((line = (await lines.next()).value) && !startsJson(line.text)) {
        table = PriceTable.under(line.text, separator);
        if (table || titles.length === MAX_TITLE_LINES) break;
        const announced = announcedSeparator(line.text);
        if (announced) separator = announced;
        else if (line.fault || /[^\s,;]/.test(line.text)) titles.push(line);
      }
    } finally {
      for (const title of titles) {
        if (table) this.#report.warn(placeOf(title), "what stands above the header is skipped");
        else this.#report.error(placeOf(title), title.fault ?? NO_PRICE);
      }
    }
    if (table) yield* this.#table(topic, table, lines);
    else if (line) yield* this.#line(line);
  }

  async *#table(topic: PriceTopic, table: PriceTable, lines: AsyncIterable<Line>): Messages {
    for await (const row of rows(lines, table.separator)) {
      const place = placeOf(row);
      try {
        const fields = table.read(row, (message) => this.#report.warn(place, message));
        if (fields) yield await this.#price(topic, { fields }, place);
      } catch (error) {
        this.#report.error(place, messageOf(error));
      }
    }
  }

  async *#line(line: Line): Messages {
    const place = placeOf(line);
    try {
      const content = this.#content(line);
      if (content === "") return;
      const [{ name, format }, message] = this.#topic ? [this.#topic, content] : unwrap(content);
      if (isPriceTopic(format)) yield* this.#prices(format, content, place);
      else yield { topic: name, bytes: encode(format, message), place };
    } catch (error) {
      this.#report.error(place, messageOf(error));
    }
  }

  /** The price on a line of JSON, or each of an array of them. */
  async *#prices(topic: PriceTopic, line: string, place: string): Messages {
    if (!startsJson(line)) throw new SyntaxError(NO_PRICE);
    let message = parse(line);
    checkRepeatedKeys(line);
    let envelope: Field[] | undefined;
    if (!this.#topic && isObject(message)) {
      envelope = Object.entries(message);
      message = message.message;
    }
    for (const [i, price] of (Array.isArray(message) ? message : [message]).entries()) {
      const item = Array.isArray(message) ? `${place}, item ${i + 1}` : place;
      try {
        yield await this.#price(topic, { fields: entries(price, "message"), envelope }, item);
      } catch (error) {
        this.#report.error(item, messageOf(error));
      }
    }
  }

  async #price(topic: PriceTopic, price: TypedPrice, place: string): Promise<Outgoing> {
    const warn = (message: string) => this.#report.warn(place, message);
    const bytes = await encodePrice(topic, price, { signer: this.#signer, now: Date.now(), warn });
    return { topic, bytes, place };
  }

  /** A line without its spaces. It is empty if the line holds no message. */
  #content(line: Line): string {
    if (line.fault) throw new Error(line.fault);
    const content = line.text.trim();
    if (content === "" || this.#continuesDocument(line.text)) return "";

    const isJson = this.#topic?.format !== "text" && this.#topic?.format !== "hex";
    // No JSON ends with an opening bracket.
    this.#inDocument = isJson && startsJson(content) && /[{[]$/.test(content);
    if (this.#inDocument) throw new SyntaxError(PRETTY);
    return content;
  }

  /** Some inner lines of a document are valid JSON, and must not go out as messages. */
  #continuesDocument(text: string): boolean {
    if (!this.#inDocument || /^\s/.test(text)) return this.#inDocument;
    this.#inDocument = false;
    return /^[}\]]/.test(text);
  }
}

function placeOf({ number }: Line): string {
  return `line ${number}`;
}

function startsJson(line: string): boolean {
  return /^\s*[{[]/.test(line);
}

/** The topic of one of `serve`'s lines, and its message as a bare line would have it. */
function unwrap(line: string): [Topic, string] {
  const json = startsJson(line) ? parse(line, () => true) : undefined;
  if (!isObject(json) || !("topic" in json) || !("message" in json)) {
    throw new TypeError('expected {"topic":…,"message":…}: for bare messages or CSV, give --topic');
  }
  const topic = topicOf(text(json.topic, "topic"), json.encoding);
  const isString = topic.format === "text" || topic.format === "hex";
  return [topic, isString ? text(json.message, "message") : JSON.stringify(json.message)];
}

function encode(format: Exclude<Format, PriceTopic>, message: string): Uint8Array {
  if (format === "json") parse(message, () => false);
  return format === "hex" ? hexBytes(message) : textCodec.encode(message);
}

function parse(line: string, keep?: () => boolean): unknown {
  try {
    return parseJson(line, keep);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw new RangeError("the JSON is nested too deep");
    // The parser's own message quotes the line, which is a key if the files were mixed up.
    const column = messageOf(error).match(/\(line 1 column (\d+)\)$/)?.[1];
    const hint = /:\s*-?\d+,\d/.test(line) ? ": use a point for decimals, not a comma" : "";
    throw new SyntaxError(
      `the line is not valid JSON${column ? ` at column ${column}` : ""}${hint}`,
    );
  }
}

function hexBytes(message: string): Uint8Array {
  try {
    return Uint8Array.fromHex(message.replace(/^0x/i, ""));
  } catch {
    throw new SyntaxError("the message is not hex: expected an even number of digits 0-9 and a-f");
  }
}
