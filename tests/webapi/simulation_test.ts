import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { goConsumer, textsIn } from "../_go.ts";
import * as t from "../_transport.ts";

const { NOW, range } = t;

/** Numbers in [0, 1). Each link has its own, so that the order of concurrent requests is moot. */
function seeded(...seed) {
  let n = 0;
  return () => createHash("sha256").update(`${seed}/${n++}`).digest().readUInt32BE() / 2 ** 32;
}

// Retries pause in real time, for a share of the producer's interval. So producers have a short
// one and are flushed by hand, once a simulated minute, while consumers keep the default timing.
const MINUTE = 60_000;
const limits = { maxMessageAge: 60 * MINUTE };

for (const seed of [1, 2, 3]) {
  Deno.test(`three producers lose nothing to three consumers on bad network ${seed}`, async () => {
    let now = NOW;
    let stormy = true;
    const clock = (offset) => () => now + offset;
    const signers = [1, 2, 3].map(t.signer);
    const faults = new Set();

    const nodes = range(3, (i) => {
      const node = { host: `c${i}.example`, got: [], unacknowledged: new Map() };
      node.boot = () => {
        node.api = t.consumer({
          authorAllowlist: signers.map(({ address }) => address),
          publicAddresses: [node.host],
          flushInterval: MINUTE,
          now: clock((i - 1) * 4000),
        });
        const finish = t.tap(node.api);
        node.down = false;
        node.halt = async () => {
          node.down = true;
          node.got.push(...await finish());
        };
      };
      node.boot();
      return node;
    });

    function network(p) {
      const dice = nodes.map(({ host }) => seeded(seed, p, host));
      return async (request) => {
        const i = nodes.findIndex(({ host }) => request.url.includes(`//${host}`));
        const node = nodes[i];
        const kinds = ["refused", "refused", "5xx", "cut", "lost", "lost", "none", "none"];
        const fault = stormy ? kinds[Math.floor(dice[i]() * kinds.length)] : "none";
        faults.add(fault);
        if (fault === "refused" || node.down) throw new Error("connection refused");
        if (fault === "5xx") return new Response(null, { status: 502 });

        const body = await request.bytes();
        const sent = fault === "cut" ? body.subarray(0, -20) : body;
        const response = await node.api.handler(t.post(request.url, sent));
        if (fault === "lost" && response.ok) node.unacknowledged.set(request.url, textsIn(body));
        if (fault !== "none") throw new Error("connection reset");
        if ((await response.clone().json()).reason === "duplicate") {
          node.unacknowledged.delete(request.url);
        }
        return response;
      };
    }

    const producers = signers.map((signer, p) => {
      const die = seeded(seed, p, "book");
      const consumers = () =>
        stormy && die() < 0.3 ? Promise.reject(new Error("down")) : nodes.map(({ host }) => host);
      const options = { signer, limits, addressBook: { consumers }, now: clock((1 - p) * 5000) };
      return t.producer({ ...options, fetch: network(p) });
    });

    const sent = range(3, () => []);
    for (let minute = 0; minute < 16; minute++, now += MINUTE) {
      if (minute === 5) await nodes[1].halt();
      if (minute === 8) nodes[1].boot();
      stormy = minute < 15;
      await Promise.all(producers.map((api, p) => {
        for (const text of range(3, (n) => `${p}:${minute}:${n}`)) {
          sent[p].push(text);
          api.broadcast("a", text);
        }
        return api.flush();
      }));
    }

    assert.equal(faults.size, 5);
    for (const api of producers) assert.deepEqual(await api.close(), { undelivered: 0 });
    for (const node of nodes) {
      await node.halt();
      const firstCopies = [...new Set(node.got)];
      for (const p of range(3)) {
        assert.deepEqual(firstCopies.filter((text) => text.startsWith(`${p}:`)), sent[p]);
      }
      const repeats = node.got.filter((text, i) => node.got.indexOf(text) < i);
      assert.deepEqual(repeats.sort(), [...node.unacknowledged.values()].flat().sort());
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
