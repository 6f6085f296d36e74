import assert from "node:assert/strict";
import { priceHandler } from "../../mod.ts";
import { fakeClock } from "../_clock.ts";
import { eventually, httpServer, range } from "../_transport.ts";
import { blocksOf, eventsOf, idleClient, market } from "./_board.ts";

/** A board behind a real socket. Every answer is checked for the two headers. */
function served(board, options) {
  const closing = new AbortController();
  const server = httpServer(priceHandler(board, { signal: closing.signal, ...options }));
  async function get(path, init) {
    const response = await fetch(`http://${server.host}${path}`, init);
    assert.equal(response.headers.get("access-control-allow-origin"), "*");
    assert.equal(response.headers.get("cache-control"), "no-store");
    return response;
  }
  return {
    host: server.host,
    get,
    answer: (path, init) => get(path, init).then(async (r) => [r.status, await r.text()]),
    [Symbol.asyncDispose]: () => (closing.abort(), server[Symbol.asyncDispose]()),
  };
}

const next = async (events) => (await events.next()).value;

Deno.test("a model's result comes with 404, 503 or 200, and is never out of date", async () => {
  const { board, clock, report } = market();
  await using server = served(board);
  async function expect(status) {
    const want = [status, JSON.stringify(board.result("ETH/USD"))];
    for (const name of ["ETH/USD", "ETH%2FUSD?x=1"]) {
      assert.deepEqual(await server.answer(`/prices/${name}`), want);
    }
  }
  await expect(404);
  await report([1]);
  await expect(503);
  await report([, 2]);
  await expect(200);
  clock.now += 299_000;
  await expect(200);
  clock.now += 1;
  await expect(503);
  clock.now += 1000;
  await expect(404);
});

Deno.test("/prices gives every model, or the named ones in their order", async () => {
  const { board, report } = market(1);
  const odd = "é ?#%+&\n";
  for (const model of ["B", "A", odd]) await report([1], model);
  await using server = served(board);
  const results = (...models) => [200, JSON.stringify(models.map((model) => board.result(model)))];
  assert.deepEqual(await server.answer("/prices"), results("A", "B", odd));
  const name = encodeURIComponent(odd);
  assert.deepEqual(
    await server.answer(`/prices?model=${name}&model=X&model=A`),
    results(odd, "X", "A"),
  );
  assert.equal((await (await server.get(`/prices/${name}`)).json()).model, odd);
});

Deno.test("a wrong request gets a reason and a message", async () => {
  await using server = served(market().board);
  const models = (n) => range(n, (i) => `model=${i}`).join("&");
  for (
    const [path, status, reason, message, method] of [
      ["/", 404, "path", /Try \/prices/],
      ["/prices/ETH/USD?at=1700000000", 400, "query", /no history/],
      ["/prices?at=1700000000", 400, "query", /no history/],
      ["/stream?at=1700000000", 400, "query", /no at/],
      ["/metrics", 404, "path", /Try/],
      ["/prices/100%", 400, "path", /percent-encoded/],
      ["/prices", 405, "method", /POST/, "POST"],
      [`/prices?${models(101)}`, 400, "query", /100 models/],
      [`/stream?${models(101)}`, 400, "query", /100 models/],
      ...["1%25", "-1", "", "1e999999999", "NaN"]
        .map((text) => [`/stream?deviation=${text}`, 400, "query", /deviation is/]),
      ...["0", "1s", "0.001", "9999999"]
        .map((text) => [`/stream?heartbeat=${text}`, 400, "query", /heartbeat is/]),
    ]
  ) {
    const response = await server.get(path, { method });
    const body = await response.json();
    assert.deepEqual([path, response.status, body.reason], [path, status, reason]);
    assert.match(body.message, message);
  }
  assert.equal((await server.answer(`/prices?${models(100)}`))[0], 200);
  assert.deepEqual(await server.answer("/stream", { method: "OPTIONS" }), [204, ""]);
  assert.deepEqual(await server.answer("/stream", { method: "HEAD" }), [200, ""]);
});

Deno.test("a stream gives the current results and the changes that its query asks for", async () => {
  const { board, report } = market(1);
  await report([100]);
  await using server = served(board);
  const response = await server.get("/stream?model=ETH/USD&deviation=.1");
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  const events = eventsOf(response);
  assert.deepEqual(await next(events), JSON.parse(JSON.stringify(board.result("ETH/USD"))));
  await report([1], "other");
  await report([109]);
  await report([110]);
  assert.equal((await next(events)).price, "110");

  const beats = eventsOf(await server.get("/stream?model=other&heartbeat=0.1"));
  for (const _ of range(3)) assert.equal((await next(beats)).price, "1");
});

Deno.test("a quiet stream has a comment at once and every 15 s, and they do not pile up", async () => {
  using clock = fakeClock();
  const handler = priceHandler(market().board);
  const [read, unread] = range(2, () => handler(new Request("http://a/stream")));
  const heard = [];
  (async () => {
    for await (const block of blocksOf(read)) heard.push([block, clock.seconds()]);
  })();
  await clock.until(40);
  assert.deepEqual(heard, [[":", 0], [":", 15], [":", 30]]);
  const reader = unread.body.getReader();
  await reader.read();
  const second = reader.read();
  await clock.until(41);
  await reader.cancel();
  assert.equal((await second).done, true);
});

Deno.test("past the limit a stream is refused, until a client vanishes", async () => {
  await using server = served(market().board, { maxStreams: 2 });
  using _staying = await idleClient(server.host);
  const vanishing = await idleClient(server.host);
  const refused = await server.get("/stream");
  assert.deepEqual([refused.status, (await refused.json()).reason], [429, "busy"]);
  assert.equal(refused.headers.get("retry-after"), "5");
  assert.match(refused.headers.get("access-control-expose-headers"), /retry-after/i);
  assert.equal((await server.answer("/prices"))[0], 200);
  vanishing.close();
  await eventually(async () => (await server.answer("/stream", { method: "HEAD" }))[0] === 200);
});

Deno.test("a client that stops reading loses its place, and a slow one does not", async () => {
  using clock = fakeClock();
  const handler = priceHandler(market().board, { maxStreams: 2 });
  const open = (method) => handler(new Request("http://a/stream", { method }));
  const [stopped, slow] = range(2, () => open().body.getReader());
  await stopped.read();
  await slow.read();
  for (const seconds of [20, 44]) {
    await clock.until(seconds);
    await slow.read();
  }
  assert.equal(open("HEAD").status, 429);
  await clock.until(46);
  assert.equal(open("HEAD").status, 200);
  for (const i of range(10)) {
    await clock.until(70 + 25 * i);
    assert.equal((await slow.read()).done, false);
  }
  await slow.cancel();
});

Deno.test("at the limit, the oldest stream gives way to a new one once it is an hour old", async () => {
  using clock = fakeClock();
  const closing = new AbortController();
  const handler = priceHandler(market().board, { maxStreams: 2, signal: closing.signal });
  const open = (method) => handler(new Request("http://a/stream", { method }));
  const ended = [];
  // A socket takes a quiet stream's comments for months, whether or not its client reads them.
  const drain = (name) => open().body.pipeTo(new WritableStream()).then(() => ended.push(name));
  const first = drain("first");
  await clock.until(100);
  const second = drain("second");
  await clock.until(3590);
  assert.equal(open().status, 429);
  await clock.until(3 * 3600);
  assert.deepEqual([open("HEAD").status, ended], [200, []]);
  const third = drain("third");
  await first;
  assert.deepEqual(ended, ["first"]);
  const fourth = drain("fourth");
  await second;
  assert.equal(open().status, 429);
  closing.abort();
  await Promise.all([third, fourth]);
});

Deno.test("a client that does not read holds nobody back, and later gets the newest result", async () => {
  const { board, report } = market(50, { quorum: 1 });
  await report(range(50, () => 1));
  await using server = served(board);
  using slow = await idleClient(server.host);
  const quick = eventsOf(await server.get("/stream"));
  // Each event has 12 kB, so together they are far more than the socket's buffers hold.
  const CHANGES = 1500;
  for (const i of range(CHANGES)) {
    await next(quick);
    await report([i + 2]);
  }
  assert.equal((await next(quick)).high, `${CHANGES + 1}`);

  let [events, tail] = [0, ""];
  for await (const text of slow.readable.pipeThrough(new TextDecoderStream())) {
    events += text.split("data: ").length - 1;
    tail = tail.slice(-100) + text;
    if (tail.includes(`"high":"${CHANGES + 1}"`)) break;
  }
  assert.ok(events < CHANGES * 0.9, `${events} events`);
});

Deno.test("an abort ends the streams, so that the server can shut down", async () => {
  const server = served(market().board);
  const response = await server.get("/stream");
  await server[Symbol.asyncDispose]();
  assert.equal(await response.text(), ":\n\n");
  const closed = priceHandler(market().board, { signal: AbortSignal.abort() });
  assert.equal(closed(new Request("http://a/stream")).status, 429);
});
