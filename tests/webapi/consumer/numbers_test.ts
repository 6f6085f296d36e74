import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import { fieldsOf } from "../../_go.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { alice, consumer, field, join, NOW, range, utf8 } = t;
const sha256 = (data) => createHash("sha256").update(data).digest("hex");

function varint(n) {
  return n < 128 ? [n] : [n % 128 + 128, ...varint(Math.floor(n / 128))];
}

const stream = (n) => Uint8Array.fromHex(n.toString(16).padStart(32, "0"));
const run = (name, first, count) =>
  field(2, field(1, stream(name)), [2 << 3, ...varint(first), 3 << 3, ...varint(count)]);

/** A numbered request, written from docs/protocol.md alone. */
async function numbered(texts, runs, { seal = true, by = alice } = {}) {
  const sign = async (raw) => (await by.signMessage({ message: { raw } })).slice(2);
  const items = texts.map(utf8);
  const topic = field(1, field(1, utf8("a")), field(2, ...items.map((i) => field(1, i)), ...runs));
  const signature = Uint8Array.fromHex(await sign(join(utf8("a"), ...items)));
  const body = gzipSync(join(topic, field(2, signature)));
  const [n, h, to] = [
    crypto.getRandomValues(new Uint8Array(16)).toHex(),
    sha256(body),
    "one.example",
  ];
  const r = seal ? `5ea1ed01${sha256(n + h + to).slice(0, 24)}` : n;
  const query = { t: NOW / 1000, r, s: await sign(utf8(NOW / 1000 + r)), n, h, to };
  return t.post(`http://${to}/consume?${new URLSearchParams(query)}`, body);
}

const receipt = async (api, ...args) => await (await api.handler(await numbered(...args))).json();

Deno.test("repeats are skipped, gaps are counted, and first contact is no gap", async () => {
  const logger = t.recordingLogger();
  const api = consumer({ logger });
  const got = t.tap(api);
  await receipt(api, ["5", "6"], [run(1, 5, 2)]);
  assert.deepEqual(
    await receipt(api, ["5", "6", "7", "new"], [run(1, 5, 3), run(2, 0, 1)]),
    { delivered: 2, ignored: 0, repeated: 2 },
  );
  await receipt(api, ["11"], [run(1, 11, 1)]);
  await receipt(api, ["Bob's"], [run(1, 5, 1)], { by: t.bob });
  assert.deepEqual(await got(), ["5", "6", "7", "new", "11", "Bob's"]);
  assert.deepEqual([api.stats().messagesRepeated, api.stats().messagesMissed], [2, 3]);
  assert.equal(logger.entries.find(({ text }) => /^Missed/.test(text)).messages, 3);
});

Deno.test("numbers without the seal are neither believed nor checked", async () => {
  const api = consumer();
  const got = t.tap(api);
  await receipt(api, ["forged"], [run(1, 999, 1)], { seal: false });
  await receipt(api, ["odd"], [run(1, 0, 7)], { seal: false });
  await receipt(api, ["real"], [run(1, 0, 1)]);
  assert.deepEqual(await got(), ["forged", "odd", "real"]);
});

Deno.test("runs that do not add up are refused", async () => {
  await using api = consumer();
  const shortName = field(2, field(1, [1]), [3 << 3, 2]);
  for (
    const runs of [
      [run(1, 0, 1)],
      [run(1, 0, 3)],
      [run(1, 0, 2), run(2, 0, 0)],
      [run(1, 2 ** 53 - 1, 2)],
      [shortName],
      [field(2, [0xff])],
    ]
  ) assert.equal((await receipt(api, ["1", "2"], runs)).reason, "protobuf");
});

Deno.test("an author's 4,096 most recently used streams are remembered, in a store too", async () => {
  using files = stores();
  const store = files.open();
  const many = (from, n) => [range(n, () => "x"), range(n, (i) => run(from + i, 0, 1))];
  const first = consumer({ store });
  await receipt(first, ...many(0, 4096));
  await receipt(first, ...many(0, 1));
  await receipt(first, ...many(4096, 1));
  await first.close();
  await using second = consumer({ store });
  assert.equal((await receipt(second, ...many(2, 4095))).repeated, 4095);
  assert.equal((await receipt(second, ...many(0, 2))).repeated, 1);
});

Deno.test("a producer writes runs only under the seal, and a message has one id everywhere", async () => {
  for (const seal of [true, false]) {
    const consumers = [consumer(), consumer()];
    const ids = consumers.map((api) => Array.fromAsync(api.messages("a"), ({ id }) => id));
    let body;
    const api = t.producer({
      seal,
      to: ["c0.example", "c1.example"],
      async fetch(request) {
        body = await request.clone().bytes();
        return consumers[request.url.includes("//c1") ? 1 : 0].handler(request);
      },
    });
    for (const texts of [["1"], ["2", "3"]]) {
      for (const text of texts) api.broadcast("a", text);
      await api.flush();
    }
    await Promise.all(consumers.map((one) => one.close()));
    const [here, there] = await Promise.all(ids);
    assert.equal(new Set([...here, ...there]).size, seal ? 3 : 6);

    const [[, topic]] = fieldsOf(gunzipSync(body));
    const runs = fieldsOf(fieldsOf(topic)[1][1]).filter(([number]) => number === 2);
    assert.deepEqual(
      runs.map(([, run]) => fieldsOf(run).slice(1)),
      seal ? [[[2, 1n], [3, 2n]]] : [],
    );
  }
});

Deno.test("messages come once though the answers of three flushes are lost", async () => {
  const receiver = consumer();
  const got = t.tap(receiver);
  let lossy = true;
  const fetch = (request) =>
    receiver.handler(request).then((answer) => lossy ? Promise.reject(new Error("reset")) : answer);
  const api = t.producer({ fetch });
  for (const text of range(4, String)) {
    lossy = text !== "3";
    api.broadcast("a", text);
    await api.flush();
  }
  assert.deepEqual([await got(), receiver.stats().messagesRepeated], [range(4, String), 6]);
});

Deno.test("two producers with one key hide none of each other's messages", async () => {
  const receiver = consumer();
  const got = t.tap(receiver);
  const producers = range(2, () => t.producer({ fetch: receiver.handler }));
  for (const text of range(4, String)) {
    producers[text % 2].broadcast("a", text);
    await producers[text % 2].flush();
  }
  assert.deepEqual([await got(), receiver.stats().messagesMissed], [range(4, String), 0]);
});
