import { scryptAsync } from "@noble/hashes/scrypt.js";
import { keccak_256 } from "@noble/hashes/sha3.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { concat } from "../internal/bytes.ts";
import { show } from "../internal/show.ts";
import { parseAddress } from "./address.ts";
import { privateKeySigner, type Signer } from "./signer.ts";

type Bytes = Uint8Array<ArrayBuffer>;
type Fields = Record<string, unknown>;

// A file names its own cost, so a damaged one could ask for hours. These are 4, 16 and 38 times
// what geth and ethers write.
const MAX_SCRYPT_MEMORY = 2 ** 30;
const MAX_SCRYPT_WORK = 2 ** 25;
const MAX_PBKDF2_ROUNDS = 10_000_000;

/**
 * Opens a version 3 keystore, with scrypt or pbkdf2, as geth, ethers and Foundry write them.
 * `json` is the file's text, or that text parsed. Rejects with a message that names the cause and
 * quotes no secret.
 *
 * ```ts ignore
 * import { keystoreSigner } from "@x/webapi/webapi";
 *
 * const signer = await keystoreSigner(await Deno.readTextFile("feed.json"), "password");
 * ```
 */
export async function keystoreSigner(
  json: string | object,
  password: string | Uint8Array,
): Promise<Signer> {
  return privateKeySigner(await keystoreKey(json, password));
}

/** The private key in a keystore. */
export async function keystoreKey(
  json: string | object,
  password: string | Uint8Array,
): Promise<Uint8Array> {
  const keystore = fields(typeof json === "string" ? parse(json) : json, "top level");
  if (String(keystore.version) !== "3") {
    throw new RangeError(`The keystore's version is ${show(keystore.version)}: only 3 is read`);
  }
  const box = fields(keystore.crypto ?? keystore.Crypto, "crypto");
  if (box.cipher !== "aes-128-ctr") {
    throw new RangeError(`The keystore's cipher is ${show(box.cipher)}: only aes-128-ctr is read`);
  }
  const ciphertext = bytes(box.ciphertext, "ciphertext");
  const counter = bytes(fields(box.cipherparams, "cipherparams").iv, "iv", 16);
  const mac = bytesToHex(bytes(box.mac, "mac", 32));

  for (const spelling of spellings(password)) {
    const derived = await derive(box.kdf, fields(box.kdfparams, "kdfparams"), spelling);
    if (bytesToHex(keccak_256(concat([derived.subarray(16), ciphertext]))) !== mac) continue;

    const key = await decrypt(derived.slice(0, 16), counter, ciphertext);
    const signer = privateKeySigner(key);
    // The MAC leaves out the IV, and a damaged one gives another valid key.
    if (keystore.address && parseAddress(keystore.address) !== signer.address) {
      throw new Error("The keystore is damaged: its key is not that of the address that it names");
    }
    return key;
  }
  throw new Error("Wrong password for the keystore");
}

/** geth takes a password as typed, and ethers in Unicode's NFKC form. */
function spellings(password: string | Uint8Array): Bytes[] {
  if (password instanceof Uint8Array) return [new Uint8Array(password)];
  if (typeof password !== "string") throw new TypeError("A password is text or a Uint8Array");
  const forms = new Set([password, password.normalize("NFKC")]);
  return Array.from(forms, (form) => new TextEncoder().encode(form));
}

async function derive(kdf: unknown, params: Fields, password: Bytes): Promise<Uint8Array> {
  const salt = bytes(params.salt, "salt");
  if (kdf === "scrypt") {
    const [N, r, p] = ["n", "r", "p"].map((name) => count(params[name], name));
    if (128 * r * Math.max(N, p) > MAX_SCRYPT_MEMORY || N * r * p > MAX_SCRYPT_WORK) {
      throw new RangeError(`The keystore's scrypt cost is too high: n ${N}, r ${r}, p ${p}`);
    }
    return await scryptAsync(password, salt, { N, r, p, dkLen: 32, maxmem: 3 * MAX_SCRYPT_MEMORY });
  }
  if (kdf === "pbkdf2") {
    if (params.prf !== "hmac-sha256") {
      throw new RangeError(`The keystore's prf is ${show(params.prf)}: only hmac-sha256 is read`);
    }
    const iterations = count(params.c, "c");
    if (iterations > MAX_PBKDF2_ROUNDS) {
      throw new RangeError(`The keystore's pbkdf2 cost is too high: c ${iterations}`);
    }
    const key = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
    const algorithm = { name: "PBKDF2", hash: "SHA-256", salt, iterations };
    return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, 256));
  }
  throw new RangeError(`The keystore's kdf is ${show(kdf)}: only scrypt and pbkdf2 are read`);
}

async function decrypt(secret: Bytes, counter: Bytes, ciphertext: Bytes): Promise<Uint8Array> {
  const key = await crypto.subtle.importKey("raw", secret, "AES-CTR", false, ["decrypt"]);
  const algorithm = { name: "AES-CTR", counter, length: 128 };
  const plain = new Uint8Array(await crypto.subtle.decrypt(algorithm, key, ciphertext));
  // Early versions of geth left out a key's leading zero bytes.
  return concat([new Uint8Array(Math.max(0, 32 - plain.length)), plain]);
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json.trim());
  } catch {
    // The parser's own message quotes the text, which may be a bare key.
    throw new SyntaxError("The keystore is not valid JSON");
  }
}

function fields(value: unknown, name: string): Fields {
  if (typeof value === "object" && value !== null) return value as Fields;
  throw new TypeError(`The keystore's ${name} is missing or not an object`);
}

function bytes(value: unknown, name: string, length?: number): Bytes {
  if (typeof value !== "string" || !/^(0x)?([0-9a-f]{2})*$/i.test(value)) {
    throw new TypeError(`The keystore's ${name} is missing or not hex`);
  }
  const result = hexToBytes(value.replace(/^0x/i, ""));
  if (length !== undefined && result.length !== length) {
    throw new RangeError(`The keystore's ${name} has ${result.length} bytes, not ${length}`);
  }
  return result;
}

function count(value: unknown, name: string): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value > 0) return value;
  throw new TypeError(`The keystore's ${name} is missing or not a positive whole number`);
}
