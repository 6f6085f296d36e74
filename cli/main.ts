/**
 * The command line: `demo`, `serve`, `send`, `follow`, `verify`, `store` and `keygen`. Each has a
 * `--help`.
 *
 * ```ts
 * import { main } from "@x/webapi/cli";
 *
 * console.log(await main(["keygen", "--help"])); // the help, and then 0
 * ```
 *
 * @module
 */

import { requireDeno } from "../internal/runtime.ts";
import { show } from "../internal/show.ts";
import type { Command } from "./shell/flags.ts";
import { denoRun } from "./shell/permissions.ts";
import { printable } from "./shell/printable.ts";
import { runCommand } from "./shell/run.ts";
import { hideKey } from "./shell/secrets.ts";

requireDeno("The command line", "run `npx -y deno task serve` in a clone, or use the library");

// Each is loaded only when it runs.
const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ["demo", () => import("./demo/command.ts")],
  ["serve", () => import("./serve/command.ts")],
  ["send", () => import("./send/command.ts")],
  ["follow", () => import("./follow.ts")],
  ["verify", () => import("./verify/command.ts")],
  ["store", () => import("./store.ts")],
  ["keygen", () => import("./keygen.ts")],
]);

/**
 * Runs a command. Resolves to its exit status: 0 done, 1 failed or undelivered, 2 wrong call.
 * A first argument `--called-as=NAME` gives the name by which help and errors call the program.
 */
export async function main(args: readonly string[]): Promise<number> {
  // Deno does not tell a program which task or installed name started it.
  const calledAs = args[0]?.match(/^--called-as=(.+)/)?.[1];
  const launcher = calledAs ?? denoRun();
  const [name, ...rest] = calledAs ? args.slice(1) : args;

  const load = COMMANDS.get(name);
  if (load) return await runCommand((await load()).command, rest, launcher);
  if (["--help", "-h", "help"].includes(name)) {
    console.log(await overview(launcher));
    return 0;
  }
  const unknown = `Unknown command ${show(name && hideKey(name))}: use ${
    [...COMMANDS.keys()].join(", ")
  }`;
  console.error(name === undefined ? await overview(launcher) : printable(unknown));
  return 2;
}

async function overview(launcher: string): Promise<string> {
  const lines = [`Usage: ${launcher} COMMAND [options]`, ""];
  for (const [name, load] of COMMANDS) {
    lines.push(`  ${name.padEnd(8)}${(await load()).command.summary}`);
  }
  return [...lines, "", `Example: ${launcher} serve --help`].join("\n");
}

// An explicit exit, because a read of standard input may still be waiting.
if (import.meta.main) Deno.exit(await main(Deno.args));
