import assert from "node:assert/strict";
import { textCodec } from "../../mod.ts";
import { bytesOf, hex, mirrored, PROOF_VECTORS } from "../_proofs.ts";
import * as t from "../_transport.ts";
import { startChain } from "./_chain.ts";

async function receivedProofs(count) {
  const topics = { a: { codec: textCodec, proofs: true } };
  const consumer = t.consumer({ topics });
  const proofs = Array.fromAsync(consumer.messages("a"), (received) => received.proof());
  const producer = t.producer({ topics, fetch: consumer.handler });
  producer.broadcastAll("a", t.range(count, (i) => `order ${i}`));
  await producer.close();
  await consumer.close();
  return await proofs;
}

Deno.test("a contract on OpenZeppelin's libraries takes a proof, and no changed one", async () => {
  await using chain = await startChain();
  const checker = await chain.create("../tests/chain/ProofChecker.sol", []);
  const check = (proof) => {
    const message = hex(Uint8Array.fromBase64(proof.message));
    return checker.read("check", [{ ...proof, message, time: Date.parse(proof.time) / 1000 }]);
  };

  const [proof, other] = (await receivedProofs(1000)).slice(700);
  for (const sound of [proof, other, ...PROOF_VECTORS.flatMap(({ proofs }) => proofs)]) {
    assert.equal(await check(sound), true);
  }
  const [{ proofs: [foreign] }] = PROOF_VECTORS;
  const changes = { ...foreign, author: t.bob.address, time: "2024-01-01T00:00:00.000Z" };
  for (const [field, value] of Object.entries(changes)) {
    await assert.rejects(check({ ...proof, [field]: value }), /not the author's/, field);
  }
  const signature = hex(mirrored(bytesOf(proof.signature)));
  await assert.rejects(check({ ...proof, signature }), /ECDSAInvalidSignatureS/);
});
