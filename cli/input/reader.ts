/**
 * The way from the lines that `send` reads to the messages that it broadcasts: lines to records,
 * records to fields, fields to a signed price. Each message is then held against the secrets.
 */

import { isObject, text } from "../../internal/json.ts";
import { messageOf, show } from "../../internal/show.ts";
import { type Signer, textCodec } from "../../webapi/mod.ts";
import type { Row } from "../files/table.ts";
import { type Line, MAX_GROUP } from "../files/text.ts";
import type { Secrets } from "../shell/secrets.ts";
import { type Format, isPriceTopic, type PriceTopic, type Topic, topicOf } from "../shell/topic.ts";
import { type Fields, JsonFields } from "./fields.ts";
import { checkRepeatedKeys, compact, parse, startsJson } from "./json.ts";
import type { Choice } from "./names.ts";
import type { DecimalMark } from "./number.ts";
import { encodePrice, isRelayed } from "./price.ts";
import { Records } from "./records.ts";
import { placeOf, type Report } from "./report.ts";
import { isTotalInJson, skipped } from "./totals.ts";

export interface Outgoing {
  topic: string;
  bytes: Uint8Array;
  /** Where the input has it, such as `line 3`. */
  place: string;
}

/** How to read the input. */
export interface Reading {
  /** The topic of every message. Without one, the lines are those that `serve` prints. */
  topic?: Topic;
  signer: Signer;
  secrets: Secrets;
  choices: readonly Choice[];
  mark?: DecimalMark;
  /** The seconds by which a time with no zone is ahead of UTC. */
  zone?: number;
}

/** One message of a record. Its bytes are made when its turn comes, and that may throw. */
interface Draft {
  topic: string;
  place: string;
  /** Gives nothing if the record holds no message after all. */
  encode(): Uint8Array | Promise<Uint8Array> | undefined;
}

export class InputReader {
  readonly #reading: Reading;
  readonly #report: Report;
  readonly #records: Records;
  readonly #json: JsonFields;

  constructor(reading: Reading, report: Report) {
    this.#reading = reading;
    this.#report = report;
    this.#records = new Records(reading.topic?.format, reading, report);
    this.#json = new JsonFields(reading.choices);
  }

  /**
   * The messages as their lines arrive, those that are in hand together. A bad one is reported,
   * and the others still come.
   */
  async *messages(chunks: AsyncIterable<Line[]>): AsyncGenerator<Outgoing[]> {
    try {
      for await (const lines of chunks) {
        const group: Outgoing[] = [];
        for (const { topic, place, encode } of this.#drafts(this.#records.add(lines))) {
          try {
            const bytes = await encode();
            if (!bytes) continue;
            this.#reading.secrets.checkMessage(topic, bytes);
            group.push({ topic, bytes, place });
          } catch (error) {
            // Whoever sees the error may count on the lines before it being queued.
            if (group.length > 0) yield group.splice(0);
            this.#report.error(place, messageOf(error));
          }
          // One array may hold any number of prices.
          if (group.length === MAX_GROUP) yield group.splice(0);
        }
        if (group.length > 0) yield group;
      }
    } finally {
      this.#records.end();
    }
  }

  *#drafts(records: readonly Line[]): Generator<Draft> {
    for (const record of records) {
      try {
        yield* "cells" in record ? [this.#ofRow(record as Row)] : this.#ofLine(record);
      } catch (error) {
        yield { topic: "", place: placeOf(record), encode: () => Promise.reject(error) };
      }
    }
  }

  #ofRow(row: Row): Draft {
    const [topic, place] = [this.#reading.topic!.format as PriceTopic, placeOf(row)];
    const fields = this.#records.table!.read(row, (message) => this.#report.warn(place, message));
    return {
      topic,
      place,
      encode: () => fields && this.#price(topic, fields, place),
    };
  }

  #ofLine({ number, text, fault }: Line): Draft[] {
    if (fault) throw new Error(fault);
    const line = { number, text: text.trim() };
    if (line.text === "") return [];
    const place = placeOf(line);
    const { topic } = this.#reading;
    const [{ name, format }, message] = topic ? [topic, line.text] : unwrap(line);
    if (!isPriceTopic(format)) {
      return [{
        topic: name,
        place,
        encode: () => encode(format, { number, text: message }),
      }];
    }

    if (!startsJson(line.text)) throw new SyntaxError(this.#records.noHeader);
    const json = parse(line);
    checkRepeatedKeys(line.text);
    const envelope = !topic && isObject(json) ? json : undefined;
    const prices = envelope ? envelope.message : json;
    const draft = (price: unknown, place: string): Draft => ({
      topic: name,
      place,
      encode: () => this.#jsonPrice(format, this.#json.ofPrice(format, price, envelope), place),
    });
    if (!Array.isArray(prices)) return [draft(prices, place)];
    return prices.map((price, i) => draft(price, `${place}, item ${i + 1}`));
  }

  /** A sheet that was saved as JSON still has its totals. */
  #jsonPrice(topic: PriceTopic, fields: Fields, place: string): Promise<Uint8Array> | undefined {
    const model = fields.value("model");
    const isLabel = typeof model === "string" && isTotalInJson(model.trim());
    if (isLabel && !isRelayed(fields)) return void this.#report.warn(place, skipped(model));
    return this.#price(topic, fields, place);
  }

  #price(topic: PriceTopic, fields: Fields, place: string): Promise<Uint8Array> {
    const { signer, mark, zone } = this.#reading;
    const { table } = this.#records;
    const datedTitle = table?.datedTitle;
    return encodePrice(topic, fields, {
      signer,
      now: Math.floor(Date.now() / 1000),
      style: { mark, zone, ...table?.habits },
      needsTime: datedTitle &&
        `the title ${show(datedTitle)} may be the time of this price: ` +
          'give the table a "time", or put # before the title',
      subPoint: (json) => this.#json.ofSubPoint(json),
      warn: (message) => this.#report.warn(place, message),
    });
  }
}

/** The topic of one of `serve`'s lines, and its message as a bare line would have it. */
function unwrap(line: Line): [Topic, string] {
  const json = startsJson(line.text) ? parse(line, () => true) : undefined;
  if (!isObject(json) || !("topic" in json) || !("message" in json)) {
    throw new TypeError('expected {"topic":…,"message":…}: for bare messages or CSV, give --topic');
  }
  const topic = topicOf(text(json.topic, "topic"), json.encoding);
  const isString = topic.format === "text" || topic.format === "hex";
  return [topic, isString ? text(json.message, "message") : JSON.stringify(json.message)];
}

function encode(format: Exclude<Format, PriceTopic>, message: Line): Uint8Array {
  if (format === "hex") return hexBytes(message.text);
  if (format === "text") return textCodec.encode(message.text);
  parse(message, () => false);
  return textCodec.encode(message.text.includes("\n") ? compact(message.text) : message.text);
}

function hexBytes(message: string): Uint8Array {
  try {
    return Uint8Array.fromHex(message.replace(/^0x/i, ""));
  } catch {
    throw new SyntaxError("the message is not hex: expected an even number of digits 0-9 and a-f");
  }
}
