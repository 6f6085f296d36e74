import assert from "node:assert/strict";
import { create } from "@bufbuild/protobuf";
import { jsonCodec, protobufCodec, textCodec, WebAPI } from "../../mod.ts";
import { AppInfoSchema } from "../../proto/prices_pb.ts";
import { alice, key, utf8 } from "../_transport.ts";

Deno.test("a wrong option throws in the constructor, and is named", () => {
  const wrong = {
    topics: [undefined, { a: {} }, ["a"], new Map(), { "\ud800": textCodec }],
    listenAddr: ["8080", "a:b", "a:70000", "http://a:1", 8080],
    authorAllowlist: [["0x7e5f45"], alice.address, [5]],
    publicAddresses: [["ftp://a"], "a"],
    signer: [key(1), alice],
    addressBook: [["a"]],
    flushInterval: [-1, NaN, "60s", 2 ** 31],
    linger: [-1, "1s"],
    store: ["feed.db", {}],
    timeout: [0, Infinity],
    maxClockSkew: [-1],
    proxy: ["a", "http://a:1", ""],
    fetch: [{}],
    seal: ["false"],
    logger: [{ info() {} }],
    rand: [1],
    now: [1],
    limits: [5, { maxBatchBytes: 0 }, { maxPending: 1.5 }, { maxBytes: 1 }],
    flushIntervall: [1],
  };
  for (const [name, values] of Object.entries(wrong)) {
    for (const value of values) {
      assert.throws(() => new WebAPI({ topics: {}, [name]: value }), new RegExp(`ption "?${name}`));
    }
  }
});

Deno.test("an error about an option shows no key and no password", () => {
  const secret = "c0ffee".padEnd(64, "1");
  const options = [{ signer: secret }, { authorAllowlist: [secret] }, {
    proxy: `http://a:${secret}@b`,
  }];
  for (const option of options) {
    assert.throws(
      () => new WebAPI({ topics: {}, ...option }),
      (e) => !e.message.includes("c0ffee"),
    );
  }
});

Deno.test("the text codec keeps every character, and rejects broken UTF-8", () => {
  assert.equal(textCodec.decode(textCodec.encode("\ufeff😀\n")), "\ufeff😀\n");
  assert.throws(() => textCodec.decode(Uint8Array.of(0xff)), TypeError);
});

Deno.test("the JSON codec checks with its parser, and refuses what JSON cannot hold", () => {
  const codec = jsonCodec((value) => (assert.equal(typeof value, "number"), value * 2));
  assert.equal(codec.decode(utf8("21")), 42);
  assert.throws(() => codec.decode(utf8('"21"')));
  assert.throws(() => codec.encode(undefined), /Cannot send undefined as JSON/);
});

Deno.test("the protobuf codec writes the standard bytes", () => {
  const codec = protobufCodec(AppInfoSchema);
  const message = create(AppInfoSchema, { name: "a", version: "1" });
  assert.equal(codec.encode(message).toHex(), "0a0161120131");
  assert.deepEqual(codec.decode(codec.encode(message)), message);
});

Deno.test("a topic's options are checked, each by the side that needs it", () => {
  const make = (topic, options) =>
    new WebAPI({ topics: { a: { codec: textCodec, ...topic } }, ...options });
  const sending = { signer: alice, addressBook: { consumers: () => [] } };
  const retained = { proofs: true, retain: 2 ** 40 };
  assert.throws(() => make({ codec: {} }), /"a" has no codec/);
  assert.throws(() => make({ proof: true }), /Unknown option "a.proof"/);
  assert.throws(() => make({ proofs: "yes" }), /a.proofs: expected .* boolean/);
  assert.throws(() => make({ authors: alice.address }), /a.authors: expected an array/);
  assert.throws(() => make({ proofs: true, retain: 0 }), /a.retain: expected a whole number/);
  assert.throws(() => make({ retain: 1 }), /"a" has retain, which needs proofs/);
  assert.throws(() => make(retained), /store is missing/);
  assert.throws(() => make(retained, { ...sending, authorAllowlist: [] }), /store is missing/);
  assert.throws(() => make({ proofs: true }, { ...sending, seal: false }), /seal cannot be false/);
  make(retained, sending);
  make({ proofs: true }, { seal: false });
  make({ proofs: false }, { ...sending, seal: false });
});
