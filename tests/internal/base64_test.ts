import assert from "node:assert/strict";
import { ROOT, succeed } from "../_cli.ts";

const PROGRAM = `
  const { fromBase64, toBase64 } = await import("./internal/base64.ts");
  const { Buffer } = await import("node:buffer");
  const agrees = [0, 1, 2, 3, 12_287, 12_288, 12_289, 300_000].every((length) => {
    const bytes = Uint8Array.from({ length }, (_, i) => i * 7 + length);
    const text = Buffer.from(bytes).toString("base64");
    return toBase64(bytes) === text && Buffer.compare(fromBase64(text), bytes) === 0;
  });
  const others = ["QQ", "QR==", "QUJ=", "QQ= ", " QQ=", "QUJD\\n", "Q", "-_-_", "QQ==QQ==", "    "];
  console.log(agrees, others.filter(fromBase64));`;

Deno.test("base64 has one spelling, with the platform's methods and without", async () => {
  for (const start of ["", "delete Uint8Array.fromBase64; delete Uint8Array.prototype.toBase64;"]) {
    assert.equal(await succeed(ROOT, Deno.execPath(), "eval", start + PROGRAM), "true []\n");
  }
});
