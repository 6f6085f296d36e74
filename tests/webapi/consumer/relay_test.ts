import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as t from "../../_transport.ts";

Deno.test("a closing relay is busy, also for an upload under way and for its own key", async () => {
  const answer = Promise.withResolvers();
  const relay = t.producer({
    authorAllowlist: [t.alice.address, t.bob.address],
    flushInterval: 0,
    fetch: () => answer.promise,
  });
  const got = t.tap(relay);
  const { readable, writable } = new TransformStream();
  const underWay = t.outcome(relay, t.post(await t.goUrl({ by: t.bob }), readable));
  await t.sleep(0);
  relay.broadcast("a", "last");
  const closed = relay.close();

  ReadableStream.from([gzipSync(await t.goPack(["1"], { by: t.bob }))]).pipeTo(writable);
  const later = [t.bob, t.alice].map((by) => t.outcome(relay, t.goRequest(["2"], { by })));
  const outcomes = await Promise.all([underWay, ...later]);
  answer.resolve(Response.json({ delivered: 1, ignored: 0 }));
  assert.deepEqual([outcomes, await closed, await got()], [["busy", "busy", "busy"], {
    undelivered: 0,
  }, []]);
});

for (const seal of [true, false]) {
  Deno.test(`a WebAPI sends to itself as it closes, with seal: ${seal}`, async () => {
    const api = t.producer({
      authorAllowlist: [t.alice.address],
      flushInterval: 0,
      limits: { maxBatchMessages: 2 },
      fetch: (request) => api.handler(request),
      seal,
    });
    const got = t.tap(api);
    api.broadcast("a", "1");
    const flushed = api.flush();
    api.broadcast("a", "2");
    assert.deepEqual(await got(), ["1", "2"]);
    await flushed;
  });
}
