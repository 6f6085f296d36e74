/**
 * The command line: `demo`, `serve`, `send` and `keygen`. Each explains itself with `--help`.
 *
 * ```ts
 * import { main } from "@x/webapi/cli";
 *
 * console.log(await main(["keygen", "--help"])); // the help, and then 0
 * ```
 *
 * @module
 */

import { messageOf, show } from "../internal/show.ts";
import { type Command, Flags, helpText, UsageError } from "./_flags.ts";
import { printable } from "./_printable.ts";

// Each is loaded only when it runs.
const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ["demo", () => import("./demo.ts")],
  ["serve", () => import("./serve.ts")],
  ["send", () => import("./send.ts")],
  ["keygen", () => import("./keygen.ts")],
]);

/** Runs a command. Resolves to its exit status: 0 done, 1 failed or undelivered, 2 wrong call. */
export async function main(args: readonly string[]): Promise<number> {
  const [name, ...rest] = args;
  const load = COMMANDS.get(name);
  if (["--help", "-h", "help"].includes(name)) {
    console.log(await overview());
    return 0;
  }
  if (!load) {
    const unknown = `Unknown command ${show(name)}: use ${[...COMMANDS.keys()].join(", ")}`;
    console.error(name === undefined ? await overview() : printable(unknown));
    return 2;
  }
  try {
    const { command } = await load();
    const flags = new Flags(command, rest);
    if (!flags.help) return await command.run(flags);
    console.log(helpText(command));
    return 0;
  } catch (error) {
    const wrongCall = error instanceof UsageError;
    console.error(printable(`${name}: ${messageOf(error)}${wrongCall ? " (see --help)" : ""}`));
    return wrongCall ? 2 : 1;
  }
}

async function overview(): Promise<string> {
  const lines = ["Usage: deno task COMMAND [options]", ""];
  for (const [name, load] of COMMANDS) {
    lines.push(`  ${name.padEnd(8)}${(await load()).command.summary}`);
  }
  return [...lines, "", "Example: deno task serve --help"].join("\n");
}

// An explicit exit, because a read of standard input may still be waiting.
if (import.meta.main) Deno.exit(await main(Deno.args));
