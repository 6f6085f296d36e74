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
import { columnFlag, eachAdvice, eachFlag } from "./advice.ts";
import type { DateOrder } from "./date.ts";
import { type Fields, JsonFields } from "./fields.ts";
import { IgnoredColumns } from "./ignored.ts";
import { checkRepeatedKeys, compact, parse, startsJson } from "./json.ts";
import type { Naming } from "./names.ts";
import type { DecimalMark } from "./number.ts";
import { isNested, type Item, itemsAt, listCutBy, textOf } from "./paths.ts";
import { encodePrice, isRelayed } from "./price.ts";
import { Records } from "./records.ts";
import { placeOf, type Report } from "./report.ts";
import { isSurelyTotal, skipped } from "./totals.ts";
import type { Zone } from "./zone.ts";

export interface Outgoing {
  topic: string;
  format: Format;
  bytes: Uint8Array;
  /** Where the input has it, such as `line 3`. */
  place: string;
}

/** How to read the input. */
export interface Reading extends Naming {
  /** The topic of every message. Without one, the lines are those that `serve` prints. */
  topic?: Topic;
  /** The topics that have proofs, if every message must have one. */
  proved?: readonly string[];
  signer: Signer;
  secrets: Secrets;
  /** The path of the records in a JSON document. The empty one is the top. */
  each?: string;
  mark?: DecimalMark;
  order?: DateOrder;
  zone?: Zone;
}

/** One message of a record. Its bytes are made when its turn comes, and that may throw. */
interface Draft {
  topic: Topic;
  place: string;
  /** Gives nothing if the record holds no message after all. */
  encode(): Uint8Array | Promise<Uint8Array | undefined> | undefined;
}

export class InputReader {
  readonly #reading: Reading;
  readonly #report: Report;
  readonly #records: Records;
  readonly #json: JsonFields;
  readonly #ignored = new IgnoredColumns();

  constructor(reading: Reading, report: Report) {
    this.#reading = reading;
    this.#report = report;
    this.#records = new Records(reading.topic?.format, reading, report);
    this.#json = new JsonFields(reading);
  }

  /**
   * The messages as their lines arrive, those that are in hand together. A bad one is reported,
   * and the others still come.
   */
  async *messages(chunks: AsyncIterable<Line[]>): AsyncGenerator<Outgoing[]> {
    for await (const records of this.#records.of(chunks)) {
      const group: Outgoing[] = [];
      for (const { topic, place, encode } of this.#drafts(records)) {
        try {
          const bytes = await encode();
          if (!bytes) continue;
          this.#reading.secrets.checkMessage(topic.name, bytes);
          group.push({ topic: topic.name, format: topic.format, bytes, place });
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
  }

  *#drafts(records: readonly Line[]): Generator<Draft> {
    for (const record of records) {
      try {
        yield* "cells" in record ? [this.#ofRow(record as Row)] : this.#ofLine(record);
      } catch (error) {
        yield { topic: topicOf(""), place: placeOf(record), encode: () => Promise.reject(error) };
      }
    }
  }

  #ofRow(row: Row): Draft {
    const topic = this.#reading.topic!;
    const place = placeOf(row);
    const fields = this.#records.table!.read(row, (message) => this.#report.warn(place, message));
    const format = topic.format as PriceTopic;
    const encode = () => fields && this.#price(format, fields, place, row.heldSince);
    return { topic, place, encode };
  }

  #ofLine({ number, text, fault }: Line): Draft[] {
    if (fault) throw new Error(fault);
    const line = { number, text: text.trim() };
    if (line.text === "") return [];
    const place = placeOf(line);
    const given = this.#reading.topic;
    const [topic, message] = given ? [given, line.text] : unwrap(line);
    if (this.#reading.proved?.includes(topic.name) === false) {
      throw new RangeError(
        `without --topic, --proofs covers only prices, and not ${show(topic.name)}`,
      );
    }
    const { format } = topic;
    if (!isPriceTopic(format)) {
      return [{ topic, place, encode: () => encode(format, { number, text: message }) }];
    }

    if (!startsJson(line.text)) throw new SyntaxError(this.#records.noHeader);
    const json = parse(line);
    checkRepeatedKeys(line.text);
    const envelope = !given && isObject(json) ? json : undefined;
    return this.#itemsOf(envelope ? envelope.message : json).map((item) => {
      const at = item.number ? `${place}, item ${item.number}` : place;
      const encode = () => this.#jsonPrice(format, this.#json.ofPrice(format, item, envelope), at);
      return { topic, place: at, encode };
    });
  }

  /** The records of a document. An array of plain values is one record, as a candle is. */
  #itemsOf(json: unknown): Item[] {
    const { each, choices } = this.#reading;
    const isList = Array.isArray(json) && (choices.length === 0 || isNested(json[0] ?? {}));
    if (each === undefined && !isList) return [{ value: json, around: [] }];
    const items = itemsAt(json, each ?? "");
    if (items) return items;
    const advice = eachAdvice(isNested(json) ? Object.entries(json) : []);
    const cause = `it has no array or object at ${show(each)}, which --each names`;
    throw new TypeError(advice ? `${cause}: ${advice}` : cause);
  }

  async #jsonPrice(
    topic: PriceTopic,
    fields: Fields,
    place: string,
  ): Promise<Uint8Array | undefined> {
    const template = this.#reading.templates.find(({ key }) => key === "model");
    const name = textOf(template ? fields.quoted.get(template.headings[0]) : fields.value("model"));
    // A sheet that was saved as JSON still has its totals.
    if (isSurelyTotal(name) && !isRelayed(fields)) {
      return void this.#report.warn(place, skipped(name));
    }
    const bytes = await this.#price(topic, fields, place);
    this.#checkNoneDropped(fields, place);
    return bytes;
  }

  /** A path such as `data.0.last` reads one record of a list, and the others must not go unseen. */
  #checkNoneDropped(fields: Fields, place: string): void {
    const { each } = this.#reading;
    const price = fields.one("price")?.heading ?? "";
    const list = listCutBy(price, fields.ignored, fields.all("time")[0]?.heading) ??
      (each && listCutBy(`$.${each}`, fields.ignored));
    if (!list) return;
    const all = each === undefined ? `${eachFlag(list)} to read them all, or ` : "";
    const one = `${columnFlag("ignore", list)} if that is enough`;
    this.#report.error(place, `only one item of ${show(list)} is read: give ${all}${one}`);
  }

  #price(topic: PriceTopic, fields: Fields, place: string, now = Date.now()): Promise<Uint8Array> {
    const { signer, templates, mark, order, zone } = this.#reading;
    const { table } = this.#records;
    const { separator, hasCommas } = table?.notation ?? {};
    for (const template of templates) fields.set(template);
    return encodePrice(topic, fields, {
      signer,
      now: Math.floor(now / 1000),
      style: { mark, order, zone, separator, hasCommas },
      titles: table?.titles,
      ignored: this.#ignored,
      subPoint: (json) => this.#json.ofSubPoint(json),
      warn: (message, kind) => this.#report.warn(place, message, kind),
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
