import { utils } from "@noble/secp256k1";
import { privateKeySigner } from "../keys/signer.ts";
import { describeFileError } from "./files/text.ts";
import { type Command, type Flags, UsageError } from "./shell/flags.ts";
import { Permissions } from "./shell/permissions.ts";
import { looksLikeKey } from "./shell/secrets.ts";

export const command: Command = {
  name: "keygen",
  summary: "Write a new private key to FILE, and print its address.",
  operand: "FILE",
  flags: {},
  notes: `
Only its owner can read the file, and a file that exists is never replaced.

Example:
  deno task keygen feed.key`,
  run: keygen,
};

async function keygen(flags: Flags): Promise<number> {
  const path = flags.operand;
  if (!path) throw new UsageError("FILE is missing: say where to write the key");
  if (looksLikeKey(path)) {
    throw new UsageError(
      "FILE looks like a key: give the name of a file to write, such as feed.key",
    );
  }
  new Permissions(flags, {}).require("write", [path]);

  const key = utils.randomSecretKey();
  try {
    await Deno.writeTextFile(path, `${key.toHex()}\n`, { createNew: true, mode: 0o600 });
  } catch (error) {
    const exists = error instanceof Deno.errors.AlreadyExists;
    const cause = exists ? "it already exists, and may hold a key" : describeFileError(error);
    throw new Error(`Cannot write ${path}: ${cause}`);
  }
  console.log(privateKeySigner(key).address);
  return 0;
}
