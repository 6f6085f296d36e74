/** The runs that a producer signs, read off the wire with code that is not ours. */

import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import { concat, getBytes, keccak256, toBeHex, verifyMessage } from "ethers";
import { bytesCodec, QueueFullError, textCodec } from "../../../mod.ts";
import { fieldsOf, goConsumer } from "../../_go.ts";
import { bytesOf, PROOF_VECTORS } from "../../_proofs.ts";
import * as t from "../../_transport.ts";
import { inMemory, onBothLogs, withStore } from "./_feed.ts";

const { range, refusal } = t;
const topics = { a: { codec: textCodec, proofs: true }, plain: textCodec };
const all = (bytes, number) => fieldsOf(bytes).filter(([n]) => n === number).map(([, v]) => v);

/** Each run of a pack, with its topic, its texts, and who signed it if anyone did. */
function runsIn(pack) {
  return all(pack, 1).flatMap((entry) => {
    const [[name], [messages]] = [all(entry, 1), all(entry, 2)];
    const items = all(messages, 1);
    return all(messages, 2).map((run) => {
      const { 1: stream, 2: first = 0n, 3: count, 4: time, 5: seed, 6: signature } = Object
        .fromEntries(fieldsOf(run));
      const own = items.splice(0, Number(count));
      const found = { topic: name.toString(), texts: own.map(String) };
      if (!signature) return found;
      const leaves = own.map((item, i) => {
        const number = first + BigInt(i);
        return [number, keccak256(concat([seed, toBeHex(number, 8)])), `0x${item.toHex()}`];
      });
      const { root } = StandardMerkleTree.of(leaves, ["uint64", "bytes32", "bytes"], {
        sortLeaves: false,
      });
      const domain = t.join(Uint8Array.of(0xff), t.utf8("webapi proof 1"));
      const signed = concat([domain, keccak256(name), stream, toBeHex(time, 8), root]);
      const signer = verifyMessage(getBytes(signed), `0x${signature.toHex()}`).toLowerCase();
      return { ...found, signer };
    });
  });
}

/** A link that takes everything, and keeps each pack. */
function wiretap() {
  const packs = [];
  async function handle(request) {
    packs.push(gunzipSync(await request.bytes()));
    return Response.json({ delivered: 1, ignored: 0 });
  }
  return { packs, handle };
}

onBothLogs("the runs of a topic with proofs are signed, and no others", async ({ feed }) => {
  const { packs, handle } = wiretap();
  const api = feed(handle, { topics });
  for (const text of range(3, String)) {
    api.broadcast("a", text);
    api.broadcast("plain", text);
  }
  await api.flush();
  api.broadcast("a", "3");
  await api.flush();
  assert.deepEqual(packs.flatMap(runsIn), [
    { topic: "a", texts: ["0", "1", "2"], signer: t.alice.address },
    { topic: "plain", texts: ["0", "1", "2"] },
    { topic: "a", texts: ["3"], signer: t.alice.address },
  ]);
});

withStore("what an earlier run left gets a signed run of its own", async ({ feed }) => {
  const before = feed(() => refusal(400));
  before.broadcast("a", "old");
  await before.close();
  const { packs, handle } = wiretap();
  const api = feed(handle, { topics });
  api.broadcast("a", "new");
  await api.close();
  const signer = t.alice.address;
  assert.deepEqual(
    runsIn(packs[0]),
    ["old", "new"].map((x) => ({ topic: "a", texts: [x], signer })),
  );
});

for (const vector of PROOF_VECTORS.filter(({ first }) => first === 0)) {
  Deno.test(`a producer signs the run of the vector: ${vector.name}`, async () => {
    const { packs, handle } = wiretap();
    // A stream's name never comes from the rand option.
    crypto.getRandomValues = (bytes) => (bytes.set(bytesOf(vector.stream)), bytes);
    const api = t.producer({
      topics: { [vector.topic]: { codec: bytesCodec, proofs: true } },
      signer: t.signer(vector.key),
      now: () => vector.time * 1000 + 999,
      rand: (length) => bytesOf(vector.seed).subarray(0, length),
      fetch: handle,
    });
    delete crypto.getRandomValues;
    api.broadcastAll(vector.topic, vector.messages.map((text) => Uint8Array.fromBase64(text)));
    await api.close();
    const [run] = all(all(all(packs[0], 1)[0], 2)[0], 2);
    assert.equal(`0x${all(run, 6)[0].toHex()}`, vector.signature);
  });
}

inMemory("a Go consumer takes a proved batch as an ordinary one", async ({ feed, clock }) => {
  const go = goConsumer({ now: clock.now });
  const api = feed(go.handle, { topics });
  api.broadcastAll("a", ["x", "y"]);
  await api.flush();
  assert.deepEqual(go.texts(), ["x", "y"]);
});

onBothLogs("the largest message that has room for its proof goes, and no larger", async (world) => {
  const { packs, handle } = wiretap();
  const api = world.feed(handle, { topics, limits: { maxBatchBytes: 1000 } });
  let size = 900;
  for (;; size--) {
    try {
      api.broadcast("a", "x".repeat(size));
      break;
    } catch (error) {
      assert.match(error.message, /bytes leaves no room for its proof: maxBatchBytes is 1000/);
    }
  }
  await api.flush();
  api.broadcast("plain", "x".repeat(900));
  await api.close();
  assert.ok(packs[0].length <= 1000 && packs[0].length > 970, `${packs[0].length} bytes`);
  assert.equal(runsIn(packs[0])[0].signer, t.alice.address);
  assert.equal(packs.length, 2);
});

inMemory("a full queue leaves room for its proofs", async ({ feed }) => {
  const { packs, handle } = wiretap();
  const api = feed(handle, { topics, limits: { maxBatchBytes: 600 } });
  const sent = [];
  assert.throws(() => {
    for (;; sent.push(String(sent.length))) api.broadcast("a", String(sent.length));
  }, QueueFullError);
  await api.close();
  const runs = packs.flatMap(runsIn);
  assert.ok(packs.every(({ length }) => length <= 600));
  assert.ok(runs.every(({ signer }) => signer === t.alice.address));
  assert.deepEqual(runs.flatMap(({ texts }) => texts), sent);
});

Deno.test("the empty topic is refused only beside a topic with proofs", async () => {
  const fetch = () => new Response();
  await using proving = t.producer({ topics, fetch });
  assert.throws(() => proving.broadcast("", t.utf8("x")), /empty topic beside a topic with proofs/);
  proving.broadcast(" ", t.utf8("x"));
  await using plain = t.producer({ fetch });
  plain.broadcast("", t.utf8("x"));
  assert.deepEqual([proving, plain].map((api) => api.stats().messagesWaiting), [1, 1]);
});
