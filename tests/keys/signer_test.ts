import assert from "node:assert/strict";
import { encryptKeystoreJsonSync } from "ethers";
import { keystoreSigner, privateKeySigner } from "../../mod.ts";
import { alice, key, signer } from "../_transport.ts";
import { vectors } from "../_vectors.ts";

const keystore = (kind) => vectors(`keystore_${kind}.json`)[0];

Deno.test("a private key is hex in any form, or bytes", () => {
  const hex = key(0xabc);
  const { address } = privateKeySigner(hex);
  for (const form of [`0x${hex}`, `0X${hex.toUpperCase()}`, Uint8Array.fromHex(hex)]) {
    assert.equal(privateKeySigner(form).address, address);
  }
  assert.equal(alice.address, "0x7e5f4552091a69125d5dfcb7b8c2659029395bdf");
});

Deno.test("neither a signer nor an error about a key shows the key", () => {
  const hex = "c0ffee".padEnd(64, "1");
  assert.doesNotMatch(Deno.inspect(privateKeySigner(hex), { showHidden: true }), /c0ffee|192/);
  for (const bad of [hex.slice(0, -1), `${hex.slice(0, -1)}g`, key(0), "f".repeat(64), 5]) {
    assert.throws(
      () => privateKeySigner(bad),
      ({ message }) => /^A private key(?!.*c0ffee)/.test(message),
    );
  }
});

for (const [i, kind] of ["scrypt", "ethers", "pbkdf2"].entries()) {
  Deno.test(`the ${kind} keystore opens`, async () => {
    const opened = await keystoreSigner(JSON.stringify(keystore(kind)), "pässword");
    assert.equal(opened.address, signer(i + 1).address);
  });
}

Deno.test("a keystore at geth's cost opens, with a password that ethers normalised", async () => {
  const account = { address: alice.address, privateKey: `0x${key(1)}` };
  const write = (password, N) => encryptKeystoreJsonSync(account, password, { scrypt: { N } });
  assert.equal((await keystoreSigner(write("geth", 262_144), "geth")).address, alice.address);
  assert.equal((await keystoreSigner(write("a\u0308", 16), "a\u0308")).address, alice.address);
});

Deno.test("what is wrong with a keystore is named", async () => {
  const good = keystore("pbkdf2");
  const withBox = (fields) => ({ ...good, crypto: { ...good.crypto, ...fields } });
  const kdfparams = { salt: "00", n: 2 ** 30, r: 8, p: 1 };
  await assert.rejects(keystoreSigner(good, "password"), /Wrong password/);
  for (
    const [json, cause] of [
      [key(1), /not valid JSON$/],
      [{ ...good, version: 1 }, /version is 1/],
      [{ version: 3 }, /crypto is missing/],
      [withBox({ cipher: "aes-128-cbc" }), /cipher is "aes-128-cbc"/],
      [withBox({ kdf: "argon2" }), /kdf is "argon2"/],
      [withBox({ mac: "xyz" }), /mac is missing or not hex/],
      [withBox({ kdf: "scrypt", kdfparams }), /cost is too high/],
      [{ ...good, address: alice.address }, /damaged/],
    ]
  ) await assert.rejects(keystoreSigner(json, "pässword"), cause);
});
