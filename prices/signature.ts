import type { Address, Hex } from "../keys/address.ts";
import { recover } from "../keys/signature.ts";
import { type EthersSigner, type Signer, signWith } from "../keys/signer.ts";
import { signatureHex } from "./_fields.ts";
import { digest, signerOfPrice, type Unsigned } from "./signed_fields.ts";
import type { DataPoint, Price } from "./types.ts";

/** Signs a price's name, value and time. Rejects a negative value, and one past uint256. */
export async function signPrice(
  price: Omit<Price, "signature">,
  signer: Signer | EthersSigner,
): Promise<Price> {
  return { ...price, signature: await signatureOf(price, signer) };
}

/** Signs a data point's model and its tick's price and time. Rejects a point with no tick. */
export async function signDataPoint(
  data: Omit<DataPoint, "signature">,
  signer: Signer | EthersSigner,
): Promise<DataPoint> {
  return { ...data, signature: await signatureOf(data, signer) };
}

/**
 * The address behind a price's own signature, or null if there is none. A changed price gives
 * another address, not null, so compare the result with the feeds that you trust.
 */
export function recoverSigner(message: Price | DataPoint): Address | null {
  return signerOfPrice(message, recover);
}

async function signatureOf(message: Unsigned, signer: Signer | EthersSigner): Promise<Hex> {
  return signatureHex(await signWith(signer, digest(message)));
}
