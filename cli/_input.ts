/** From a line that `send` reads to the message that it broadcasts. */

import { dataPointFromJson } from "../prices/_data_point_json.ts";
import { isTick } from "../prices/_fields.ts";
import { isObject, parseJson, text } from "../prices/_json.ts";
import { priceFromJson } from "../prices/_price_json.ts";
import { dataPointV1, priceV0, priceV1, signDataPoint, signPrice } from "../prices/mod.ts";
import { messageOf } from "../webapi/_show.ts";
import { type Signer, textCodec } from "../webapi/mod.ts";
import type { Line } from "./_text.ts";
import { type Format, type Topic, topicOf } from "./_topic.ts";

export interface Outgoing {
  topic: string;
  bytes: Uint8Array;
}

const PRETTY =
  "this starts a pretty-printed JSON document, but each message must be on one line (jq -c does that)";

/** Reads bare messages on one topic, or else the lines that `serve` prints. */
export class LineReader {
  readonly #topic?: Topic;
  readonly #signer: Signer;
  #inDocument = false;

  constructor(topic: Topic | undefined, signer: Signer) {
    this.#topic = topic;
    this.#signer = signer;
  }

  /** Resolves to nothing for a line that holds no message. Rejects with the cause for a bad one. */
  async read(line: Line): Promise<Outgoing | undefined> {
    if (line.fault) throw new Error(line.fault);
    const content = line.text.trim();
    if (content === "" || this.#continuesDocument(line.text)) return undefined;

    const isJson = this.#topic?.format !== "text" && this.#topic?.format !== "hex";
    // No JSON ends with an opening bracket.
    this.#inDocument = isJson && /^[{[]/.test(content) && /[{[]$/.test(content);
    if (this.#inDocument) throw new SyntaxError(PRETTY);

    const [topic, message, signer] = this.#topic ? [this.#topic, content] : unwrap(content);
    const own = signer === null ? undefined : this.#signer;
    return { topic: topic.name, bytes: await encode(topic.format, message, own) };
  }

  /** Some inner lines of a document are valid JSON, and must not go out as messages. */
  #continuesDocument(text: string): boolean {
    if (!this.#inDocument || /^\s/.test(text)) return this.#inDocument;
    this.#inDocument = false;
    return /^[}\]]/.test(text);
  }
}

/** The topic of one of `serve`'s lines, its message as a bare line would have it, and its signer. */
function unwrap(line: string): [Topic, string, unknown] {
  const json = parse(line, () => true);
  if (!isObject(json) || !("topic" in json) || !("message" in json)) {
    throw new TypeError('expected {"topic":…,"message":…}: for bare messages, give --topic');
  }
  const topic = topicOf(text(json.topic, "topic"), json.encoding);
  const isString = topic.format === "text" || topic.format === "hex";
  return [
    topic,
    isString ? text(json.message, "message") : JSON.stringify(json.message),
    json.signer,
  ];
}

/** Without a signer, a price is neither signed nor dated. */
async function encode(format: Format, message: string, signer?: Signer): Promise<Uint8Array> {
  switch (format) {
    case "json":
      parse(message, () => false);
      return textCodec.encode(message);
    case "text":
      return textCodec.encode(message);
    case "hex":
      return hexBytes(message);
    case "price/v0":
    case "price/v1": {
      const price = priceFromJson(parse(message), signer && new Date());
      const signed = signer && price.signature === "0x" ? await signPrice(price, signer) : price;
      return (format === "price/v0" ? priceV0 : priceV1).encode(signed);
    }
    case "data_point/v1": {
      const data = dataPointFromJson(parse(message), signer && new Date());
      const unsigned = signer && data.signature === "0x" && isTick(data.point.value);
      return dataPointV1.encode(unsigned ? await signDataPoint(data, signer) : data);
    }
  }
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
