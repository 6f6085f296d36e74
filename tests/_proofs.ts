import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Point } from "@noble/secp256k1";
import { archiveHandler } from "../archive/mod.ts";
import { follow, textCodec } from "../mod.ts";
import { signRun } from "../webapi/wire/_run_signature.ts";
import { alice, bob, consumer, field, join, NOW, post, utf8 } from "./_transport.ts";
import { vectors } from "./_vectors.ts";

export const DAY = 86_400_000;
export const PROOF_VECTORS = vectors("proofs.jsonl");

export const hex = (bytes) => `0x${bytes.toHex()}`;
export const bytesOf = (hex) => Uint8Array.fromHex(hex.slice(2));

export function runOfVector({ topic, stream, first, time, seed, signature, messages }) {
  return {
    topic,
    stream: stream.slice(2),
    first,
    time,
    seed: bytesOf(seed),
    signature: bytesOf(signature),
    messages: messages.map((message) => Uint8Array.fromBase64(message)),
  };
}

/** The other signature that recovers to the same key. */
export function mirrored(signature) {
  const s = Point.CURVE().n - BigInt(hex(signature.subarray(32, 64)));
  const word = Uint8Array.fromHex(s.toString(16).padStart(64, "0"));
  return Uint8Array.of(...signature.subarray(0, 32), ...word, 55 - signature[64]);
}

/** A run of texts on topic "a". */
export async function signedRun(texts, { by = alice, ...fields } = {}) {
  const run = {
    topic: "a",
    stream: "a0".repeat(16),
    first: 0,
    time: NOW / 1000,
    seed: new Uint8Array(32).fill(7),
    messages: texts.map(utf8),
    ...fields,
  };
  return { ...run, ...await signRun(run, by) };
}

function varint(number, value) {
  const bytes = [number << 3];
  for (; value > 127; value = Math.floor(value / 128)) bytes.push(value % 128 + 128);
  return Uint8Array.of(...bytes, value);
}

function runField({ stream, first, messages, time, seed, signature }) {
  const numbers = [
    field(1, Uint8Array.fromHex(stream)),
    varint(2, first),
    varint(3, messages.length),
  ];
  const proof = signature ? [varint(4, time), field(5, seed), field(6, signature)] : [];
  return field(2, ...numbers, ...proof);
}

/** A sealed request that carries these runs, whose topics must be in order. */
export async function requestOf(
  runs,
  { by = alice, time = NOW, origin = "http://one.example" } = {},
) {
  const sign = async (raw) => (await by.signMessage({ message: { raw } })).slice(2);
  const sha256 = (data) => createHash("sha256").update(data).digest("hex");
  const topics = [...Map.groupBy(runs, ({ topic }) => topic)].map(([topic, runs]) => (
    { name: utf8(topic), runs, items: runs.flatMap(({ messages }) => messages) }
  ));
  const entries = topics.map(({ name, runs, items }) =>
    field(
      1,
      field(1, name),
      field(2, ...items.map((item) => field(1, item)), ...runs.map(runField)),
    )
  );
  const signature = await sign(join(...topics.flatMap(({ name, items }) => [name, ...items])));
  const body = gzipSync(join(...entries, field(2, Uint8Array.fromHex(signature))), { level: 1 });
  const n = crypto.getRandomValues(new Uint8Array(16)).toHex();
  const seal = { n, h: sha256(body), to: new URL(origin).host };
  const t = Math.floor(time / 1000);
  const r = `5ea1ed01${sha256(seal.n + seal.h + seal.to).slice(0, 24)}`;
  const query = new URLSearchParams({ t, r, s: await sign(utf8(t + r)), ...seal });
  return post(`${origin}/consume?${query}`, body);
}

/** A consumer that retains topic "a" for a day, with its archive and a clock that the test moves. */
export function archive(store, { topic, handler: handlerOptions, ...options } = {}) {
  const clock = { now: NOW };
  const a = { codec: textCodec, proofs: true, retain: DAY, ...topic };
  const api = consumer({ topics: { a }, store, now: () => clock.now, ...options });
  const handler = archiveHandler(api, handlerOptions);
  const get = (query, init) =>
    handler(new Request(`http://archive.example/messages?${query}`, init));
  const follows = (options) =>
    follow("http://archive.example", {
      topic: "a",
      codec: textCodec,
      authors: [alice.address, bob.address],
      fetch: handler,
      ...options,
    });
  return {
    api,
    clock,
    handler,
    get,
    follow: follows,
    page: async (query = "") => await (await get(`topic=a&${query}`)).json(),
    read: (options) => Array.fromAsync(follows({ live: false, ...options })),
    /** Sends one run, and gives the answer's body. */
    async send(texts, fields = {}) {
      const run = await signedRun(texts, fields);
      const request = await requestOf([run], { by: fields.by, time: clock.now });
      return await (await api.handler(request)).json();
    },
    [Symbol.asyncDispose]: () => api.close(),
  };
}

export const textsOf = (received) => received.map(({ message }) => message);
