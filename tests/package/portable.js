// What must work on every runtime. runtimes_test.ts runs one of these checks in each process.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import * as lib from "@x/webapi";
import * as client from "@x/webapi/client";

const [name, argument] = process.argv.slice(2);
const signer = lib.privateKeySigner("1".padStart(64, "0"));
const vectors = (file) =>
  readFileSync(`${argument}/${file}`, "utf8").trim().split("\n").map((line) => JSON.parse(line));

/** Serves a handler in the way of each runtime. */
async function listen(fetch) {
  const options = { hostname: "127.0.0.1", port: 0 };
  if (globalThis.Deno) {
    const server = Deno.serve({ ...options, onListen() {} }, fetch);
    return { port: server.addr.port, close: () => server.shutdown() };
  }
  if (globalThis.Bun) {
    const server = Bun.serve({ ...options, fetch });
    return { port: server.port, close: () => server.stop() };
  }
  const server = (await import("@hono/node-server")).serve({ ...options, fetch });
  await new Promise((resolve) => server.once("listening", resolve));
  return { port: server.address().port, close: () => server.close() };
}

const checks = {
  async "wire vectors"() {
    const scenarios = [...vectors("consumer.jsonl"), ...vectors("seal.jsonl")];
    for (const { name, topics, allowlist, publicAddresses, now, steps } of scenarios) {
      await using api = new lib.WebAPI({
        topics: Object.fromEntries(topics.map((topic) => [topic, lib.bytesCodec])),
        authorAllowlist: allowlist,
        publicAddresses,
        now: () => now * 1000,
      });
      for (const { method, target, headers, body, want } of steps) {
        const init = {
          method,
          headers,
          body: method === "GET" ? null : Buffer.from(body, "base64"),
        };
        const response = await api.handler(new Request(`http://consumer.example${target}`, init));
        const { reason } = await response.json();
        assert.deepEqual([name, response.status, reason], [name, want.status, want.reason]);
      }
    }
  },

  async "a gzip bomb"() {
    const topics = { a: lib.bytesCodec };
    const limits = { maxBatchBytes: 100_000 };
    await using consumer = new lib.WebAPI({ topics, authorAllowlist: [signer.address], limits });
    const addressBook = new lib.StaticAddressBook(["consumer.example"]);
    const producer = new lib.WebAPI({ topics, signer, addressBook, fetch: consumer.handler });
    producer.broadcast("a", new Uint8Array(10_000_000));
    assert.equal((await producer.flush())[0].reason, "too_large");
    await producer.close(AbortSignal.abort());
  },

  async "WebAssembly"() {
    const keys = "./node_modules/@x/webapi/keys";
    const { keyRecovery, recoverWithNoble } = await import(`${keys}/_recovery.js`);
    assert.notEqual(keyRecovery(), recoverWithNoble);
    assert.equal(await (await import(`${keys}/_keccak.js`)).loadWasmKeccak(), true);
  },

  async "keystores"() {
    for (const [i, kind] of ["scrypt", "ethers", "pbkdf2"].entries()) {
      const { address } = await lib.keystoreSigner(vectors(`keystore_${kind}.json`)[0], "pässword");
      assert.equal(address, lib.privateKeySigner(`${i + 1}`.padStart(64, "0")).address);
    }
  },

  async "codecs"() {
    const json = lib.jsonCodec();
    assert.deepEqual(json.decode(json.encode({ a: "é" })), { a: "é" });

    const trace = { long: JSON.rawJSON("1.00000000000000000001") };
    const val = lib.DecFixedPoint("1850.120000000000000001", 18);
    const price = await lib.signPrice({ wat: "ETHUSD", val, age: new Date(), trace }, signer);
    for (const codec of [lib.priceV0, lib.priceV1]) {
      const decoded = codec.decode(codec.encode(price));
      assert.equal(`${decoded.val}`, "1850.120000000000000001");
      assert.equal(JSON.stringify(decoded.trace), '{"long":1.00000000000000000001}');
      assert.equal(lib.recoverSigner(decoded), signer.address);
    }

    const value = { pair: "ETH/USD", price: lib.DecFloatPoint("1850.12") };
    const unsigned = { model: "ETH/USD", point: { value, time: new Date() } };
    const point = lib.dataPointV1.encode(await lib.signDataPoint(unsigned, signer));
    assert.equal(lib.recoverSigner(lib.dataPointV1.decode(point)), signer.address);

    const board = new lib.PriceBoard({ feeds: [signer.address] });
    board.add(lib.dataPointV1.decode(point));
    assert.equal(`${board.median("ETH/USD").price}`, "1850.12");
  },

  async "a median over HTTP"() {
    const options = { feeds: [signer.address] };
    const board = new lib.PriceBoard(options);
    const closing = new AbortController();
    const handler = lib.priceHandler(board, { signal: closing.signal });
    const server = await listen(handler);
    const get = (path) => fetch(`http://127.0.0.1:${server.port}${path}`);
    assert.equal((await get("/prices/ETH/USD")).status, 404);
    const stream = await get("/stream");

    const val = lib.DecFixedPoint("1850.120000000000000001", 18);
    board.add(await lib.signPrice({ wat: "ETH/USD", val, age: new Date() }, signer));
    const text = await (await get("/prices/ETH/USD")).text();
    const median = lib.verifyMedian(text, { ...options, model: "ETH/USD" });
    assert.deepEqual(lib.pokeArguments(median)[0], [val.raw]);
    const changed = text.replaceAll("1850", "1851");
    assert.throws(() => lib.verifyMedian(changed, { ...options, model: "ETH/USD" }), /changed/);

    closing.abort();
    assert.equal(await stream.text(), `:\n\ndata: ${text}\n\n`);
    await server.close();
  },

  async "the client watches a median"() {
    const options = { feeds: [signer.address], model: "ETH/USD" };
    const board = new lib.PriceBoard({ feeds: options.feeds });
    const closing = new AbortController();
    const server = await listen(lib.priceHandler(board, { signal: closing.signal }));
    const url = `http://127.0.0.1:${server.port}`;
    const val = lib.DecFixedPoint("1850.12", 18);
    board.add(await lib.signPrice({ wat: "ETH/USD", val, age: new Date() }, signer));

    const text = await (await fetch(`${url}/prices/ETH/USD`)).text();
    assert.equal(`${client.verifyMedian(text, options).price}`, "1850.12");
    const results = client.watchMedian(url, options);
    assert.equal(`${(await results.next()).value.price}`, "1850.12");
    await results.return();
    closing.abort();
    await server.close();
  },

  async "the client follows an archive"() {
    const { SqliteStore } = await import("@x/webapi/store");
    const { archiveHandler } = await import("@x/webapi/archive");
    const news = { codec: lib.textCodec, proofs: true };
    const authors = [signer.address];
    using store = new SqliteStore(`stores/${crypto.randomUUID()}/archive.db`);
    const consumer = new lib.WebAPI({
      topics: { news: { ...news, retain: 3_600_000 } },
      authorAllowlist: authors,
      flushInterval: 0,
      store,
    });
    await using producer = new lib.WebAPI({
      topics: { news },
      signer,
      addressBook: new lib.StaticAddressBook(["consumer.example"]),
      fetch: consumer.handler,
    });
    const server = await listen(archiveHandler(consumer));
    const reading = { topic: "news", codec: client.textCodec, authors };
    const follower = client.follow(`http://127.0.0.1:${server.port}`, reading);

    const first = follower.next();
    for (const text of ["é", "two"]) producer.broadcast("news", text);
    await producer.flush();
    const messages = [(await first).value, (await follower.next()).value];
    assert.deepEqual(messages.map(({ message }) => message), ["é", "two"]);
    const proof = messages[0].proof();
    assert.equal(client.verifyProof(JSON.stringify(proof), reading).message, "é");
    const forged = { ...proof, message: btoa("one") };
    assert.throws(() => client.verifyProof(forged, reading), client.VerificationError);

    await follower.return();
    await consumer.close(AbortSignal.abort());
    await server.close();
  },

  async "address books"() {
    const chain = { readContract: () => Promise.resolve(["b.example"]) };
    const book = new lib.MultiAddressBook(
      new lib.StaticAddressBook(["a.example"]),
      new lib.EthereumAddressBook(chain, signer.address),
    );
    assert.deepEqual(await book.consumers(), ["a.example", "b.example"]);
  },

  async "the store"() {
    const { SqliteStore } = await import("@x/webapi/store");
    const topics = { "a\0": lib.textCodec, "": lib.textCodec };
    const folder = `stores/${crypto.randomUUID()}`;
    /** Each step opens its store anew. */
    async function withStore(name, options, step) {
      using store = new SqliteStore(`${folder}/${name}.db`);
      const api = new lib.WebAPI({ topics, store, ...options });
      await step(api);
      await api.close(AbortSignal.abort());
    }
    const sending = { signer, addressBook: new lib.StaticAddressBook(["consumer.example"]) };
    const texts = ["", "é"];
    await withStore("out", sending, (api) => {
      for (const topic in topics) for (const text of texts) api.broadcast(topic, text);
    });
    await withStore("in", { authorAllowlist: [signer.address] }, async ({ handler }) => {
      await withStore("out", { ...sending, fetch: handler }, (api) => api.flush());
    });
    await withStore("in", {}, async (api) => {
      for (const topic in topics) {
        const reader = api.messages(topic);
        for (const text of texts) assert.equal((await reader.next()).value.message, text);
      }
    });
  },

  /** Prints what became of 300 prices that were sent to the address in the argument. */
  async "send"() {
    const addressBook = new lib.StaticAddressBook([argument]);
    const topics = { "price/v0": lib.priceV0 };
    const producer = new lib.WebAPI({ topics, signer, addressBook, flushInterval: 100 });
    for (let i = 0; i < 300; i++) {
      const price = { wat: "ETHUSD", val: lib.DecFixedPoint(i, 18), age: new Date() };
      producer.broadcast("price/v0", await lib.signPrice(price, signer));
    }
    const [{ delivered, error }] = await producer.flush();
    console.log(error?.message ?? delivered);
    await producer.close(AbortSignal.abort());
  },

  /** Prints what the option in the argument throws. */
  "option"() {
    try {
      new lib.WebAPI({ topics: {}, [argument]: "127.0.0.1:1" });
    } catch (error) {
      console.log(error.message);
    }
  },
};

await checks[name]();
