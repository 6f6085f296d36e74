import assert from "node:assert/strict";
import { watchMedian } from "../../client/mod.ts";
import { priceHandler } from "../../mod.ts";
import { fakeClock } from "../_clock.ts";
import { httpServer, range, utf8 } from "../_transport.ts";
import { market } from "../prices/_board.ts";
import { documented } from "../prices/_manual.ts";

const MODEL = "ETH/USD";
const shown = ({ price, reason }) => price === null ? reason : `${price}`;

/**
 * A watch on a server whose bytes the test writes, and on a clock that the test moves. `heard` has
 * what the watch gave, and `asked` the second of each request.
 */
function watched(options = {}, size = 3) {
  const time = fakeClock();
  const made = market(size, { maxAge: 60_000 });
  const it = {
    ...made,
    heard: [],
    asked: [],
    /** Answers that come before the next stream. */
    answers: [],
    json: () => JSON.stringify(made.board.result(MODEL)),
    async write(text) {
      await it.wait(0.01);
      it.stream.enqueue(utf8(text));
      await it.wait(0.01);
    },
    send: (json = it.json()) => it.write(`data: ${json}\n\n`),
    wait: (seconds) => time.until(time.seconds() + seconds),
    async [Symbol.asyncDispose]() {
      await watch.return();
      await it.reading.finally(() => time[Symbol.dispose]());
    },
  };
  function fetch() {
    it.asked.push(time.seconds());
    it.isCancelled = false;
    const source = { start: (stream) => it.stream = stream, cancel: () => it.isCancelled = true };
    return it.answers.shift()?.() ?? new Response(new ReadableStream(source));
  }
  const watch = watchMedian("http://a", { ...made.settings, model: MODEL, fetch, ...options });
  it.reading = (async () => {
    for await (const result of watch) it.heard.push(shown(result));
  })();
  return it;
}

Deno.test("a watch gives a real server's results, verified, and frees its place when left", async () => {
  const { board, settings, report } = market();
  const closing = new AbortController();
  const handler = priceHandler(board, { signal: closing.signal });
  await using server = httpServer((request) =>
    handler(new Request(request.url.replace("/api", "")))
  );
  using _ = { [Symbol.dispose]: () => closing.abort() };
  const watch = watchMedian(`http://${server.host}/api/`, { ...settings, model: MODEL });
  const next = async () => (await watch.next()).value;
  assert.equal((await next()).reason, "quorum");
  await report([1], "other");
  await report([1, 2]);
  assert.deepEqual(await next(), board.median(MODEL));
  const waiting = watch.next();
  await watch.return();
  assert.equal((await waiting).done, true);
});

Deno.test("a result that does not verify gives null with its code, and a sound one follows", async () => {
  await using it = watched();
  await it.report([1, 2, 3]);
  for (const json of [it.json().replaceAll('"2"', '"2.5"'), "<html>", `{"model":"B"}`]) {
    await it.send();
    await it.send(json);
    await it.send(json);
  }
  assert.deepEqual(it.heard, ["2", "signature", "2", "malformed", "2", "mismatch"]);
});

Deno.test("the last result goes stale by the client's clock, whether the server is there or not", async () => {
  for (const isThere of [true, false]) {
    await using it = watched();
    await it.report([1, 2, 3]);
    await it.send();
    if (!isThere) {
      it.answers = range(99, () => () => new Response("", { status: 502 }));
      it.stream.close();
    }
    it.clock.now += 60_000;
    await it.wait(2);
    assert.deepEqual(it.heard, ["2"]);
    it.clock.now += 1;
    await it.wait(2);
    assert.deepEqual(it.heard, ["2", "stale"]);
  }
});

Deno.test("when one feed falls silent, the others' median follows with no null between", async () => {
  await using it = watched();
  await it.report([1]);
  await it.report([, 2, 4]);
  await it.send();
  it.clock.now += 59_001;
  await it.wait(2);
  await it.send();
  assert.deepEqual(it.heard, ["2", "3"]);
});

Deno.test("it never goes back to an older result, also after a null or a new connection", async () => {
  await using it = watched();
  const results = [];
  for (const values of [[1, 2], [, , 3], [7], [8]]) {
    await it.report(values);
    results.push(it.json());
  }
  await it.send(results[1]);
  await it.send(results[0]);
  await it.send(results[3]);
  await it.send(JSON.stringify({ model: MODEL, price: null }));
  it.stream.close();
  await it.wait(1);
  for (const json of results.slice(0, 3)) await it.send(json);
  assert.deepEqual(it.heard, ["2", "3", "quorum"]);
  await it.send(results[3]);
  await it.send(results[3]);
  assert.deepEqual(it.heard, ["2", "3", "quorum", "3"]);
});

Deno.test("with a deviation it gives large moves, and renews a steady price before it is null", async () => {
  await using it = watched({ deviation: "0.1" }, 1);
  for (const value of [100, 109, 110, 111]) {
    await it.report([value]);
    await it.send();
  }
  assert.deepEqual(it.heard, ["100", "110"]);
  it.clock.now += 59_001;
  await it.wait(2);
  assert.deepEqual(it.heard, ["100", "110", "111"]);
});

Deno.test("it connects again with growing waits, after Retry-After, and after silence", async () => {
  const errors = [];
  await using it = watched({ onRetry: ({ message }) => errors.push(message) });
  await it.report([1, 2]);
  await it.send();
  const status = (status, headers) => () => new Response("<html>", { status, headers });
  it.answers = [
    status(502),
    () => Promise.reject(new TypeError("refused")),
    status(200),
    status(429, { "retry-after": "20" }),
  ];
  it.stream.error(new Error("reset"));
  await it.wait(30);
  const waits = it.asked.slice(1).map((second, i) => second - it.asked[i]);
  assert.ok(waits[0] < waits[1] && waits[1] < waits[2] && waits[2] < waits[3], `${waits}`);
  assert.deepEqual([Math.round(waits[4]), errors.length], [20, 5]);

  for (const _ of range(5)) {
    await it.wait(15);
    await it.write(":\n\n");
  }
  assert.equal(it.asked.length, 6);
  await it.wait(55);
  await it.report([5, 6]);
  await it.send();
  assert.deepEqual([it.asked.length, it.heard], [7, ["1.5", "5.5"]]);
});

Deno.test("events are read in any pieces and with any line ends, up to 1 MiB", async () => {
  await using it = watched({}, 1);
  for (const [i, end] of ["\n", "\r\n", "\r"].entries()) {
    await it.report([i + 1]);
    const text = `: hello${end}event: a${end}data:${
      it.json().replace(",", `,${end}data: `)
    }${end}${end}`;
    for (const piece of text.match(/[^\r]{1,40}|\r/g)) await it.write(piece);
  }
  await it.write(`data: ${"x".repeat(2 ** 20)}`);
  assert.deepEqual([it.heard, it.isCancelled], [["1", "2", "3", "malformed"], true]);
});

Deno.test("an abort ends the loop, a refusal throws, and a wrong option throws at once", async () => {
  const stop = new AbortController();
  {
    await using it = watched({ signal: stop.signal });
    await it.wait(1);
    stop.abort();
    await it.reading;
    assert.equal(it.isCancelled, true);
  }
  const options = { model: MODEL, feeds: [], fetch: () => new Response("", { status: 404 }) };
  await assert.rejects(watchMedian("http://a", options).next(), { code: "refused" });
  for (
    const [url, changed, cause] of [
      ["a:8081", {}, /starting with http/],
      ["http://a", { model: undefined }, /model is missing/],
      ["http://a", { at: new Date() }, /Option at/],
      ["http://a", { deviation: -1 }, /Option deviation/],
      ["http://a", { heartbeat: 1 }, /Unknown option/],
    ]
  ) assert.throws(() => watchMedian(url, { ...options, ...changed }), cause);
});

Deno.test("the manual's page takes its price down when a refusal ends the watch", async () => {
  const { board, clock, report } = market(1);
  clock.now = Date.now() - 1000;
  await report([7]);
  const answers = [new Response(`data: ${JSON.stringify(board.result(MODEL))}\n\n`)];
  await using server = httpServer(() => answers.shift() ?? new Response(null, { status: 403 }));
  const recipe = documented("watchMedian(", {
    'import { watchMedian } from "@x/webapi/client";': "",
    "https://feeds.example.com": `http://${server.host}`,
  });
  const texts = [];
  const body = Object.defineProperty({}, "textContent", { set: (text) => texts.push(text) });
  await new Function("watchMedian", "document", `return (async () => {${recipe}})()`)(
    watchMedian,
    { body },
  );
  assert.deepEqual(texts, ["7", `No price: http://${server.host} answered 403`]);
});
