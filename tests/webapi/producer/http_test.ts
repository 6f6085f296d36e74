/** What web servers say in a consumer's place. */

import assert from "node:assert/strict";
import { goConsumer } from "../../_go.ts";
import * as t from "../../_transport.ts";
import { everyTenSeconds, inMemory, onBothLogs } from "./_feed.ts";

const nginx = { server: "nginx", "content-type": "text/html" };
const page = (status, headers) =>
  new Response("<html>", { status, headers: { ...nginx, ...headers } });
const seconds = (api) => api.requests.one.map(([second]) => second);

/** Passes a Go consumer's answer on, as a reverse proxy does. */
const proxied = (go) => async (request) =>
  new Response(null, { status: (await go.handle(request)).status, headers: { server: "nginx" } });

for (
  const [name, refuse, from] of [
    ["nginx's 429", () => page(429), 0],
    ["a 429 in plain text", () => new Response("Too Many Requests", { status: 429 }), 0],
    ["a bare 429 after a receipt", () => new Response(null, { status: 429 }), 5],
  ]
) {
  onBothLogs(`${name} teaches no interval`, async ({ clock, feed, receiver }) => {
    const consumer = receiver({ flushInterval: 1000 });
    const isLimited = () => clock.seconds() > from && clock.seconds() <= from + 10;
    const api = feed((request) => isLimited() ? refuse() : consumer.handler(request), {
      flushInterval: 1000,
    });
    await api.start();
    for (let second = 0; second < 30; second++) {
      api.broadcast("a", "x");
      await clock.until(second + 1);
    }
    assert.equal(consumer.got.length, 30);
    assert.equal(seconds(api).filter((second) => second > 20).length, 10);
  });
}

inMemory("a Go consumer behind a proxy still teaches its interval", async ({ clock, feed }) => {
  const api = feed(proxied(goConsumer({ now: clock.now })), { flushInterval: 30_000 });
  await api.start();
  await everyTenSeconds(clock, 400, api);
  assert.deepEqual(api.requests.one.slice(-3).map(([, status]) => status), [200, 200, 200]);
});

const dateIn = (now, wait) => new Date(now + wait).toUTCString();
for (
  const [name, status, headers] of [
    ["seconds on a 503", 503, () => ({ "retry-after": "100" })],
    ["a date on a 503", 503, (now) => ({ "retry-after": dateIn(now, 100_000) })],
    ["a date on a 429", 429, (now) => ({ "retry-after": dateIn(now, 100_000) })],
    ["a date of C's asctime", 429, () => ({ "retry-after": "Tue Nov 14 22:16:00 2023" })],
    [
      "a date from a server whose clock is off",
      429,
      (now) => ({ "retry-after": dateIn(now, 1_100_000), date: dateIn(now, 1_000_000) }),
    ],
  ]
) {
  inMemory(`Retry-After counts as ${name}`, async ({ clock, feed, receiver }) => {
    const { handler } = receiver();
    const api = feed((r) =>
      clock.seconds() < 100 ? page(status, headers(clock.now())) : handler(r)
    );
    await api.start();
    api.broadcast("a", "x");
    await clock.until(200);
    assert.deepEqual(api.requests.one, [[60, status], [160, 200]]);
  });
}

inMemory("a 408 is repeated", async ({ feed, receiver, finish }) => {
  const { handler } = receiver();
  const api = feed((request) => api.requests.one.length < 2 ? page(408) : handler(request));
  api.broadcast("a", "x");
  const [{ delivered, attempts }] = await finish(api.flush());
  assert.deepEqual([delivered, attempts], [true, 3]);
});

inMemory("the log says where a redirect leads, without the signed query", async ({ feed }) => {
  const api = feed(({ url }) => page(301, { location: url.replace("http://", "https://me:pw@") }));
  api.broadcast("a", "x");
  await api.flush();
  assert.match(api.log[0].cause, /redirect to https:\/\/one.example\/consume, /);
  assert.doesNotMatch(JSON.stringify(api.log), /pw|&s=/);
});

for (const status of [429, 503]) {
  onBothLogs(`a ${status} to the probe proves nothing, and a success is kept`, async (world) => {
    const { clock } = world;
    const go = goConsumer({ now: clock.now });
    let last = -Infinity;
    function limitReq(request) {
      if (clock.seconds() - last < 5) return page(status);
      last = clock.seconds();
      return proxied(go)(request);
    }
    const api = world.feed(limitReq);
    await api.start();
    await everyTenSeconds(clock, 180, api);
    assert.deepEqual(go.texts(), t.range(18, (i) => String(10 * i)));
    assert.deepEqual([go.statuses, api.stats().messagesWaiting], [[200, 400, 200, 200], 0]);
  });
}

inMemory("a probe is not trusted past a restart of the server, or an hour", async (world) => {
  const { clock } = world;
  const noSite = () => new Response(null, { headers: { server: "Caddy" } });
  const restart = () => Promise.reject(new Error("refused"));
  for (const isRestarted of [true, false]) {
    let handle = proxied(goConsumer({ now: clock.now }));
    const api = world.feed((request) => handle(request));
    const delivers =
      async () => (api.broadcast("a", "x"), (await world.finish(api.flush()))[0].delivered);
    assert.equal(await delivers(), true);
    handle = restart;
    await (isRestarted ? delivers() : clock.until(clock.seconds() + 3601));
    handle = noSite;
    assert.equal(await delivers(), false);
  }
});

onBothLogs("closing waits for a Go consumer's slot", async ({ clock, feed, finish }) => {
  const api = feed(goConsumer({ now: clock.now }).handle);
  await api.start();
  await everyTenSeconds(clock, 100, api);
  assert.deepEqual(await finish(api.close()), { undelivered: 0 });
  assert.deepEqual(api.requests.one, [[60, 200], [119, 200]]);
});

onBothLogs("closing keeps a wait that began before it", async ({ clock, feed, finish }) => {
  const go = goConsumer({ now: clock.now });
  const api = feed(go.handle);
  for (const text of ["1", "2"]) {
    api.broadcast("a", text);
    await api.flush();
  }
  await clock.until(30);
  assert.deepEqual(await finish(api.close()), { undelivered: 0 });
  assert.deepEqual(api.requests.one, [[0, 200], [0, 429], [60, 200]]);
});

inMemory("closing does not guess at the slot of a consumer that would name it", async (world) => {
  const api = world.feed(world.receiver({ flushInterval: 0 }).handler);
  api.broadcast("a", "1");
  await api.flush();
  api.broadcast("a", "2");
  await world.finish(api.close());
  assert.deepEqual(seconds(api), [0, 0]);
});
