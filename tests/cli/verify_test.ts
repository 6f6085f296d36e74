import assert from "node:assert/strict";
import { DecFixedPoint, priceV0, signPrice } from "../../mod.ts";
import { run, scratch, serve } from "../_cli.ts";
import { PROOF_VECTORS, requestOf, signedRun } from "../_proofs.ts";
import { alice, bob, key, signer, utf8 } from "../_transport.ts";
import { jsonLines } from "../_vectors.ts";

const [{ proofs: [HELLO] }] = PROOF_VECTORS;

const verify = (input, args = []) => run(["verify", "--allow", alice.address, ...args], { input });

/** The bad lines that the command named, each with its code. */
function faultsOf({ stderr }) {
  const entries = jsonLines(stderr).filter(({ code }) => code);
  return entries.map(({ message, code }) => [Number(message.match(/, line (\d+):/)[1]), code]);
}

/** The lines that `serve --proofs` prints for messages by topic. */
async function printed(messages, args) {
  await using server = await serve(["--proofs", ...args]);
  const runs = await Promise.all(
    Object.entries(messages).map(([topic, messages]) => signedRun([], { topic, messages })),
  );
  const options = { time: Date.now(), origin: `http://${server.host}` };
  assert.equal((await (await fetch(await requestOf(runs, options))).json()).ignored, 0);
  return (await server.stop()).stdout.trimEnd().split("\n");
}

const price = priceV0.encode(
  await signPrice({ wat: "ETHUSD", val: DecFixedPoint("1850.5", 18), age: new Date(1.7e12) }, bob),
);
const ORDER = '{"id":12345678901234567890123, "to":"a:\\"b\\u2028"}';

Deno.test("every vector's proofs pass, in a file saved in any common way", async () => {
  using folder = scratch();
  const proofs = PROOF_VECTORS.flatMap(({ proofs }) => proofs);
  const allowed = folder.file(
    "allow.txt",
    PROOF_VECTORS.map((v) => signer(v.key).address).join("\n"),
  );
  const lines = proofs.map((proof) => JSON.stringify(proof));
  const forms = [
    ["```json", ...lines, "```"].join("\n"),
    `\ufeff${lines.join(" \r\n\r\n")}\r\n`,
    proofs.map((proof) => JSON.stringify(proof, null, 2)).join("\n"),
    new Uint8Array(
      Uint16Array.from(`\ufeff${lines.join("\r\n")}`.split(""), (c) => c.charCodeAt()).buffer,
    ),
  ];
  for (const form of forms) {
    const { code, stderr } = await run([
      "verify",
      folder.file("in", form),
      "--allow-file",
      allowed,
    ]);
    assert.deepEqual([code, jsonLines(stderr).at(-1).verified], [0, proofs.length], stderr);
  }
});

Deno.test("what serve prints passes in every format, also reformatted or with fields left out", async () => {
  const messages = {
    bytes: [Uint8Array.of(0xff), new Uint8Array()],
    orders: [ORDER, '{"twice":1,"twice":2}', "null", " 1.10\n"].map(utf8),
    "price/v0": [price],
    words: [utf8("two\nlines")],
  };
  const topics = ["--topic", "bytes=hex,orders,price/v0,words=text"];
  const lines = [
    ...await printed(messages, [...topics, "--ids"]),
    ...await printed({ "price/v0": [price] }, ["--format", "spire"]),
    ...await printed({ "price/v0": [price] }, ["--topic", "price/v0=json"]),
  ];
  const reformatted = lines.filter((line) => !line.includes("1234567890")).flatMap((line) => {
    const { proof, author, ...rest } = JSON.parse(line);
    return [JSON.stringify({ proof, ...rest }, null, 1), JSON.stringify({ author, proof })];
  });
  const { code, stderr } = await verify([...lines, ...reformatted].join("\n"));
  assert.deepEqual([code, jsonLines(stderr).at(-1).verified], [0, 10 + 2 * 9], stderr);
});

Deno.test("each line that says what its proof does not is named, and the others still pass", async () => {
  const args = ["--ids", "--topic", "orders,price/v0"];
  const lines = await printed({ orders: [utf8(ORDER)], "price/v0": [price] }, args);
  const order = lines.find((line) => line.includes('"orders"'));
  const signed = lines.find((line) => line !== order);
  const [spire] = await printed({ "price/v0": [price] }, ["--format", "spire"]);
  const cases = [
    [order.replace("890123", "890124"), "mismatch"],
    [order.replace("12345678901234567890123", '{"rawJSON":"12345678901234567890123"}'), "mismatch"],
    [order.replace('"orders"', '"refunds"'), "mismatch"],
    [order.replace(alice.address, bob.address), "mismatch"],
    [order.replace('/0"', '/1"'), "mismatch"],
    [order.replace('"sentAt":"2023', '"sentAt":"2024'), "mismatch"],
    [order.replace("{", '{"encoding":"text",'), "mismatch"],
    [order.replace("{", '{"paid":true,'), "mismatch"],
    [order.replace("{", '{"__proto__":{},'), "mismatch"],
    [order.replace("{", '{"message":"another",'), "mismatch"],
    [order.replace('"message":{', '"message":{"to":"thief",'), "mismatch"],
    [order.replace('"proof":{', '"proof":{"number":9,'), "mismatch"],
    [order.replace('"number":0', '"number":1'), "signature"],
    [signed.replace(bob.address, alice.address), "mismatch"],
    [signed.replace("18505", "18506"), "mismatch"],
    [spire.replace("18505", "18506"), "mismatch"],
    [JSON.stringify({ ...HELLO, text: "goodbye" }), "mismatch"],
    [JSON.stringify({ proof: JSON.stringify(HELLO) }), "malformed"],
    [JSON.stringify({ topic: "orders", message: 1 }), "malformed"],
    [JSON.stringify([HELLO]), "malformed"],
    [order.slice(0, -20), "malformed"],
    [`{"proof":${"[".repeat(100_000)}${"]".repeat(100_000)}}`, "malformed"],
    [key(1), "malformed"],
  ];
  const result = await verify([...cases.map(([line]) => line), order, signed, spire].join("\n"));
  assert.deepEqual(faultsOf(result), cases.map(([, code], i) => [i + 1, code]));
  assert.deepEqual([result.code, jsonLines(result.stderr).at(-1).verified], [1, 3]);
  assert.ok(!result.stderr.includes(key(1)));
});

Deno.test("it fails on a stranger's proof and on no proof at all, and needs its authors", async () => {
  const stranger = await run(["verify", "--allow", bob.address], { input: JSON.stringify(HELLO) });
  assert.deepEqual([stranger.code, faultsOf(stranger)], [1, [[1, "untrusted"]]]);
  for (
    const [result, code, cause] of [
      [await verify("\n \n"), 1, /nothing to check/],
      [await verify("", ["absent.jsonl"]), 1, /Cannot read absent.jsonl/],
      [await run(["verify"], { input: JSON.stringify(HELLO) }), 2, /give --allow or --allow-file/],
    ]
  ) {
    assert.equal(result.code, code);
    assert.match(result.stderr, cause);
  }
});
