/** What stands between a producer and its consumer on real networks. */

import assert from "node:assert/strict";
import { Wallet } from "ethers";
import { DecFixedPoint, recoverSigner, signPrice } from "../../../mod.ts";
import { goConsumer } from "../../_go.ts";
import * as t from "../../_transport.ts";

const { consumer, httpServer, NOW, producer, range } = t;

async function sendOne(handler, options) {
  await using server = httpServer(handler);
  const logger = t.recordingLogger();
  const api = producer({ to: [server.host], logger, ...options });
  api.broadcast("a", "x");
  const [report] = await api.flush();
  const { undelivered } = await api.close(AbortSignal.abort());
  return { ...report, undelivered, log: logger.entries };
}

const caddy = { headers: { server: "Caddy" } };
const onGet = (get, post) => ({ method }) => method === "GET" ? get() : post();
const bare400 = () => new Response(null, { status: 400 });

for (
  const [name, handler, cause] of [
    ["an empty 200 from a proxy with no site", () => new Response(null, caddy), /a GET gets 200/],
    ["a web page", onGet(bare400, () => new Response("\n<!DOCTYPE html>")), /a web page/],
    ["a server that says ok to everything", () => new Response("ok"), /a GET gets 200/],
    ["another service's JSON", () => Response.json({ status: "ok" }), /a GET gets 200/],
    [
      "a 200 whose GET is a proxy's own error page",
      onGet(() => new Response("<html>", { status: 400 }), () => new Response(null, caddy)),
      /a GET gets 400 where a consumer gives a plain 400/,
    ],
  ]
) {
  Deno.test(`${name} is no delivery, and the log says why`, async () => {
    const { delivered, attempts, error, undelivered, log } = await sendOne(handler);
    assert.deepEqual([delivered, attempts, undelivered], [false, 1, 1]);
    assert.match(error.message, cause);
    assert.match(log[0].cause, cause);
  });
}

Deno.test("a Go consumer behind a proxy is checked with a GET, and alone it is not", async () => {
  for (const [headers, statuses] of [[caddy.headers, [200, 400]], [{}, [200]]]) {
    const go = goConsumer({ now: () => NOW });
    const { delivered } = await sendOne(async (request) =>
      new Response(null, { status: (await go.handle(request)).status, headers })
    );
    assert.deepEqual([delivered, go.statuses, go.texts()], [true, statuses, ["x"]]);
  }
});

Deno.test("a receipt needs no GET, whatever the proxy adds", async () => {
  const receipt = () => Response.json({ delivered: 1, ignored: 0 }, caddy);
  assert.equal((await sendOne(onGet(assert.fail, receipt))).delivered, true);
});

Deno.test("a 413 splits the backlog, and the size that worked is kept for an hour", async () => {
  let now = NOW;
  const receiver = consumer({ now: () => now });
  const got = t.tap(receiver);
  await using proxy = httpServer(async (request) => {
    const body = await request.bytes();
    if (body.length > 5000) return new Response("<html>", { status: 413 });
    return receiver.handler(t.post(request.url, body));
  });
  await using api = producer({ to: [proxy.host], now: () => now });
  const sent = [];
  async function statusesOfSending() {
    for (const _ of range(32)) {
      sent.push(crypto.getRandomValues(new Uint8Array(1000)).toHex());
      api.broadcast("a", sent.at(-1));
    }
    const statuses = [];
    while (api.stats().messagesWaiting > 0) statuses.push((await api.flush())[0].status);
    return statuses;
  }
  assert.deepEqual((await statusesOfSending()).slice(0, 4), [413, 413, 413, 200]);
  assert.deepEqual(await statusesOfSending(), range(8, () => 200));
  now += 3_600_001;
  assert.equal((await statusesOfSending())[0], 413);
  assert.deepEqual(await got(), sent);
});

for (const peer of ["our consumer", "Go"]) {
  Deno.test(`a batch that went stale on its way to ${peer} is stamped again, once`, async () => {
    for (const slowRequests of [1, 2]) {
      let [now, requests] = [NOW, 0];
      const clock = { now: () => now };
      const handle = peer === "Go" ? goConsumer(clock).handle : consumer(clock).handler;
      const { delivered, attempts } = await sendOne((request) => {
        if (++requests <= slowRequests) now += 75_000;
        return handle(request);
      }, clock);
      assert.deepEqual([delivered, attempts], [slowRequests === 1, 2]);
    }
  });
}

Deno.test("an author is not locked out when both clocks step back", async () => {
  let now = NOW;
  const api = consumer({ flushInterval: 60_000, now: () => now });
  const send = async () => (await sendOne(api.handler, { now: () => now })).reason;
  assert.equal(await send(), undefined);
  now -= 3_600_000;
  assert.deepEqual([await send(), await send()], [undefined, "too_soon"]);
});

Deno.test("a port that fetch blocks is named after one attempt", async () => {
  const api = producer({ to: ["127.0.0.1:6000"] });
  api.broadcast("a", "x");
  const [{ attempts, error }] = await api.flush();
  await api.close();
  assert.equal(attempts, 1);
  assert.match(error.message, /fetch blocks port 6000/);
});

Deno.test("a proxy that Deno cannot use is refused at the start", () => {
  assert.throws(() => producer({ proxy: "[::1]:9050" }), /Option proxy: .*IPv6/);
  for (const user of ["me", "me:", ":secret"]) {
    const proxy = `socks5://${user}@127.0.0.1:9050`;
    assert.throws(() => producer({ proxy }), /^(?!.*secret).*both a user and a password/);
  }
});

Deno.test("an ethers wallet signs batches and prices", async () => {
  const wallet = new Wallet(`0x${t.key(1)}`);
  const receiver = consumer();
  const got = t.tap(receiver);
  await sendOne(receiver.handler, { signer: wallet });
  assert.deepEqual(await got(), ["x"]);
  const price = await signPrice({ wat: "A", val: DecFixedPoint(1, 18), age: new Date() }, wallet);
  assert.equal(recoverSigner(price), t.alice.address);
});
