/** Consumers share a batch, and each may give up on its packing at any moment. */

import assert from "node:assert/strict";
import { resolveSettings } from "../../../webapi/_settings.ts";
import { Batch } from "../../../webapi/producer/_packer.ts";
import { textsIn } from "../../_go.ts";
import * as t from "../../_transport.ts";

const patient = new AbortController().signal;

function setUp(signMessage = t.alice.signMessage) {
  const batch = new Batch();
  batch.offer({ topic: "a", bytes: t.utf8("x"), queuedAt: 0, stream: "00".repeat(16), number: 0 });
  const settings = { ...resolveSettings({ topics: {} }), signer: { signMessage } };
  return async (signal) => textsIn((await batch.pack(settings, signal)).bytes);
}

Deno.test("a packed batch stays whole when a consumer gives up on it", async () => {
  const pack = setUp();
  await pack(patient);
  await pack(AbortSignal.abort());
  assert.deepEqual(await pack(patient), ["x"]);
});

Deno.test("a signature that comes after the batch was packed again spoils nothing", async () => {
  const late = Promise.withResolvers();
  const delays = [late.promise];
  const pack = setUp(async (what) => (await delays.shift(), t.alice.signMessage(what)));
  const [waiting] = [pack(patient), pack(AbortSignal.abort())];
  assert.deepEqual(await pack(patient), ["x"]);
  late.resolve();
  assert.deepEqual(await waiting, ["x"]);
});
