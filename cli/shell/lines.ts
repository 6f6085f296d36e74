/** From a received message to the line that `serve` prints. */

import { DecFixedPoint, type NumberLike } from "../../bn/mod.ts";
import {
  type DataPoint,
  dataPointToJson,
  dataPointV1,
  isTick,
  type Price,
  priceToJson,
  priceV0,
  recoverSigner,
} from "../../prices/mod.ts";
import { bytesCodec, type Codec, type ReceivedMessage, textCodec } from "../../webapi/mod.ts";
import { printable } from "./printable.ts";
import type { Format } from "./topic.ts";

export interface Style {
  format: "lines" | "spire";
  /** Whether each line has its message's id and time. */
  ids: boolean;
}

/** Decoding happens before the producer gets its answer, so the slow work is left to `line`. */
export interface LineForm<T = unknown> {
  codec: Codec<T>;
  line(received: ReceivedMessage<T>, format: Style["format"]): string;
}

/** JSON that stays text, since parsing it would round its numbers. */
const jsonText: Codec<string> = {
  encode: textCodec.encode,
  decode(bytes) {
    const text = textCodec.decode(bytes);
    JSON.parse(text);
    // In valid JSON, a tab or a line end can only stand between tokens.
    return text.replace(/[\t\r\n]/g, "").trim();
  },
};

const price: LineForm<Price> = {
  codec: priceV0,
  line(received, format) {
    const { message } = received;
    if (format === "lines") return signedLine(received, priceToJson(message));
    const userAgent = message.version && `omnia/${message.version}`;
    return spireLine(received, "1.0", message, userAgent);
  },
};

const dataPoint: LineForm<DataPoint> = {
  codec: dataPointV1,
  line(received, format) {
    const { message } = received;
    const { model, point: { value, time, meta }, appInfo } = message;
    if (!isTick(value)) return plainLine(received, JSON.stringify(dataPointToJson(message)));
    if (format === "lines") return signedLine(received, dataPointToJson(message));
    const data = { wat: model, val: value.price, age: time, trace: meta?.trace };
    return spireLine(received, "1.1", data, appInfo && `${appInfo.name}/${appInfo.version}`);
  },
};

/** A message's line, without its line end. The fields of `more` come last. */
export function lineOf(
  received: ReceivedMessage<unknown>,
  form: LineForm,
  style: Style,
  more?: object,
): string {
  const line = form.line(received, style.format);
  if (!style.ids && !more) return line;
  const ids = style.ids && { id: received.id, sentAt: received.meta.timestamp };
  return `${line.slice(0, -1)},${printable(JSON.stringify({ ...ids, ...more })).slice(1)}`;
}

/** The signed price in a message of this format, if it has one. */
export function priceOf(message: unknown, format: Format): Price | DataPoint | undefined {
  if (LINE_FORMS[format] === price) return message as Price;
  const data = message as DataPoint;
  return LINE_FORMS[format] === dataPoint && isTick(data.point.value) ? data : undefined;
}

export const LINE_FORMS: Record<Format, LineForm> = {
  "json": {
    codec: jsonText,
    line: (received) => plainLine(received, received.message),
  } satisfies LineForm<string>,
  "text": {
    codec: textCodec,
    line: (received) => plainLine(received, JSON.stringify(received.message), { encoding: "text" }),
  } satisfies LineForm<string>,
  "hex": {
    codec: bytesCodec,
    line: (received) => plainLine(received, `"${received.message.toHex()}"`, { encoding: "hex" }),
  } satisfies LineForm<Uint8Array>,
  "price/v0": price,
  "price/v1": price,
  "data_point/v1": dataPoint,
};

function plainLine({ author, meta }: ReceivedMessage<unknown>, json: string, extra = {}): string {
  const head = JSON.stringify({ topic: meta.topic, author, ...extra });
  return printable(`${head.slice(0, -1)},"message":${json}}`);
}

function signedLine(received: ReceivedMessage<Price | DataPoint>, json: unknown): string {
  return plainLine(received, JSON.stringify(json), { signer: recoverSigner(received.message) });
}

/** The line of Chronicle's `spire stream`. */
function spireLine(
  { message: { signature }, author, meta }: ReceivedMessage<Price | DataPoint>,
  version: string,
  { wat, val, age, trace = null }: { wat: string; val: NumberLike; age: Date; trace?: unknown },
  userAgent: string | undefined,
): string {
  const { topic, transport } = meta;
  return printable(JSON.stringify({
    type: "price",
    version,
    data: { age: age.getTime() / 1000, val: `${DecFixedPoint(val, 18).raw}`, wat },
    signature,
    signatures: [{ signature, type: "median/v1" }],
    meta: { peer_addr: author, topic, trace, transport, user_agent: userAgent },
  }));
}
