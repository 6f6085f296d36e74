/** Finds the key that `send` signs with. No message here may quote a key or a password. */

import { messageOf } from "../../internal/show.ts";
import { keystoreKey } from "../../keys/keystore.ts";
import { type Address, privateKeySigner, type Signer } from "../../webapi/mod.ts";
import { isEnvFile, keyVariable } from "../files/env.ts";
import { readText, readUtf8 } from "../files/text.ts";
import { variable } from "../shell/environment.ts";
import { type Flags, UsageError } from "../shell/flags.ts";
import type { Permissions } from "../shell/permissions.ts";
import { isSeedPhrase, looksLikeKey, looksLikePath, type Secrets } from "../shell/secrets.ts";
import { checkedAddress } from "../shell/values.ts";

/** A hex key, a keystore or a `.env` file, and what a message may call it. */
interface KeyText {
  name: string;
  text: string;
}

type Password = string | Uint8Array;

/** Whether a flag or a variable names a key. */
export function hasKey(flags: Flags): boolean {
  return flags.has("key") || Boolean(variable("CFG_ETH_KEYS")?.trim());
}

/** Opens the key. From then on `flags.secrets` knows it, with its file and its password. */
export async function loadSigner(
  flags: Flags,
  permissions: Permissions,
  passwords: Promise<Password[]> = readPasswords(flags, permissions),
): Promise<Signer> {
  const { secrets } = flags;
  // A key that needs no password must not fail for a missing one.
  await passwords.catch(() => {});
  const [path] = flags.given("key");
  if (path !== undefined) {
    return await open({ name: path, text: await readText(path) }, passwords, secrets);
  }

  const keys = variable("CFG_ETH_KEYS")?.trim();
  if (!keys) throw new UsageError("--key is missing: make one with `deno task keygen feed.key`");
  const from = wantedAddress();
  const isContent = looksLikeKey(keys) && !await infoOf(keys);
  if (!isContent) permissions.require("read", [keys]);
  const found = isContent ? [{ name: "CFG_ETH_KEYS", text: keys }] : await candidates(keys, from);

  let failure = new Error(`CFG_ETH_KEYS has no key${from ? ` for ${from} (CFG_ETH_FROM)` : ""}`);
  for (const candidate of found) {
    try {
      const signer = await open(candidate, passwords, secrets);
      if (!from || signer.address === from) return signer;
    } catch (error) {
      failure = error as Error;
    }
  }
  throw failure;
}

/** Refuses a secret where the name of its file belongs, before any message can repeat it. */
export async function checkKeyFlags(flags: Flags): Promise<void> {
  for (const flag of ["key", "password-file"]) {
    const [path] = flags.given(flag);
    if (path === undefined || looksLikePath(path) || await infoOf(path)) continue;
    const rule = `--${flag} takes the name of a file`;
    if (looksLikeKey(path)) {
      throw new UsageError(`${rule}: other users can see a command's arguments`);
    }
    const cause = mayRead(path)
      ? "no such file or folder"
      : "write it as ./NAME, and allow reading it";
    throw new Error(
      `Cannot read the file of --${flag}: ${cause} (its name is not shown, in case it is a secret)`,
    );
  }
}

async function open(
  { name, text }: KeyText,
  passwords: Promise<Password[]>,
  secrets: Secrets,
): Promise<Signer> {
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.trim());
  const content = lines.filter(holdsKey);
  const isJson = /^(\{|\[\s*(\{|$))/.test(content[0] ?? "");
  const key = isJson ? await unlock(name, lines.join(""), await passwords) : plainKey(name, lines);

  secrets.addKey(key);
  secrets.addFile(text, isJson ? "the keystore" : "a line of the key file");
  for (
    const [, ciphertext] of text.matchAll(/ciphertext"\s*:\s*"(?:0x)?((?:[0-9a-f]{2}){16,})"/gi)
  ) {
    secrets.addKey(Uint8Array.fromHex(ciphertext));
  }
  return privateKeySigner(key);
}

/** The key in a file that holds just that, or in a `.env` file. */
function plainKey(name: string, lines: string[]): Uint8Array {
  const content = lines.filter(holdsKey);
  let place = name;
  try {
    const variable = isEnvFile(content) ? keyVariable(lines) : undefined;
    if (variable) place += `, ${variable.name}`;
    else if (content.length > 0) place += `, line ${lines.indexOf(content[0]) + 1}`;
    const hex = variable?.value ?? onlyKey(content);
    // It says best what is wrong with a key.
    privateKeySigner(hex);
    return Uint8Array.fromHex(hex.trim().replace(/^0x/i, ""));
  } catch (error) {
    throw new Error(`${place}: ${messageOf(error)}`);
  }
}

/** Opens a keystore with the first password that fits. */
async function unlock(name: string, keystore: string, passwords: Password[]): Promise<Uint8Array> {
  if (
    !/"crypto"\s*:/i.test(keystore) && /priv|secret|mnemonic|phrase|[0-9a-f]{64}/i.test(keystore)
  ) {
    throw new Error(
      `${name} is a wallet's plain JSON, and no encrypted keystore: ` +
        "put the 64 hex digits of its private key in a file of their own",
    );
  }
  let cause = "";
  for (const password of passwords.length > 0 ? passwords : [""]) {
    try {
      return await keystoreKey(keystore, password);
    } catch (error) {
      cause = messageOf(error);
      if (!/password/.test(cause)) throw new Error(`${name}: ${cause}`);
    }
  }
  throw new Error(`${name}: ${cause}${passwordHint(passwords[0])}`);
}

/** What may be wrong with a password that its owner cannot see. */
function passwordHint(password: Password | undefined): string {
  if (password === undefined) return ": none was given, so set --password-file or CFG_ETH_PASS";
  if (typeof password !== "string") return ": its file is not UTF-8, so try saving it as that";
  if (password === "") return ": it is empty";
  return password === password.trim() ? "" : ": spaces and blank lines around it count too";
}

function onlyKey(lines: string[]): string {
  if (isSeedPhrase(lines.join(" "))) {
    throw new TypeError("Expected a hex key, found a seed phrase: export the key from your wallet");
  }
  if (lines.length === 1) return lines[0].replace(/^(["'])(.*)\1$/, "$2");
  throw new RangeError(`Expected one hex key or a keystore, found ${lines.length} lines`);
}

function holdsKey(line: string): boolean {
  return line !== "" && !line.startsWith("#");
}

function wantedAddress(): Address | undefined {
  const from = variable("CFG_ETH_FROM")?.trim();
  try {
    return from ? checkedAddress(from) : undefined;
  } catch (error) {
    throw new UsageError(`CFG_ETH_FROM: ${messageOf(error)}`);
  }
}

/** The key at `path`, or those keystores in that folder that may be the one for `from`. */
async function candidates(path: string, from: Address | undefined): Promise<KeyText[]> {
  const info = await Deno.stat(path).catch(() => undefined);
  if (!info) throw new Error("CFG_ETH_KEYS is no keystore's JSON, and no file or folder");
  if (!info.isDirectory) return [{ name: path, text: await readText(path) }];

  const keystores: (KeyText & { address?: string })[] = [];
  for await (const entry of Deno.readDir(path)) {
    const name = `${path}/${entry.name}`;
    const text = await readText(name).catch(() => "");
    const address = text.match(/"address"\s*:\s*"(?:0x)?([0-9a-f]{40})"/i)?.[1].toLowerCase();
    if (/"crypto"\s*:/i.test(text)) keystores.push({ name, text, address });
  }
  if (!from && keystores.length > 1) {
    throw new UsageError(`${path} holds ${keystores.length} keystores: pick one with CFG_ETH_FROM`);
  }
  const named = keystores.filter(({ address }) => !from || `0x${address}` === from);
  // Foundry leaves the address out, so only opening those files can tell.
  return named.length > 0 ? named : keystores.filter(({ address }) => !address);
}

/** The passwords to try. They are secrets from then on, even if the key needs none. */
export async function readPasswords(flags: Flags, permissions: Permissions): Promise<Password[]> {
  const passwords = await givenPasswords(flags, permissions);
  for (const password of passwords) {
    flags.secrets.addPassword(
      typeof password === "string" ? password : new TextDecoder().decode(password),
    );
  }
  return passwords;
}

/** A whole file, and then its first line, since geth reads a list. */
async function givenPasswords(flags: Flags, permissions: Permissions): Promise<Password[]> {
  let [path] = flags.given("password-file");
  if (path === undefined) {
    const value = variable("CFG_ETH_PASS");
    if (value === undefined) return [];
    if ((await infoOf(value))?.isDirectory ?? true) return [value];
    permissions.require("read", [path = value]);
  }
  const bytes = await readUtf8(path);
  const end = bytes.subarray(-2).toHex().match(/0d0a$|0a$|0d$/)?.[0] ?? "";
  const whole = bytes.subarray(0, bytes.length - end.length / 2);
  const lineEnd = whole.findIndex((byte) => byte === 0x0a || byte === 0x0d);
  return (lineEnd < 0 ? [whole] : [whole, whole.subarray(0, lineEnd)]).map(decodePassword);
}

function decodePassword(password: Uint8Array): Password {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(password);
  } catch {
    // geth takes a password file's bytes as they are, in any code page.
    return password;
  }
}

async function infoOf(path: string): Promise<Deno.FileInfo | undefined> {
  return mayRead(path) ? await Deno.stat(path).catch(() => undefined) : undefined;
}

/** Asking for the permission would show what may be a secret. */
function mayRead(path: string): boolean {
  return path !== "" && Deno.permissions.querySync({ name: "read", path }).state === "granted";
}
