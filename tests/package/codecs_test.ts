/** The price codecs take shortcuts. Each must give what the release before them gave. */

import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as current from "../../prices/mod.ts";
import { ROOT, scratch, succeed } from "../_cli.ts";
import { field, join, utf8 } from "../_transport.ts";
import { testRecorded, vectors } from "../_vectors.ts";

const RUNS = Number(Deno.env.get("RUNS") ?? 3000);

async function importRelease(commit) {
  using folder = scratch();
  await succeed(ROOT, "git", "archive", `--output=${folder.path}/release.tar`, commit);
  await succeed(folder.path, "tar", "--extract", "--file=release.tar");
  return await import(`file://${folder.path}/prices/mod.ts`);
}

const release = await importRelease("a57e68d");

/** The message and the bytes that it encodes to, or the error that either step throws. */
function outcome(codec, bytes) {
  const result = {};
  try {
    const message = codec.decode(bytes);
    // A clone has no class to tell the two copies apart, but it cannot hold a `JSON.rawJSON`.
    result.val = structuredClone(message.val);
    result.json = JSON.stringify(message, (_, x) => Object.is(x, -0) ? "minus zero" : x);
    result.encoded = codec.encode(message).toHex();
  } catch (error) {
    result.error = String(error);
  }
  return result;
}

function assertSame(bytes) {
  for (const name of ["priceV0", "priceV1", "dataPointV1"]) {
    assert.deepEqual(outcome(current[name], bytes), outcome(release[name], bytes));
  }
}

function forAll(messages) {
  return fc.assert(fc.property(messages, assertSame), { seed: 20230616, numRuns: RUNS });
}

const matching = (pattern) => fc.stringMatching(pattern, { size: "medium" });
const spaces = fc.constantFrom("", "", "", " ", "\n\t", "\r");
const numbers = fc.oneof(
  matching(/^-?(0|[1-9]\d{0,18})(\.\d{1,18})?([eE][+-]?\d{1,4})?$/),
  fc.constantFrom("-0", "1.0", "1E400", "9007199254740993", "-1.0000000000000", "1.00000000000000"),
);
const keys = fc.constantFrom('"a"', '"b"', '"1"', '"__proto__"', '"rawJSON"', '":1e999"');
const { values } = fc.letrec((tie) => ({
  values: fc.tuple(spaces, tie("bare"), spaces).map((parts) => parts.join("")),
  bare: fc.oneof(
    { maxDepth: 3 },
    numbers,
    fc.oneof(keys, fc.constantFrom("null", "true", String.raw`"é\"\u0000"`)),
    fc.array(tie("values"), { maxLength: 3 }).map((items) => `[${items}]`),
    fc.array(fc.tuple(keys, tie("values")), { maxLength: 3 })
      .map((entries) => `{${entries.map((entry) => entry.join(":"))}}`),
  ),
}));

const bytesOf = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const hexOf = (length) =>
  fc.tuple(fc.constantFrom("", "0x", "0X"), bytesOf(length), fc.boolean())
    .map(([prefix, bytes, upper]) =>
      prefix + (upper ? bytes.toHex().toUpperCase() : bytes.toHex())
    );

function asJson({ start, val, v, r, s, trace }) {
  const price = `{"wat":"ETHUSD","val":${val},"age":1700000000,"v":"${v}","r":"${r}","s":"${s}"}`;
  return utf8(`${start}{"price":${price},"trace":${trace},"version":"1"}`);
}

const jsonPrices = fc.record({
  start: fc.oneof(spaces, fc.constant("\ufeff")),
  val: fc.oneof(matching(/^[1-9]\d{0,24}$/), matching(/^"-?\d{1,24}"$/)),
  v: hexOf(1),
  r: hexOf(32),
  s: hexOf(32),
  trace: values,
}).map(asJson);

// The tag of the name is a line feed, and these lengths read as a tab, a quote and a brace.
const names = fc.constantFrom(0, 6, 9, 34, 123).map((length) => "N".repeat(length));

function asProtobuf({ wat, val, signature, trace }) {
  return join(field(1, utf8(wat)), field(2, val), field(4, signature), field(8, utf8(trace)));
}

const protobufPrices = fc
  .record({ wat: names, val: fc.uint8Array(), signature: bytesOf(65), trace: values })
  .map(asProtobuf);

const goMessages = vectors("prices.jsonl").map(({ hex }) => Uint8Array.fromHex(hex));
const messages = fc.oneof(jsonPrices, protobufPrices, fc.constantFrom(...goMessages));

Deno.test("the codecs read and write random messages as the release does", async () => {
  await forAll(fc.oneof(messages, values.map(utf8)));
});

Deno.test("the codecs read and refuse damaged messages as the release does", async () => {
  const inserts = fc.oneof(fc.uint8Array({ maxLength: 2 }), numbers.map(utf8));
  const damages = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(2), fc.nat(500)), inserts), {
    minLength: 1,
    maxLength: 3,
  });
  function damage(bytes, [place, removed, inserted]) {
    const at = place % (bytes.length + 1);
    return join(bytes.subarray(0, at), inserted, bytes.subarray(at + removed));
  }
  await forAll(fc.tuple(messages, damages).map(([bytes, list]) => list.reduce(damage, bytes)));
});

Deno.test("a trace is read as deep as the release reads it, and no deeper", () => {
  for (const depth of [500, 1100, 100_000]) {
    for (const [open, close] of [["[", "]"], ['{"a":', "}"]]) {
      const trace = `${open.repeat(depth)}1${close.repeat(depth)}`;
      assertSame(asJson({ start: "", val: "1", v: "", r: "", s: "", trace }));
      assertSame(asProtobuf({ wat: "A", val: utf8("1"), signature: utf8(""), trace }));
    }
  }
});

testRecorded("the codecs read recorded prices as the release does", "prices.jsonl", (text) => {
  for (const bytes of text.trim().split("\n").map(utf8)) {
    assertSame(bytes);
    assertSame(release.priceV1.encode(release.priceV0.decode(bytes)));
  }
});
