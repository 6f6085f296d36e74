import type { Flags } from "./flags.ts";
import { hideKey } from "./secrets.ts";

/** What a command's task grants. A command that is suggested starts from it. */
export interface Grants {
  net?: readonly string[];
  env?: readonly string[];
}

export const LOOPBACK = ["127.0.0.1", "[::1]", "localhost"];

type Kind = "net" | "read" | "write";

const VERBS = { net: "use", read: "read", write: "write" };

/** Checks Deno's permissions before they are used, to say how to get just what is missing. */
export class Permissions {
  readonly #args: readonly string[];
  readonly #env: readonly string[];
  readonly #wanted: Record<Kind, Set<string>>;

  constructor({ command, args }: Flags, { net = [], env = [] }: Grants) {
    this.#args = [command.name, ...args];
    this.#env = env;
    this.#wanted = { net: new Set(net), read: new Set(), write: new Set() };
  }

  /** Throws unless every `host:port` or path is allowed. */
  require(kind: Kind, targets: readonly string[]): void {
    const missing = targets.filter((target) => !granted(kind, target));
    // A task may read any file, but the command that replaces it names them.
    for (const target of targets) {
      if (kind !== "net" || !this.#covers(target)) this.#wanted[kind].add(target);
    }
    if (missing.length === 0) return;
    throw new Error(
      `Deno's permissions do not allow this process to ${VERBS[kind]} ${missing.join(" or ")}. ` +
        `To allow just that, run: ${this.#command()}`,
    );
  }

  /** Throws unless a store's file may be read and written. */
  requireStore(path: string): void {
    // The suggested command names the folder, which may have to be made.
    const missing = !granted("write", path) && path.match(/^(.*[^/.])\/[^/]+$/)?.[1];
    this.#wanted.read.add(path);
    this.require("write", [missing || path]);
    this.require("read", [path]);
  }

  #covers(hostPort: string): boolean {
    return this.#wanted.net.has(hostPort.replace(/:\d+$/, "").replace(/.*\.onion$/, "*.onion"));
  }

  #command(): string {
    const grants = Object.entries({ ...this.#wanted, env: this.#env })
      .map(([kind, targets]) => [kind, [...targets].map(withoutComma).join(",")])
      .filter(([, targets]) => targets)
      .map(([kind, targets]) => quote(`--allow-${kind}=${targets}`));
    return [denoRun(grants), ...this.#args.map(shown)].join(" ");
  }
}

/** The shell command that starts the command line, with these flags for Deno. */
export function denoRun(flags: readonly string[] = []): string {
  // A path or a URL, and JavaScript if this is the packed package.
  const here = import.meta.filename ?? import.meta.url;
  const main = here.replace(/shell[\\/]permissions(?=\.[jt]s$)/, "main");
  return ["deno run", ...flags, quote(main)].join(" ");
}

/** `host:port`, as Deno's permissions name the target of a URL. */
export function netTarget(url: URL): string {
  return `${url.hostname}:${url.port || (url.protocol === "https:" ? 443 : 80)}`;
}

function granted(kind: Kind, target: string): boolean {
  const descriptor = kind === "net" ? { name: kind, host: target } : { name: kind, path: target };
  return Deno.permissions.requestSync(descriptor).state === "granted";
}

/** Deno's flags split at commas, so the folder above stands for a name that has one. */
function withoutComma(path: string): string {
  return path.includes(",")
    ? path.slice(0, path.lastIndexOf("/", path.indexOf(",")) + 1) || "."
    : path;
}

/** An argument for the shell. One that may hold a secret becomes a variable for the user to set. */
function shown(arg: string, index: number, args: readonly string[]): string {
  const [, inline = "", value] = arg.match(/^(--[\w-]+=)?(.*)$/s)!;
  const flag = inline.slice(0, -1) || args[index - 1];
  if (flag === "--rpc" && !/^(https?:\/\/[\w.:[\]-]+\/?,?)+$/.test(value)) {
    const earlier = args.slice(0, index).filter((other) => /^--rpc(=|$)/.test(other)).length;
    const position = inline ? earlier + 1 : earlier;
    return `${inline}"$RPC_URL${position > 1 ? `_${position}` : ""}"`;
  }
  if (flag === "--proxy" && value.includes("@")) return `${inline}"$PROXY"`;
  return quote(inline + hideKey(value));
}

function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
