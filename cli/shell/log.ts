import type { LogFields, Logger } from "../../webapi/mod.ts";
import type { Flag, Flags } from "./flags.ts";
import { printable } from "./printable.ts";
import { writeToStderr } from "./stdio.ts";
import { oneOf } from "./values.ts";

type Level = keyof Logger;

const LEVELS: Level[] = ["debug", "info", "warn", "error"];
const COLOURS: Record<Level, number> = { debug: 90, info: 36, warn: 33, error: 31 };

export const LOG_LEVEL_FLAG: Flag = {
  value: "LEVEL",
  help: "debug, info (default), warn or error",
};

/** Logs to standard error, with no secret: readable lines on a terminal, and else JSON lines. */
export function stderrLogger(flags: Flags): Logger {
  const least = LEVELS.indexOf(flags.one("log-level", oneOf(...LEVELS)) ?? "info");
  const format = Deno.stderr.isTerminal() ? readableLine : jsonLine;
  const withoutSecrets = (_: string, value: unknown) =>
    typeof value === "string" ? flags.secrets.withoutKnown(value) : value;
  const at = (level: Level) => (message: string, fields: LogFields) => {
    if (LEVELS.indexOf(level) < least) return;
    const safe = JSON.parse(JSON.stringify(fields), withoutSecrets);
    writeToStderr(`${format(level, flags.secrets.withoutAny(message), safe)}\n`);
  };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

function jsonLine(level: Level, message: string, fields: LogFields): string {
  return printable(JSON.stringify({ time: new Date(), level, message, ...fields }));
}

export function readableLine(
  level: Level,
  message: string,
  { tag: _, ...fields }: LogFields,
  coloured: boolean = !Deno.noColor,
): string {
  const paint = (colour: number, text: string) => coloured ? `\x1b[${colour}m${text}\x1b[0m` : text;
  const details = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      const plain = typeof value === "string" && /^[\w.:/-]+$/.test(value);
      return ` ${paint(90, `${name}=`)}${plain ? value : printable(JSON.stringify(value))}`;
    });
  const time = paint(90, new Date().toTimeString().slice(0, 8));
  const label = paint(COLOURS[level], level.padEnd(5));
  return `${time} ${label} ${printable(message)}${details.join("")}`;
}
