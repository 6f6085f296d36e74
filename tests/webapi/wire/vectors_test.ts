import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { privateKeyToAccount } from "viem/accounts";
import { bytesCodec, WebAPI } from "../../../mod.ts";
import { consumer, field, HEADERS, key, producer, signer } from "../../_transport.ts";
import { jsonLines, testRecorded, vectors } from "../../_vectors.ts";

async function play({ topics, allowlist, publicAddresses, now, steps }) {
  await using api = new WebAPI({
    topics: Object.fromEntries(topics.map((topic) => [topic, bytesCodec])),
    authorAllowlist: allowlist,
    publicAddresses,
    now: () => now * 1000,
  });
  for (const { method, target, headers, body, want } of steps) {
    const readers = topics.map((topic) => api.messages(topic));
    const init = { method, headers, body: method === "GET" ? null : Uint8Array.fromBase64(body) };
    const response = await api.handler(new Request(`http://consumer.example${target}`, init));
    const answer = await response.json();
    assert.deepEqual([response.status, answer.reason], [want.status, want.reason]);
    assert.equal(response.headers.has("retry-after"), want.status === 429);

    const delivered = [];
    for (const [i, reader] of readers.entries()) {
      const messages = await unread(reader);
      for (const { author } of messages) assert.equal(author, want.author);
      const text = messages.map(({ message }) => `${message.toHex()}\n`).join("");
      const sha256 = createHash("sha256").update(text).digest("hex");
      if (messages.length > 0) delivered.push([topics[i], { count: messages.length, sha256 }]);
    }
    assert.deepEqual(Object.fromEntries(delivered), want.delivered);
  }
}

function unread(reader) {
  setTimeout(() => reader.return());
  return Array.fromAsync(reader);
}

for (const scenario of vectors("consumer.jsonl")) {
  Deno.test(`a consumer decides as the vector says: ${scenario.name}`, () => play(scenario));
}

for (const scenario of vectors("seal.jsonl")) {
  Deno.test(`the seal holds: ${scenario.name}`, () => play(scenario));
}

testRecorded(
  "a Go producer's batch of 300 prices is accepted",
  "consumer.jsonl",
  (text) => play(jsonLines(text)[0]),
);

const signers = {
  "our signer": signer,
  "a viem account": (n) => privateKeyToAccount(`0x${key(n)}`),
};

for (const [kind, make] of Object.entries(signers)) {
  for (const { key, address, t, r, messages, want } of vectors("producer.jsonl")) {
    Deno.test(`${kind} makes the request that Go made at ${t}`, async () => {
      const receiver = consumer({ authorAllowlist: [address], now: () => t * 1000 });
      let sent;
      await using api = producer({
        topics: {},
        signer: make(key),
        seal: false,
        now: () => t * 1000 + 999,
        rand: () => Uint8Array.fromHex(r),
        fetch: (request) => (sent = request.clone(), receiver.handler(request)),
      });
      for (const [topic, hex] of messages) api.broadcast(topic, Uint8Array.fromHex(hex));
      const [{ status }] = await api.flush();

      assert.equal(status, 200);
      assert.equal(sent.url, `http://one.example${want.target}`);
      for (const name in HEADERS) assert.equal(sent.headers.get(name), HEADERS[name]);
      const signature = field(2, Uint8Array.fromHex(want.packSignature)).toHex();
      assert.ok(gunzipSync(await sent.bytes()).toString("hex").endsWith(signature));
    });
  }
}
