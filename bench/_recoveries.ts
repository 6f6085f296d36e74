/** A process that starts, and recovers one signature as often as its argument says. */

import { recoverPublicKey, signAsync } from "@noble/secp256k1";
import "../webapi/mod.ts";

const hash = new Uint8Array(32).fill(1);
const options = { prehash: false, format: "recovered" } as const;
const signature = await signAsync(hash, new Uint8Array(32).fill(2), options);
for (let i = 0; i < Number(Deno.args[0]); i++) recoverPublicKey(signature, hash, options);
