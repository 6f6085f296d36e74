import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { getPublicKey, hashes, sign, utils } from "@noble/secp256k1";
import { type Address, addressOf, type Hex } from "./address.ts";
import { personalHash, V_OFFSET } from "./signature.ts";

/** An Ethereum key that signs. A viem account is one, unless it is a JSON-RPC account. */
export interface Signer {
  /** The address of the key. */
  readonly address: Address;
  /** Signs bytes as EIP-191's `personal_sign` does, and resolves to R ‖ S ‖ V. */
  signMessage(parameters: { message: { raw: Uint8Array } }): Promise<Hex>;
}

/** An ethers `Wallet`, or another of its signers. It fits wherever a {@linkcode Signer} does. */
export interface EthersSigner {
  /** Never called. Together with `getAddress`, it tells this kind from a `Signer`. */
  readonly populateTransaction: unknown;
  /** Resolves to the address of the key. */
  getAddress(): Promise<string>;
  /** Signs bytes as EIP-191's `personal_sign` does, and resolves to R ‖ S ‖ V in hex. */
  signMessage(message: Uint8Array): Promise<string>;
}

/**
 * A signer for a private key: 32 bytes, or 64 hex digits with or without `0x`. The key is no
 * property of the result, so logging a signer is safe.
 *
 * ```ts
 * import { privateKeySigner } from "@x/webapi/webapi";
 *
 * const signer = privateKeySigner("0x" + "1".padStart(64, "0"));
 * console.log(signer.address); // 0x7e5f4552091a69125d5dfcb7b8c2659029395bdf
 * ```
 */
export function privateKeySigner(key: string | Uint8Array): Signer {
  const secret = keyBytes(key);
  if (!utils.isValidSecretKey(secret)) {
    throw new RangeError("A private key must be above zero and below the order of secp256k1");
  }
  // noble's other way to a nonce is a chain of Web Crypto calls, which doubles the time to sign.
  hashes.hmacSha256 ??= (key, message) => hmac(sha256, key, message);
  return {
    address: addressOf(getPublicKey(secret, false)),
    // deno-lint-ignore require-await
    async signMessage({ message }): Promise<Hex> {
      const hash = personalHash([message.raw]);
      const signature = sign(hash, secret, { prehash: false, format: "recovered" });
      return `0x${bytesToHex(signature.subarray(1))}${(signature[0] + V_OFFSET).toString(16)}`;
    },
  };
}

/** Has `signer` sign `raw`, and checks the form of what comes back. */
export async function signWith(
  signer: Signer | EthersSigner,
  raw: Uint8Array,
): Promise<Uint8Array> {
  const hex =
    await (isEthers(signer) ? signer.signMessage(raw) : signer.signMessage({ message: { raw } }));
  if (!/^0x[0-9a-f]{128}(00|01|1b|1c)$/i.test(hex)) {
    throw new TypeError("The signer must return R, S and V as 0x and 130 hex digits");
  }
  const signature = hexToBytes(hex.slice(2));
  // Some hardware wallets and key services give the bare recovery bit.
  if (signature[64] < V_OFFSET) signature[64] += V_OFFSET;
  return signature;
}

function isEthers(signer: Signer | EthersSigner): signer is EthersSigner {
  return "getAddress" in signer && "populateTransaction" in signer;
}

// No message here may quote the key.
function keyBytes(key: string | Uint8Array): Uint8Array {
  if (key instanceof Uint8Array) {
    if (key.length !== 32) throw new RangeError(`A private key has 32 bytes, not ${key.length}`);
    return new Uint8Array(key);
  }
  if (typeof key !== "string") throw new TypeError("A private key is hex text or a Uint8Array");
  const digits = key.trim().replace(/^0x/i, "");
  if (/[^0-9a-f]/i.test(digits)) {
    throw new TypeError("A private key has 64 hex digits, and this one has other characters");
  }
  if (digits.length !== 64) {
    throw new RangeError(`A private key has 64 hex digits, not ${digits.length}`);
  }
  return hexToBytes(digits);
}
