import { parseArgs } from "node:util";
import { messageOf, show } from "../../internal/show.ts";
import { listVariable, variable } from "./environment.ts";
import { hideKey, looksLikePath, Secrets } from "./secrets.ts";

/** A mistake in how a command was called. Its exit status is 2. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

export interface Flag {
  /** What the help calls its value. A switch has none. */
  value?: string;
  help: string;
  /** Whether it may be given again. */
  repeats?: boolean;
  /** The variables that stand in for it, of which the first that is set counts. */
  variables?: readonly string[];
}

export interface Command {
  name: string;
  summary: string;
  /** The one argument that is no flag, as the help shows it. */
  operand?: string;
  flags: Record<string, Flag>;
  /** The end of the help. */
  notes: string;
  run(flags: Flags): Promise<number>;
}

/** A command's arguments, and the variables that stand in for them. Errors name the flag. */
export class Flags {
  readonly command: Command;
  readonly args: readonly string[];
  readonly help: boolean = false;
  readonly operand?: string;
  /** Those that the command has learnt of so far. */
  readonly secrets: Secrets;
  readonly #given = new Map<string, string[]>();

  constructor(command: Command, args: readonly string[], secrets: Secrets = new Secrets(args)) {
    this.command = command;
    this.secrets = secrets;
    // `deno task serve -- --listen …` passes the dashes on.
    this.args = args[0] === "--" && args[1]?.startsWith("--") ? args.slice(1) : args;
    const options = Object.fromEntries(
      Object.entries(command.flags)
        .map(([name, { value }]) => [name, { type: value ? "string" : "boolean" } as const]),
    );
    const { tokens } = parseArgs({ args: [...this.args], options, strict: false, tokens: true });
    for (const token of tokens) {
      if (token.kind === "positional") {
        if (command.operand && this.operand === undefined) this.operand = token.value;
        else throw unexpected(token.value, command);
      } else if (token.kind === "option") {
        if (token.name === "help" || token.name === "h") this.help = true;
        else this.#take(token.name, token.rawName, token.value);
      }
    }
  }

  /** The values of a flag as they were typed. */
  given(name: string): string[] {
    return this.#given.get(name) ?? [];
  }

  has(name: string): boolean {
    return this.#given.has(name);
  }

  one<T>(name: string, parse: (text: string) => T): T | undefined {
    const [text] = this.given(name);
    if (text !== undefined) return parsed(`--${name}`, text, parse);
    const source = this.#variableFor(name);
    return source === undefined ? undefined : parsed(source, variable(source)!.trim(), parse);
  }

  /** The values of a flag that repeats, each taken whole. */
  each<T>(name: string, parse: (text: string) => T): T[] {
    return this.given(name).map((text) => parsed(`--${name}`, text, parse));
  }

  /** The items of a flag that repeats and takes comma lists. */
  list<T>(name: string, parse: (text: string) => T): T[] {
    const source = this.#given.has(name) ? undefined : this.#variableFor(name);
    const lists = source === undefined ? this.given(name) : listVariable(source);
    return lists
      .flatMap((list) => list === "" ? [list] : list.split(",").filter((item) => item.trim()))
      .map((item) => parsed(source ?? `--${name}`, item.trim(), parse));
  }

  #take(name: string, typed: string, value: string | undefined): void {
    if (!Object.hasOwn(this.command.flags, name)) throw new UsageError(`Unknown flag ${typed}`);
    const flag = this.command.flags[name];
    if (!flag.value && value !== undefined) throw new UsageError(`${typed} takes no value`);
    if (flag.value && (value === undefined || value.startsWith("--"))) {
      throw new UsageError(`${typed} needs a value: ${flag.value}`);
    }
    if (this.#given.has(name) && !flag.repeats) throw new UsageError(`${typed} is given twice`);
    this.#given.set(name, [...this.given(name), value ?? ""]);
  }

  #variableFor(name: string): string | undefined {
    return this.command.flags[name].variables?.find((source) => variable(source)?.trim());
  }
}

/** Where a file's name belongs, a second word may be part of a password or a seed phrase. */
function unexpected(value: string, { operand }: Command): UsageError {
  return new UsageError(
    operand && !looksLikePath(value)
      ? "Unexpected argument (not shown, in case it is part of a secret): give one file at most"
      : `Unexpected argument ${show(hideKey(value))}`,
  );
}

function parsed<T>(source: string, text: string, parse: (text: string) => T): T {
  try {
    return parse(text);
  } catch (error) {
    throw new UsageError(`${source}: ${messageOf(error)}`);
  }
}

export function helpText({ name, summary, operand, flags, notes }: Command): string {
  const rows = Object.entries(flags).flatMap(([flag, { value, help, repeats, variables }]) => [
    `  ${`--${flag} ${value ?? ""}${repeats ? "…" : ""}`.padEnd(28)}${help}`,
    ...variables ? [`${" ".repeat(30)}[${variables.join(", ")}]`] : [],
  ]);
  const usage = ["Usage: deno task", name, rows.length > 0 && "[options]", operand];
  return [summary, usage.filter(Boolean).join(" "), rows.join("\n"), notes.trim()]
    .filter(Boolean).join("\n\n");
}
