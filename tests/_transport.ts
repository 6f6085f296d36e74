import { gzipSync } from "node:zlib";
import { privateKeySigner, StaticAddressBook, textCodec, WebAPI } from "../mod.ts";

export const NOW = 1_700_000_000_000;
export const HEADERS = { "content-type": "application/x-protobuf", "content-encoding": "gzip" };

export const key = (n) => n.toString(16).padStart(64, "0");
export const signer = (n) => privateKeySigner(key(n));
export const alice = signer(1);
export const bob = signer(2);

export const utf8 = (text) => new TextEncoder().encode(text);
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const range = (n, make = (i) => i) => Array.from({ length: n }, (_, i) => make(i));

/** Polls until `holds` gives something, and fails after half a minute or as told. */
export async function eventually(holds, what = holds, limit = 30_000) {
  for (const end = Date.now() + limit; Date.now() < end; await sleep(10)) {
    const result = await holds();
    if (result) return result;
  }
  throw new Error(`Never came true: ${what}`);
}

/** A consumer of text on topic "a" that allows Alice and Bob, with no rate limit. */
export function consumer(options = {}) {
  const authorAllowlist = [alice.address, bob.address];
  const defaults = { topics: { a: textCodec }, authorAllowlist, flushInterval: 0, now: () => NOW };
  return new WebAPI({ ...defaults, ...options });
}

/** Alice as a producer. Its short interval makes retries quick, and only start() sets a timer. */
export function producer({ to = ["one.example"], ...options } = {}) {
  return new WebAPI({
    topics: { a: textCodec },
    signer: alice,
    addressBook: new StaticAddressBook(to),
    flushInterval: 40,
    now: () => NOW,
    ...options,
  });
}

/** Subscribes now. The result closes the consumer, and gives every message that it got. */
export function tap(api, topic = "a") {
  const messages = Array.fromAsync(api.messages(topic), ({ message }) => message);
  return async () => {
    await api.close();
    return await messages;
  };
}

export function recordingLogger() {
  const entries = [];
  const at = (level) => (message, fields) => entries.push({ level, text: message, ...fields });
  return { entries, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** A length-delimited protobuf field. Tests write the format apart from the code they test. */
export function field(number, ...parts) {
  const content = join(...parts);
  const head = [number << 3 | 2];
  let length = content.length;
  for (; length > 127; length >>>= 7) head.push(length & 127 | 128);
  head.push(length);
  return join(Uint8Array.from(head), content);
}

export function join(...parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

async function signed(by, raw) {
  return (await by.signMessage({ message: { raw } })).slice(2);
}

/** An unsealed pack of texts on one topic, as a Go producer makes it. */
export async function goPack(messages, { by = alice, topic = "a" } = {}) {
  const items = messages.map(utf8);
  const signature = Uint8Array.fromHex(await signed(by, join(utf8(topic), ...items)));
  const entry = field(1, field(1, utf8(topic)), field(2, ...items.map((item) => field(1, item))));
  return join(entry, field(2, signature));
}

export async function goUrl({ by = alice, time = NOW, origin = "http://one.example" } = {}) {
  const t = Math.floor(time / 1000);
  const r = crypto.getRandomValues(new Uint8Array(16)).toHex();
  return `${origin}/consume?t=${t}&r=${r}&s=${await signed(by, utf8(t + r))}`;
}

export const post = (url, body) => new Request(url, { method: "POST", headers: HEADERS, body });

export async function goRequest(messages, options) {
  return post(await goUrl(options), gzipSync(await goPack(messages, options)));
}

/** The reason for which a request is refused, or its status. */
export async function outcome(api, request) {
  const response = await api.handler(await request);
  return (await response.json()).reason ?? response.status;
}

export const refusal = (status, reason, headers) => Response.json({ reason }, { status, headers });

/** A loopback port that was ours a moment ago, and on which nothing listens now. */
export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

export function httpServer(handler) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  return { host: `127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Starts an upload over a real socket, and sends the first `sent` bytes of its body. */
export async function beginUpload(url, body, sent) {
  const { hostname, port, pathname, search } = new URL(url);
  const connection = await Deno.connect({ hostname, port: Number(port) });
  const headers = { ...HEADERS, host: hostname, "content-length": body.length };
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`).join("");
  const writer = connection.writable.getWriter();
  await writer.write(utf8(`POST ${pathname}${search} HTTP/1.1\r\n${head}\r\n`));
  await writer.write(body.subarray(0, sent));
  return {
    finish: () => writer.write(body.subarray(sent)),
    async answer() {
      const buffer = new Uint8Array(1024);
      return new TextDecoder().decode(buffer.subarray(0, await connection.read(buffer) ?? 0));
    },
    [Symbol.dispose]: () => connection[Symbol.dispose](),
  };
}
