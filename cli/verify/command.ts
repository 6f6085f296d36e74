import { DEFAULT_MAX_BYTES } from "../../client/verify_proof.ts";
import { messageOf } from "../../internal/show.ts";
import { type Line, lines, openFile } from "../files/text.ts";
import { Documents } from "../input/documents.ts";
import { AUTHOR_FLAGS, readAuthors } from "../lists/authors.ts";
import type { Command, Flags } from "../shell/flags.ts";
import { LOG_LEVEL_FLAG, stderrLogger } from "../shell/log.ts";
import { type Grants, Permissions } from "../shell/permissions.ts";
import { checkLine } from "./line.ts";

/** A line has its message twice: in the proof, and escaped or in hex beside it. */
const MAX_LINE_BYTES = 4 * DEFAULT_MAX_BYTES;

export const grants: Grants = { env: ["CFG_FEEDS", "CFG_ITEM_SEPARATOR"] };

export const command: Command = {
  name: "verify",
  summary: "Check the proofs in FILE or standard input, with no network.",
  operand: "[FILE]",
  flags: { ...AUTHOR_FLAGS, "log-level": LOG_LEVEL_FLAG },
  notes: `
A flag marked … can be repeated. It also takes a comma-separated list, unless its value is a file.
A [variable] is used when its flag is not given.
It reads the lines of serve --proofs and of follow, and bare proofs. It names each bad line, and
exits with 1 if there is one, or if there was nothing to check.

Example:
  deno task verify orders.jsonl --allow 0x7e5f4552091a69125d5dfcb7b8c2659029395bdf`,
  run: verify,
};

async function verify(flags: Flags): Promise<number> {
  const log = stderrLogger(flags);
  const file = flags.operand === "-" ? undefined : flags.operand;
  const name = file ?? "standard input";
  const permissions = new Permissions(flags, grants);
  permissions.require("read", [file ?? [], flags.given("allow-file")].flat());
  using list = await readAuthors(flags, permissions, log);
  let authors = new Set<string>();
  list.onItems((items) => authors = new Set(items));

  const counts = { verified: 0, bad: 0 };
  function check({ number, text, fault }: Line): void {
    // Text that is copied from a chat may still have its fence.
    if (!fault && /^(```\w*)?$/.test(text.trim())) return;
    try {
      if (fault) throw new Error(fault);
      checkLine(text, authors);
      counts.verified++;
    } catch (error) {
      counts.bad++;
      const { code = "malformed" } = error as { code?: string };
      log.error(`${name}, line ${number}: ${messageOf(error)}`, { code });
    }
  }

  const stream = file === undefined ? Deno.stdin.readable : await openFile(file);
  const documents = new Documents();
  for await (const group of lines(stream, name, MAX_LINE_BYTES)) {
    for (const line of group) documents.add(line).forEach(check);
  }
  documents.end().forEach(check);

  if (counts.bad > 0) log.error("Not every line is proved", counts);
  else if (counts.verified === 0) log.error(`${name} has nothing to check`, counts);
  else log.info("Every line is proved", counts);
  return counts.bad === 0 && counts.verified > 0 ? 0 : 1;
}
