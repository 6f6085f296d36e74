import assert from "node:assert/strict";
import { goConsumer } from "../_go.ts";
import { seeded } from "../_random.ts";
import { stores } from "../_store.ts";
import * as t from "../_transport.ts";

const { NOW, range } = t;

// Retries pause in real time, for a share of the producer's interval. So producers have a short
// one and are flushed by hand, once a simulated minute, while consumers keep the default timing.
const MINUTE = 60_000;
const limits = { maxMessageAge: 60 * MINUTE };

/** Three producers and three consumers on a bad network, all of which restart now and then. */
async function simulate(seed, openStore) {
  let now = NOW;
  let stormy = true;
  const clock = (offset) => () => now + offset;
  const signers = [1, 2, 3].map(t.signer);
  const faults = new Set();
  let [repeated, restarts] = [0, 0];

  const nodes = range(3, (i) => {
    const node = { host: `c${i}.example`, lives: [] };
    node.boot = () => {
      const store = openStore(node.host);
      node.api = t.consumer({
        authorAllowlist: signers.map(({ address }) => address),
        publicAddresses: [node.host],
        flushInterval: MINUTE,
        now: clock((i - 1) * 4000),
        store,
      });
      const finish = t.tap(node.api);
      node.down = false;
      node.halt = async () => {
        node.down = true;
        node.lives.push(await finish());
        repeated += node.api.stats().messagesRepeated;
        store?.close();
      };
    };
    node.boot();
    return node;
  });

  function network(p) {
    // Each link has its own dice, so that the order of concurrent requests is moot.
    const dice = nodes.map(({ host }) => seeded(seed, p, host));
    return async (request) => {
      const i = nodes.findIndex(({ host }) => request.url.includes(`//${host}`));
      const kinds = ["refused", "refused", "5xx", "cut", "lost", "lost", "none", "none"];
      const fault = stormy ? kinds[Math.floor(dice[i]() * kinds.length)] : "none";
      faults.add(fault);
      if (fault === "refused" || nodes[i].down) throw new Error("connection refused");
      if (fault === "5xx") return new Response(null, { status: 502 });

      const body = await request.bytes();
      const sent = fault === "cut" ? body.subarray(0, -20) : body;
      const response = await nodes[i].api.handler(t.post(request.url, sent));
      if (fault !== "none") throw new Error("connection reset");
      return response;
    };
  }

  const feeds = signers.map((signer, p) => {
    const die = seeded(seed, p, "book");
    const consumers = () =>
      stormy && die() < 0.3 ? Promise.reject(new Error("down")) : nodes.map(({ host }) => host);
    const options = { signer, limits, addressBook: { consumers }, fetch: network(p) };
    const feed = { sent: [], dropped: 0 };
    feed.boot = () => {
      const store = openStore(`p${p}`);
      feed.api = t.producer({ ...options, store, now: clock((1 - p) * 5000) });
      feed.halt = async () => {
        await feed.api.close(AbortSignal.abort());
        feed.dropped += feed.api.stats().messagesDropped;
        store?.close();
      };
    };
    feed.boot();
    return feed;
  });

  const die = seeded(seed, "restarts");
  for (let minute = 0; minute < 16; minute++, now += MINUTE) {
    if (minute === 5) await nodes[1].halt();
    if (minute === 8) nodes[1].boot();
    stormy = minute < 15;
    for (const [p, { api, sent }] of feeds.entries()) {
      for (const text of range(3, (n) => `${p}:${minute}:${n}`)) {
        sent.push(text);
        api.broadcast("a", text);
      }
    }
    for (const peer of [...nodes, ...feeds]) {
      if (peer.down || die() > 0.15) continue;
      await peer.halt();
      peer.boot();
      restarts++;
    }
    await Promise.all(feeds.map(({ api }) => api.flush()));
  }

  for (const feed of feeds) assert.equal(feed.api.stats().messagesWaiting, 0);
  for (const peer of [...feeds, ...nodes]) await peer.halt();
  assert.ok(faults.size === 5 && repeated > 0 && restarts > 5);
  return { nodes, feeds };
}

const from = (p, texts) => texts.filter((text) => text.startsWith(`${p}:`));

for (const seed of [1, 2, 3]) {
  Deno.test(`with stores, bad network ${seed} loses nothing and repeats nothing`, async () => {
    using files = stores();
    const { nodes, feeds } = await simulate(seed, files.open);
    for (const { lives } of nodes) {
      for (const [p, { sent }] of feeds.entries()) assert.deepEqual(from(p, lives.flat()), sent);
    }
  });

  Deno.test(`without, bad network ${seed} repeats nothing while a consumer lives`, async () => {
    const { nodes, feeds } = await simulate(seed, () => undefined);
    for (const life of nodes.flatMap(({ lives }) => lives)) {
      assert.deepEqual([...new Set(life)], life);
    }
    for (const [p, { sent, dropped }] of feeds.entries()) {
      const got = nodes.map(({ lives }) => from(p, [...new Set(lives.flat())]));
      for (const texts of got) assert.deepEqual(texts, sent.filter((text) => texts.includes(text)));
      // Only a producer's restart loses messages, and it counts them.
      for (const texts of got) assert.ok(sent.length - texts.length <= dropped);
    }
  });
}

Deno.test("nothing is lost to a consumer with Go's habits", async () => {
  let now = NOW;
  const die = seeded("go");
  const go = goConsumer({ now: () => now });
  const statuses = new Set();
  const api = t.producer({
    limits,
    now: () => now,
    async fetch(request) {
      const [roll, body] = [now < NOW + 30 * MINUTE ? die() : 1, await request.bytes()];
      if (roll < 0.2) throw new Error("connection refused");
      const response = await go.handle(
        t.post(request.url, roll < 0.4 ? body.subarray(0, 30) : body),
      );
      statuses.add(response.status);
      if (roll < 0.3 || roll > 0.4 && roll < 0.6) throw new Error("connection reset");
      return response;
    },
  });
  for (const text of range(31, String)) {
    api.broadcast("a", text);
    await api.flush();
    now += MINUTE;
  }
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.deepEqual([...statuses].sort(), [200, 400, 429]);
  assert.deepEqual([...new Set(go.texts())], range(31, String));
});

Deno.test("closing just after a flush waits out a Go consumer's slot", async () => {
  const go = goConsumer({ interval: 11_000 });
  const api = t.producer({ fetch: go.handle, flushInterval: 1050, now: Date.now });
  api.broadcast("a", "1");
  await api.flush();
  api.broadcast("a", "2");
  assert.deepEqual(await api.close(), { undelivered: 0 });
  assert.deepEqual(go.texts(), ["1", "2"]);
});
