import assert from "node:assert/strict";
import { ROOT } from "../_cli.ts";

/** The example in a page that has `marker` in it, with each of `changes` made. */
export function documented(marker, changes, page = "docs/prices.md") {
  const examples = Deno.readTextFileSync(ROOT + page).matchAll(/```\w+.*\n([^]*?)```/g);
  const [, example] = examples.find(([, code]) => code.includes(marker));
  return Object.entries(changes).reduce((code, [from, to]) => {
    assert.ok(code.includes(from), from);
    return code.replace(from, to);
  }, example);
}
