import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import * as t from "../../_transport.ts";

const MESSAGES = ["first", "", "third message"];

const edits = fc.array(
  fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })),
  { minLength: 1, maxLength: 3 },
);

function mutate(bytes, edits) {
  const result = [...bytes];
  for (const [at, removed, added] of edits) {
    result.splice(at % (result.length + 1), removed, ...added);
  }
  return Uint8Array.from(result);
}

const mutations = {
  query({ url, body }, edits) {
    const [base, query] = url.split("?");
    return t.post(`${base}?${new TextDecoder().decode(mutate(t.utf8(query), edits))}`, body);
  },
  gzip: ({ url, body }, edits) => t.post(url, mutate(body, edits)),
  protobuf: ({ url, body }, edits) => t.post(url, gzipSync(mutate(gunzipSync(body), edits))),
};

async function capture(seal) {
  let captured;
  const api = t.producer({
    seal,
    rand: (length) => new Uint8Array(length).fill(7),
    async fetch(request) {
      captured = { url: request.url, body: await request.bytes() };
      return new Response();
    },
  });
  for (const message of MESSAGES) api.broadcast("a", message);
  await api.close();
  return captured;
}

for (const seal of [true, false]) {
  for (const [part, mutation] of Object.entries(mutations)) {
    const promise = seal
      ? "sealed request delivers no changed message"
      : "request gets a 200 or 400";
    Deno.test(`with its ${part} mutated, a ${promise}`, async () => {
      const original = await capture(seal);
      const property = fc.asyncProperty(edits, async (edits) => {
        const api = t.consumer();
        const got = t.tap(api);
        const { status } = await api.handler(mutation(original, edits));
        assert.ok(status === 200 || status === 400);
        const messages = await got();
        if (seal || status === 400) assert.deepEqual(messages, status === 200 ? MESSAGES : []);
      });
      await fc.assert(property, { seed: 1, numRuns: 150 });
    });
  }
}

Deno.test("messages cut at other borders pass Go's format, but not the seal", async () => {
  const recut = gzipSync(await t.goPack(["firstthird", " message"]));
  for (const [seal, want] of [[false, 200], [true, "seal"]]) {
    assert.equal(await t.outcome(t.consumer(), t.post((await capture(seal)).url, recut)), want);
  }
});
