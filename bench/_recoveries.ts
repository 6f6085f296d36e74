/** A process that starts, and recovers one signature as often as its argument says. */

import { recover } from "../keys/signature.ts";
import { signWith } from "../keys/signer.ts";
import { privateKeySigner } from "../webapi/mod.ts";

const hash = new Uint8Array(32).fill(1);
const signature = await signWith(privateKeySigner(new Uint8Array(32).fill(2)), hash);
for (let i = 0; i < Number(Deno.args[0]); i++) recover([hash], signature);
