import assert from "node:assert/strict";
import * as bn from "../../bn/mod.ts";
import { vectors } from "../_vectors.ts";

function decode(value) {
  if (!Array.isArray(value)) return value;
  const [kind, text, precision] = value;
  return {
    int: () => bn.Int(BigInt(text)),
    bigint: () => BigInt(text),
    fixed: () => bn.DecFixedPointFromRawBigInt(BigInt(text), precision),
    dec: () => bn.DecFixedPointFromRawBigInt(BigInt(text), precision).toDecFloatPoint(),
    float: () => bn.Float(text, precision),
    bytes: () => Uint8Array.fromHex(text),
    number: () => Number(text),
    list: () => value.slice(1).map(decode),
  }[kind]();
}

function encode(value) {
  if (value instanceof bn.IntNumber) return ["int", String(value.toBigInt())];
  if (value instanceof bn.DecFixedPointNumber) return ["fixed", String(value.raw), value.prec];
  if (value instanceof bn.DecFloatPointNumber) return ["dec", String(value.raw), value.prec];
  if (value instanceof bn.FloatNumber) return ["float", value.text("p", 0), value.precision];
  if (value instanceof Uint8Array) return ["bytes", value.toHex()];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  return value;
}

function run({ on, call, args }) {
  const path = call.split(".");
  const owner = on ? decode(on) : path.length > 1 ? bn[path[0]] : bn;
  const operands = args.map(decode);
  try {
    return encode(owner[path.at(-1)](...operands));
  } catch (error) {
    // An error from the engine, such as a missing method, is not a refusal.
    const refusal = /^(Range|Syntax|Type)Error: Cannot .+: ./.test(String(error));
    return refusal ? ["throws"] : error;
  }
}

for (const file of ["bn_random.jsonl", "bn_edges.jsonl", "bn_more.jsonl", "bn_logs.jsonl"]) {
  Deno.test(`every vector in ${file} gives the result that it wants`, () => {
    const rows = vectors(file);
    assert.ok(rows.length > 100);
    for (const row of rows) assert.deepEqual({ ...row, want: run(row) }, row);
  });
}
