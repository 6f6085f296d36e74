import assert from "node:assert/strict";
import { verifyProof } from "../../client/mod.ts";
import { bytesCodec, WebAPI } from "../../webapi/mod.ts";
import { run, scratch } from "../_cli.ts";
import { alice } from "../_transport.ts";

/** Runs `send --proofs` against a consumer that needs proofs, and gives the author that each proves. */
async function provedAuthors(topic, args, input) {
  using folder = scratch();
  const consumer = new WebAPI({
    topics: { [topic]: { codec: bytesCodec, proofs: true } },
    authorAllowlist: [alice.address],
  });
  const received = Array.fromAsync(consumer.messages(topic));
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    consumer.handler,
  );
  const to = `127.0.0.1:${server.addr.port}`;
  const sender = await run(["send", "--proofs", "--key", folder.key, "--to", to, ...args], {
    input,
  });
  await consumer.close();
  const proofs = await Promise.all(
    (await received).map(async (one) =>
      verifyProof(await one.proof(), { authors: [alice.address] })
    ),
  );
  return { sender, authors: proofs.map(({ author }) => author) };
}

Deno.test("with --proofs, each message that send delivers proves its author", async () => {
  const { sender, authors } = await provedAuthors("alerts", ["--topic", "alerts"], "1\n2\n");
  assert.deepEqual([sender.code, authors], [0, [alice.address, alice.address]]);
});

Deno.test("a relay with --proofs proves prices, and sends nothing unproved", async () => {
  const input =
    '{"topic":"price/v1","message":{"model":"A/B","price":1}}\n{"topic":"a","message":1}\n';
  const { sender, authors } = await provedAuthors("price/v1", [], input);
  assert.deepEqual([sender.code, authors], [1, [alice.address]]);
  assert.match(sender.stderr, /line 2: without --topic, --proofs covers only prices/);
});
