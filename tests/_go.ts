/** A consumer with every habit that was measured of the Go one. It shares no code with ours. */

import { gunzipSync } from "node:zlib";
import { verifyMessage } from "ethers";
import { alice, HEADERS, join, utf8 } from "./_transport.ts";

/** A protobuf message as its fields in order: `[number, bytes]`, or `[number, bigint]`. */
export function fieldsOf(bytes) {
  let at = 0;
  function varint() {
    for (let value = 0n, shift = 0n;; shift += 7n) {
      if (at === bytes.length) throw new RangeError("cut short");
      value |= BigInt(bytes[at] & 127) << shift;
      if (bytes[at++] < 128) return value;
    }
  }
  const fields = [];
  while (at < bytes.length) {
    const [tag, value] = [Number(varint()), varint()];
    if (tag % 8 !== 0 && tag % 8 !== 2) throw new RangeError("unexpected wire type");
    fields.push([tag >> 3, tag % 8 === 0 ? value : bytes.subarray(at, at += Number(value))]);
  }
  if (at > bytes.length) throw new RangeError("cut short");
  return fields;
}

const all = (bytes, number) => fieldsOf(bytes).filter(([n]) => n === number).map(([, v]) => v);
const one = (bytes, number) => all(bytes, number).at(-1);
const text = (bytes) => new TextDecoder().decode(bytes);

/** The topics of a body, each with its messages. */
export function topicsIn(body) {
  const entries = all(gunzipSync(body), 1);
  return new Map(entries.map((entry) => [text(one(entry, 1)), all(one(entry, 2), 1)]));
}

export const textsIn = (body) => topicsIn(body).get("a").map(text);

const hasValues = (point) => one(point, 1) !== undefined && all(point, 3).every(hasValues);

/** Whether Go keeps a message. It throws where Go panics. */
const KEEPS = {
  "price/v1": (price) => one(price, 4)?.length === 65,
  "data_point/v1"(data) {
    if (one(data, 1000) === undefined) throw new Error("panic: a data point has no app_info");
    return one(data, 3)?.length === 65 && hasValues(one(data, 2));
  },
};

function signedByAlice(bytes, signature) {
  try {
    return verifyMessage(bytes, `0x${signature}`).toLowerCase() === alice.address;
  } catch {
    return false;
  }
}

/** Allows Alice. It never gives a reason, and a refused request starts her interval again. */
export function goConsumer({ interval = 60_000, skew = 10_000, now = Date.now } = {}) {
  const go = { got: [], dropped: 0, panics: [], statuses: [], handle };
  go.texts = () => go.got.map(text);
  let last = -Infinity;

  function status({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url);
    const [t, r, s] = ["t", "r", "s"].map((name) => searchParams.get(name));
    if (method !== "POST" || pathname !== "/consume") return 400;
    if (Object.keys(HEADERS).some((name) => headers.get(name) !== HEADERS[name])) return 400;
    if (!signedByAlice(utf8(t + r), s)) return 400;
    const time = t * 1000;
    if (time > now() + skew || time < now() - interval - skew) return 400;
    const tooSoon = time < last + interval - skew;
    last = time;
    if (tooSoon) return 429;

    let topics;
    try {
      topics = [...topicsIn(body)].sort(([a], [b]) => a < b ? -1 : 1);
    } catch {
      return 400;
    }
    const signed = join(...topics.flatMap(([name, items]) => [utf8(name), ...items]));
    if (!signedByAlice(signed, one(gunzipSync(body), 2).toString("hex"))) return 400;
    for (const [name, items] of topics) {
      for (const item of items) {
        if (KEEPS[name]?.(item) === false) go.dropped++;
        else go.got.push(new Uint8Array(item));
      }
    }
    return 200;
  }

  async function handle(request) {
    const body = await request.bytes();
    try {
      go.statuses.push(status(request, body));
    } catch (error) {
      go.panics.push(error.message);
      throw error;
    }
    return new Response(null, { status: go.statuses.at(-1) });
  }
  return go;
}
