import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { bytesCodec, jsonCodec, textCodec, verifyProof } from "../../../mod.ts";
import { mirrored, PROOF_VECTORS, requestOf, signedRun } from "../../_proofs.ts";
import { stores } from "../../_store.ts";
import * as t from "../../_transport.ts";

const { alice, bob } = t;
const proved = (codec = textCodec) => ({ codec, proofs: true });
const provedText = (received) =>
  verifyProof(received.proof(), { authors: [alice.address], codec: textCodec }).message;

async function drained(api, reader) {
  await api.close();
  return await Array.fromAsync(reader);
}

Deno.test("each vector's request gives its proofs, and is an ordinary one without the option", async () => {
  for (const { key, topic, time, target, body, proofs, messages } of PROOF_VECTORS) {
    for (const proofsAreOn of [true, false]) {
      const api = t.consumer({
        topics: { [topic]: { codec: bytesCodec, proofs: proofsAreOn } },
        authorAllowlist: [t.signer(key).address],
        now: () => time * 1000,
      });
      const reader = api.messages(topic);
      const request = t.post(`http://127.0.0.1${target}`, Uint8Array.fromBase64(body));
      assert.equal(await t.outcome(api, request), 200);
      const received = await drained(api, reader);
      assert.deepEqual(received.map(({ message }) => message.toBase64()), messages);
      if (!proofsAreOn) assert.ok(received.every((message) => !("proof" in message)));
      else assert.deepEqual(received.map((message) => message.proof()), proofs);
    }
  }
});

Deno.test("a batch is refused whole unless its author signed every run of a proved topic", async () => {
  const good = await signedRun(["x", "y"]);
  const second = await signedRun(["z"], { stream: "b1".repeat(16) });
  const wrong = {
    "no signature": { ...second, signature: undefined },
    "another's signature": await signedRun(["z"], { stream: second.stream, by: bob }),
    "another topic's": {
      ...await signedRun(["z"], { stream: second.stream, topic: "b" }),
      topic: "a",
    },
    "mirrored": { ...second, signature: mirrored(second.signature) },
    "a short signature": { ...second, signature: second.signature.slice(0, 20) },
    "a short seed": await signedRun(["z"], { stream: second.stream, seed: new Uint8Array(1) }),
    "a time past all dates": await signedRun(["z"], { stream: second.stream, time: 2 ** 50 }),
    "another time": { ...second, time: second.time + 1 },
    "another number": { ...second, first: 1 },
    "another message": { ...second, messages: [t.utf8("Z")] },
  };
  const api = t.consumer({ topics: { a: proved(), b: textCodec }, flushInterval: 60_000 });
  const got = t.tap(api);
  for (const [name, run] of Object.entries(wrong)) {
    assert.equal(await t.outcome(api, requestOf([good, run])), "proof", name);
    await using plain = t.consumer();
    assert.equal(await t.outcome(plain, requestOf([good, run])), 200, name);
  }
  const fromGo = await api.handler(await t.goRequest(["x"]));
  assert.equal(fromGo.status, 400);
  assert.match((await fromGo.json()).message, /"a" needs proofs.*send --proofs/);
  assert.equal(api.stats().refused.proof, Object.keys(wrong).length + 1);

  // No refusal has used the slot or the numbers, and another topic needs no proof.
  const unsigned = { ...good, topic: "b", signature: undefined };
  assert.equal(await t.outcome(api, requestOf([good, second, unsigned])), 200);
  assert.deepEqual(await got(), ["x", "y", "z"]);
});

Deno.test("a topic is taken only from those of its authors that are on the allowlist", async () => {
  const logger = t.recordingLogger();
  const carol = t.signer(3);
  const a = { ...proved(), authors: [alice.address.toUpperCase(), carol.address] };
  const api = t.consumer({ topics: { a, b: textCodec }, logger });
  const [onA, onB] = [api.messages("a"), api.messages("b")];
  const unsigned = { ...await signedRun(["no", "no"]), signature: undefined };
  const open = { ...unsigned, topic: "b", messages: [t.utf8("open")] };
  const answer = await api.handler(await requestOf([unsigned, open], { by: bob }));
  assert.deepEqual(await answer.json(), { delivered: 1, ignored: 2 });
  assert.equal(api.stats().messagesIgnored, 2);
  const { author, topic, messages } = logger.entries.find(({ text }) => /authors/.test(text));
  assert.deepEqual([author, topic, messages], [bob.address, "a", 2]);

  const byCarol = requestOf([await signedRun(["no"], { by: carol })], { by: carol });
  assert.equal(await t.outcome(api, byCarol), "author");
  assert.equal(await t.outcome(api, requestOf([await signedRun(["yes"])])), 200);
  assert.deepEqual((await drained(api, onA)).map(provedText), ["yes"]);
  assert.equal((await onB.next()).value.message, "open");
});

Deno.test("a run's repeats and rejected messages stay in its tree, also across a restart", async () => {
  using folder = stores();
  const topics = { a: proved(jsonCodec()) };
  const runs = [
    await signedRun(["0", "1"]),
    await signedRun(["1", "", "3", "{", "5"], { first: 1 }),
  ];
  async function fill(store) {
    const api = t.consumer({ topics, store });
    const reader = api.messages("a", { ack: "manual" });
    for (const run of runs) assert.equal(await t.outcome(api, requestOf([run])), 200);
    return await drained(api, reader);
  }
  const inMemory = await fill();
  assert.deepEqual(inMemory.map(provedText), ["0", "1", "3", "5"]);
  const store = folder.open();
  await fill(store);
  store.close();

  const reopened = folder.open();
  const api = t.consumer({ topics, store: reopened });
  const again = await drained(api, api.messages("a"));
  assert.deepEqual(again.map((message) => message.proof()), inMemory.map((m) => m.proof()));
  assert.equal(api.stats().storeUsedBytes, 0);
  reopened.close();
  const file = new DatabaseSync(folder.path());
  assert.equal(file.prepare("SELECT count(*) AS n FROM segment_runs").get().n, 0);
  assert.equal(file.prepare("PRAGMA user_version").get().user_version, 1);
  file.close();
});

Deno.test("a message that was stored before its topic had proofs comes, and says so", async () => {
  using folder = stores();
  const store = folder.open();
  const before = t.consumer({ store });
  await before.handler(await t.goRequest(["old"]));
  await before.close();
  const api = t.consumer({ topics: { a: proved() }, store });
  const [old] = await drained(api, api.messages("a"));
  assert.equal(old.message, "old");
  assert.throws(() => old.proof(), /stored before its topic had them/);
});

Deno.test("a reader that changes a message's bytes spoils no proof, and its time is the proof's", async () => {
  const api = t.consumer({ topics: { a: proved({ encode: (b) => b, decode: (b) => b }) } });
  const reader = api.messages("a");
  await api.handler(await requestOf([await signedRun(["x", "y"], { time: t.NOW / 1000 - 5 })]));
  const received = await drained(api, reader);
  received[0].message.fill(0);
  assert.deepEqual(received.map(provedText), ["x", "y"]);
  assert.equal(received[0].meta.timestamp.toISOString(), received[0].proof().time);
});
