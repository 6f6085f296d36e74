import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { bytesCodec, QueueFullError, textCodec } from "../../../mod.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { alice, consumer, NOW, producer, range, refusal } = t;
const texts = (n) => range(n, String);
const never = () => new Promise(() => {});

/** A producer and a consumer. `link.fault`, while set, answers in the consumer's place. */
function pair(producerOptions = {}, consumerOptions = {}) {
  const receiver = consumer(consumerOptions);
  const link = { urls: [], fault: undefined };
  const logger = t.recordingLogger();
  const fetch = (request) => {
    link.urls.push(request.url);
    return link.fault?.(request, link.urls.length) ?? receiver.handler(request);
  };
  const api = producer({ fetch, logger, ...producerOptions });
  const send = (messages) => {
    for (const message of messages) api.broadcast("a", message);
    return api.flush();
  };
  return { api, receiver, link, send, got: t.tap(receiver), log: logger.entries };
}

/** Runs a test in memory, and again with a `pair` whose producers have stores. */
function onBothLogs(name, test) {
  Deno.test(name, () => test(pair));
  Deno.test(`with a store, ${name}`, async () => {
    using files = stores();
    const store = () => files.open(crypto.randomUUID());
    await test((options, ...rest) => pair({ store: store(), ...options }, ...rest));
  });
}

onBothLogs(
  "a flush reports each consumer, and with nothing to send makes no request",
  async (pair) => {
    const { api, link, send } = pair();
    assert.deepEqual(await send([]), []);
    assert.equal(link.urls.length, 0);
    assert.deepEqual(await send(["x", "y"]), [
      {
        consumer: "one.example",
        delivered: true,
        messages: 2,
        attempts: 1,
        status: 200,
        ignored: 0,
      },
    ]);
    assert.deepEqual([api.stats().batchesSent, api.stats().messagesSent], [1, 2]);
  },
);

onBothLogs("addresses get a scheme, lose trailing slashes, and count once", async (pair) => {
  const to = ["a.example:81//", "http://A.example:81", "https://b.example/feed/"];
  const { link, send } = pair({ to });
  await send(["x"]);
  assert.deepEqual(
    link.urls.map((url) => url.split("?")[0]).sort(),
    ["http://a.example:81/consume", "https://b.example/feed/consume"],
  );
});

onBothLogs(
  "a malformed entry in the book fails alone, and its password is not shown",
  async (pair) => {
    const to = ["", "ftp://x", "a b", "http://me:secret@x", "x?y", null, "one.example"];
    const { send, got, log } = pair({ to });
    const report = await send(["x"]);
    assert.deepEqual(report.map(({ delivered }) => delivered), [...range(6, () => false), true]);
    assert.match(report[1].error.message, /"ftp:\/\/x" is not a consumer's address/);
    assert.doesNotMatch(JSON.stringify(log), /secret/);
    assert.deepEqual(await got(), ["x"]);
  },
);

const passing = {
  "no answer": () => Promise.reject(new Error("refused")),
  "a 503": () => new Response(null, { status: 503 }),
  "busy": () => refusal(429, "busy"),
  "timeout": () => refusal(400, "timeout"),
};
for (const [name, answer] of Object.entries(passing)) {
  onBothLogs(`after ${name}, the same request goes again`, async (pair) => {
    const { api, link, send, got } = pair();
    link.fault = (_, n) => n < 3 ? answer() : undefined;
    const [{ delivered, attempts }] = await send(["x"]);
    assert.deepEqual([delivered, attempts, api.stats().retries], [true, 3, 2]);
    assert.equal(new Set(link.urls).size, 1);
    assert.deepEqual(await got(), ["x"]);
  });
}

onBothLogs("after a lost answer, the repeat is recognised and delivered once", async (pair) => {
  const { receiver, link, send, got } = pair();
  link.fault = (request, n) =>
    n > 1 ? undefined : receiver.handler(request).then(passing["no answer"]);
  const [{ delivered, reason }] = await send(["x"]);
  assert.deepEqual([delivered, reason], [true, "duplicate"]);
  assert.deepEqual(await got(), ["x"]);
});

onBothLogs("what could not be delivered goes first at the next flush", async (pair) => {
  const { link, send, got } = pair();
  for (const [status, attempts] of [[500, 5], [400, 1], [429, 1], [302, 1]]) {
    link.fault = () => new Response(null, { status });
    const [report] = await send([String(status)]);
    assert.deepEqual([report.delivered, report.attempts], [false, attempts]);
  }
  link.fault = undefined;
  await send(["last"]);
  assert.deepEqual(await got(), ["500", "400", "429", "302", "last"]);
});

onBothLogs("retries stop when the flush interval is over", async (pair) => {
  let now = NOW;
  const { link, send } = pair({ now: () => now });
  link.fault = () => (now += 25, passing["a 503"]());
  assert.equal((await send(["x"]))[0].attempts, 2);
});

onBothLogs("a consumer that hangs delays no other, and has one request in flight", async (pair) => {
  const { api, receiver, link, send } = pair({ to: ["hung.example", "one.example"] });
  link.fault = ({ url }) => url.includes("//hung") ? never() : undefined;
  for (const n of [1, 2, 3]) {
    send([String(n)]);
    await t.eventually(() => receiver.stats().messagesReceived === n);
  }
  assert.equal(link.urls.filter((url) => url.includes("//hung")).length, 1);
  await t.eventually(() => api.stats().messagesSent === 3);
  assert.deepEqual(await api.close(AbortSignal.abort()), { undelivered: 3 });
});

onBothLogs("a request with no answer times out", async (pair) => {
  const { link, send } = pair({ timeout: 200 });
  link.fault = (_, n) => n === 1 ? never() : undefined;
  const [{ delivered, attempts }] = await send(["x"]);
  assert.deepEqual([delivered, attempts], [true, 2]);
});

onBothLogs("too_large halves the batch, and drops only what is too large alone", async (pair) => {
  const { api, send, got, log } = pair({}, { limits: { maxBatchBytes: 200 } });
  const sizes = (await send(["0", "1", "x".repeat(300), "3"])).map(({ messages }) => messages);
  while (api.stats().messagesWaiting > 0) sizes.push((await api.flush())[0].messages);
  assert.deepEqual(sizes, [4, 2, 2, 1, 1]);
  assert.deepEqual(await got(), ["0", "1", "3"]);
  const [drop] = log.filter(({ level }) => level === "error");
  assert.deepEqual([drop.consumer, drop.messages, api.stats().messagesDropped], [
    "one.example",
    1,
    1,
  ]);
  assert.match(drop.cause, /too large/);
});

Deno.test("a full backlog sheds its oldest", async () => {
  const { api, link, send, got } = pair({ limits: { maxBatchMessages: 3 } });
  link.fault = () => refusal(400);
  await send(["1", "2"]);
  await send(["3", "4"]);
  link.fault = undefined;
  await send(["5"]);
  assert.deepEqual(await got(), ["3", "4", "5"]);
  assert.equal(api.stats().messagesDropped, 2);
});

Deno.test("a message older than maxMessageAge is dropped", async () => {
  let now = NOW;
  const { api, link, send, got } = pair({ now: () => now }, { now: () => now });
  link.fault = () => refusal(400);
  await send(["old"]);
  now += 1;
  await send(["just in time"]);
  now += 300_000;
  link.fault = undefined;
  await api.flush();
  assert.deepEqual(await got(), ["just in time"]);
  assert.equal(api.stats().messagesDropped, 1);
});

Deno.test("the queue takes exactly what a consumer with the same limits takes", async () => {
  for (const size of [1, 127, 128, 16_383, 16_384]) {
    const limits = { maxBatchBytes: (await t.goPack(["x".repeat(size), ""])).length };
    // Under the seal, the last message would wait for the next batch, to leave room for numbers.
    const { api, link, send } = pair({ limits, seal: false }, { limits });
    link.fault = async (request) =>
      Response.json({ ignored: gunzipSync(await request.bytes()).length });
    api.broadcast("a", "x".repeat(size));
    assert.throws(() => api.broadcast("a", "y"), QueueFullError);
    assert.throws(() => api.broadcast("a", "x".repeat(size + 9)), /too large/);
    assert.equal((await send([""]))[0].ignored, limits.maxBatchBytes);
  }
});

onBothLogs("broadcast copies bytes, and refuses what it cannot send", async (pair) => {
  const { api, got } = pair({ topics: { a: bytesCodec, b: textCodec } });
  const buffer = t.utf8("x");
  api.broadcast("a", buffer);
  buffer[0] = 0;
  assert.throws(() => api.broadcast("other", "text"), /"other" has no codec/);
  assert.throws(() => api.broadcast("b", 5), /Cannot send 5 as text/);
  assert.throws(() => api.broadcast("\ud800", buffer), /well-formed/);
  assert.throws(() => consumer().broadcast("a", "x"), /signer/);
  await api.close();
  assert.throws(() => api.broadcast("a", buffer), /closed/);
  assert.deepEqual(await got(), ["x"]);
});

onBothLogs("a consumer's word that it ignored messages is logged", async (pair) => {
  const { api, log } = pair();
  api.broadcast("unknown", t.utf8("x"));
  assert.equal((await api.flush())[0].ignored, 1);
  assert.ok(log.some(({ level, ignored }) => level === "warn" && ignored === 1));
});

onBothLogs("the queue waits for a list, and the last good list stands in later", async (pair) => {
  const lists = [new Error("down"), [], ["one.example"], new Error("down"), "nonsense"];
  const consumers = () => lists[0] instanceof Error ? Promise.reject(lists.shift()) : lists.shift();
  const { send, got } = pair({ addressBook: { consumers } });
  const reports = [];
  for (const text of texts(5)) reports.push((await send([text])).length);
  assert.deepEqual(reports, [0, 0, 1, 1, 1]);
  assert.deepEqual(await got(), texts(5));
});

Deno.test("a consumer that leaves the book loses its backlog, and a new one starts empty", async () => {
  let list = ["gone.example"];
  const { api, link, send, got, log } = pair({ addressBook: { consumers: () => list } });
  link.fault = ({ url }) => url.includes("//gone") ? refusal(400) : undefined;
  await send(["1"]);
  list = ["one.example"];
  await send(["2"]);
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.deepEqual(await got(), ["2"]);
  assert.match(log.find(({ level }) => level === "error").cause, /left the address book/);
});

onBothLogs("a signer that fails for a whole flush loses nothing", async (pair) => {
  let calls = 0;
  const signMessage = (what) =>
    ++calls > 5 ? alice.signMessage(what) : Promise.reject(new Error("HSM"));
  const { send, got } = pair({ signer: { address: alice.address, signMessage } });
  assert.equal((await send(["x"]))[0].error.message, "HSM");
  await send([]);
  assert.deepEqual(await got(), ["x"]);
});

onBothLogs("a flush to 50 consumers signs the pack once, and each URL apart", async (pair) => {
  for (const seal of [true, false]) {
    let signatures = 0;
    const signMessage = (what) => (signatures++, alice.signMessage(what));
    const to = range(50, (i) => `c${i}.example`);
    const { link, send } = pair({ to, seal, signer: { address: alice.address, signMessage } });
    link.fault = () => new Response();
    await send(texts(10));
    assert.equal(signatures, 51);
    assert.equal(new Set(link.urls.map((url) => new URL(url).searchParams.get("r"))).size, 50);
  }
});

onBothLogs("a batch sealed for one consumer is refused by another", async (pair) => {
  const { send } = pair({ to: ["one.example", "two.example"] }, {
    publicAddresses: ["one.example"],
  });
  assert.deepEqual((await send(["x"])).map(({ reason }) => reason), [undefined, "recipient"]);
});

onBothLogs("close waits for the slot that a 429 names, or one interval", async (pair) => {
  for (const answer of [refusal(429, "too_soon", { "retry-after": "0" }), refusal(429)]) {
    const { api, link, got, log } = pair();
    link.fault = (_, n) => n === 1 ? answer : undefined;
    api.broadcast("a", "x");
    assert.deepEqual(await api.close(), { undelivered: 0 });
    assert.deepEqual(await got(), ["x"]);
    assert.ok(log.some(({ text }) => /^Waiting .* s for the consumer's next slot/.test(text)));
  }
});

onBothLogs("close gives up on a consumer that always says 429", async (pair) => {
  const { api, link } = pair({ limits: { maxMessageAge: 100 } });
  link.fault = () => refusal(429);
  api.broadcast("a", "x");
  assert.deepEqual(await api.close(), { undelivered: 1 });
});

Deno.test("close counts a message once for each consumer that lacks it", async () => {
  const { api, link } = pair({ to: ["dead1.example", "dead2.example", "one.example"] });
  link.fault = ({ url }) => url.includes("//dead") ? passing["no answer"]() : undefined;
  for (const text of texts(3)) api.broadcast("a", text);
  assert.deepEqual(
    await Promise.all([api.close(), api.close()]),
    range(2, () => ({ undelivered: 6 })),
  );
  assert.equal(api.stats().messagesDropped, 6);
  await api.wait();
});

onBothLogs(
  "an abort of a second close ends a wait, a hung book and a hung signer",
  async (pair) => {
    const slot = () => refusal(429, "too_soon", { "retry-after": "100" });
    const stuck = [{ fetch: slot }, { addressBook: { consumers: never } }, {
      signer: { signMessage: never },
    }];
    for (const options of stuck) {
      const { api } = pair(options);
      api.broadcast("a", "x");
      api.close();
      assert.deepEqual(await api.close(AbortSignal.timeout(30)), { undelivered: 1 });
    }
  },
);

Deno.test("ready waits for the queue and for a consumer that said 429, not a dead one", async () => {
  const { api, link, send } = pair({ limits: { maxBatchMessages: 10 } });
  const isReady = () => api.ready(AbortSignal.timeout(10)).then(() => true, () => false);
  for (const text of texts(4)) api.broadcast("a", text);
  assert.equal(await isReady(), true);
  api.broadcast("a", "5");
  assert.equal(await isReady(), false);
  link.fault = () => refusal(429);
  await send([]);
  assert.equal(await isReady(), false);
  link.fault = passing["no answer"];
  await send([]);
  assert.equal(await isReady(), true);
});

onBothLogs(
  "a sender that waits on ready loses nothing to a slow or busy consumer",
  async (pair) => {
    const { api, receiver, link, got } = pair({ flushInterval: 5, limits: { maxBatchBytes: 999 } });
    link.fault = (request, n) =>
      n % 9 > 2 ? refusal(429) : t.sleep(30).then(() => receiver.handler(request));
    const messages = range(100, (i) => String(i).padEnd(90));
    await api.start();
    for (const message of messages) {
      await api.ready();
      api.broadcast("a", message);
    }
    assert.deepEqual(await api.close(), { undelivered: 0 });
    assert.deepEqual(await got(), messages);
  },
);

for (const method of ["flush", "close"]) {
  Deno.test(`with no socket, a waiting reader has its messages once ${method} resolves`, async () => {
    await using receiver = consumer();
    const got = [];
    Array.fromAsync(receiver.messages("a"), ({ message }) => got.push(message));
    await using api = producer({ fetch: receiver.handler });
    api.broadcast("a", "hello");
    await api[method]();
    assert.deepEqual(got, ["hello"]);
  });
}
