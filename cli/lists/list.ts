/** Files that list authors or consumers. */

import { messageOf, show } from "../../internal/show.ts";
import { announcedSeparator } from "../files/table.ts";
import { type Line, readText } from "../files/text.ts";
import { isSeedPhrase, Secrets } from "../shell/secrets.ts";
import { addressColumn } from "./column.ts";
import { isAddressLike, itemsOf } from "./items.ts";
import { letInDespite } from "./status.ts";

const NO_ADDRESS = "this is not an address (it is not shown, in case it is a password)";

interface Context {
  /** No line may be one of these. */
  secrets?: Secrets;
  /** Hears of the rows that are left out, and of those that perhaps should be. */
  warn?: (message: string) => void;
}

/** Reads a list file: plain items, or a table with a column of them. Throws on a wrong file. */
export async function readList<T>(
  path: string,
  parse: (item: string) => T,
  { secrets = new Secrets(), warn }: Context = {},
): Promise<T[]> {
  const lines = (await readText(path)).split(/\r\n|\r|\n/)
    .map((text, index): Line => ({ number: index + 1, text }))
    .filter(({ text }) => !/^\s*(#|$)/.test(text));
  const separator = announcedSeparator(lines[0]?.text ?? "");
  if (separator) lines.shift();

  const fail = ({ number }: Line, cause: string) => new Error(`${path}, line ${number}: ${cause}`);
  for (const line of lines) {
    const secret = isSeedPhrase(line.text) ? "a seed phrase" : secrets.nameOf(line.text);
    if (secret) throw fail(line, `found ${secret} where a list is expected`);
    if (/^\W*\{/.test(line.text)) throw fail(line, "found a JSON object where a list is expected");
    if (/^\s*(export\s+)?\w+\s*=/.test(line.text)) {
      throw fail(line, "found a variable where a list is expected");
    }
  }

  const note = (line: number, message: string) => warn?.(`${path}, line ${line}: ${message}`);
  const entries = addressColumn(lines, parse, note, separator) ?? lines;
  const hasAddresses = entries.some(({ text }) => itemsOf(text).some(isAddressLike));
  return entries.flatMap((entry) => {
    if (entry.fault) throw fail(entry, entry.fault);
    try {
      const items = itemsOf(entry.text);
      const parsed = items.map((item) => parse(item));
      checkBareWords(items, hasAddresses);
      const [content, ...comments] = entry.text.split("#");
      const warning = items.length > 0 && letInDespite(content, comments);
      if (warning) note(entry.number, warning);
      return parsed;
    } catch (error) {
      throw fail(entry, hasAddresses ? messageOf(error) : NO_ADDRESS);
    }
  });
}

/** Any word is a valid host name, so a remark would pass for several consumers. */
function checkBareWords(items: string[], hasAddresses: boolean): void {
  const word = items.find((item) => !isAddressLike(item));
  if (word === undefined) return;
  if (!/\p{L}/u.test(word)) throw new SyntaxError(`${show(word)} is not a host name`);
  if (items.length === 1 || !hasAddresses) return;
  throw new SyntaxError(
    `${show(word)} may be a remark or a host: put # before a comment, give a host its own line, ` +
      'or give a table a header such as "name,address"',
  );
}
