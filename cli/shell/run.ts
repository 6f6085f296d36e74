import { messageOf } from "../../internal/show.ts";
import { type Command, Flags, helpText, UsageError } from "./flags.ts";
import { printable } from "./printable.ts";
import { Secrets } from "./secrets.ts";

/** Help and error texts are written with this launcher, and shown with the one that was used. */
export const TASK_LAUNCHER = "deno task";

/** Runs a command, and gives its exit status. `launcher` is what was typed before its name. */
export async function runCommand(
  command: Command,
  args: readonly string[],
  launcher: string,
): Promise<number> {
  const asCalled = (text: string) => text.split(TASK_LAUNCHER).join(launcher);
  const secrets = new Secrets(args);
  try {
    const flags = new Flags(command, args, secrets);
    if (!flags.help) return await command.run(flags);
    console.log(asCalled(helpText(command)));
    return 0;
  } catch (error) {
    const wrongCall = error instanceof UsageError;
    const cause = wrongCall ? `${asCalled(error.message)} (see --help)` : messageOf(error);
    console.error(printable(`${command.name}: ${secrets.withoutAny(cause)}`));
    return wrongCall ? 2 : 1;
  }
}
