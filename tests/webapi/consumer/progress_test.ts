import assert from "node:assert/strict";
import { textCodec } from "../../../mod.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { consumer, goRequest, outcome, range } = t;

const topics = { a: textCodec, b: textCodec };
const limits = { maxPending: 10, maxStoreBytes: 2000 };
const batch = () => goRequest(range(20, () => "x".repeat(50)));

async function progress(api) {
  const body = await (await api.handler(await batch())).json();
  assert.equal(body.reason, "busy");
  return body.progress;
}

for (const kind of ["without", "with"]) {
  Deno.test(`busy shows the progress of the reader that causes it, ${kind} a store`, async () => {
    using files = stores();
    const store = kind === "with" ? files.open() : undefined;
    await using api = consumer({ topics, limits, store });
    const [slow, fast, other] = ["a", "a", "b"].map((topic) => api.messages(topic));
    const others = Array.fromAsync(other);
    assert.equal(await outcome(api, batch()), 200);
    for (const _ of range(12)) await fast.next();

    const stuck = await progress(api);
    assert.equal(typeof stuck, "number");
    await fast.next();
    await api.handler(await goRequest(["small"], { topic: "b" }));
    await t.sleep(5);
    assert.equal(await progress(api), stuck);

    let last = stuck;
    for (const _ of range(3)) {
      await slow.next();
      const now = await progress(api);
      assert.ok(now > last, `${last}, then ${now}`);
      assert.equal(await progress(api), last = now);
    }
    await api.close();
    assert.equal((await others).length, store ? 1 : 0);
  });
}

Deno.test("a reader that acknowledges what it took long ago makes progress", async () => {
  using files = stores();
  await using api = consumer({ limits, store: files.open() });
  const reader = api.messages("a", { ack: "manual" });
  await api.handler(await batch());
  const taken = await Array.fromAsync({ length: 20 }, () => reader.next());
  const before = await progress(api);
  reader.ack(taken[0].value);
  assert.ok(await progress(api) > before);
});

Deno.test("a consumer that is busy because it is closing shows no progress", async () => {
  const api = consumer();
  await api.close();
  assert.equal(await progress(api), undefined);
});
