import { messageOf } from "../webapi/_show.ts";
import type { Flags } from "./_flags.ts";
import { readText } from "./_text.ts";

const SEPARATORS = /[\s,;"'`“”‘’]+/;

/** The brackets of a JSON array, but not those of `[::1]:8080`. */
const ARRAY_BRACKETS = /^\[(?![0-9a-f]*:[0-9a-f:.]*\])|\]$(?<!\[[0-9a-f]*:[0-9a-f:.]*\])/gi;

/** The items of `--NAME` and of the files in `--NAME-file`. Either wins over the variable. */
export async function listed<T>(
  flags: Flags,
  name: string,
  parse: (item: string) => T,
): Promise<T[]> {
  const files = flags.given(`${name}-file`);
  const lists = files.length > 0 && flags.given(name).length === 0 ? [] : [flags.list(name, parse)];
  for (const path of files) lists.push(await readList(path, parse));
  return lists.flat();
}

/** Reads a list file: items by line or by comma, quoted or as a JSON array, with `#` comments. */
export async function readList<T>(path: string, parse: (item: string) => T): Promise<T[]> {
  const lines = (await readText(path)).split(/\r\n|\r|\n/);
  return lines.flatMap((line, index) => {
    try {
      return items(line).map((item) => parse(item));
    } catch (error) {
      throw new Error(`${path}, line ${index + 1}: ${messageOf(error)}`);
    }
  });
}

function items(line: string): string[] {
  const [content] = line.split("#", 1);
  if (/[{}]/.test(content)) throw new SyntaxError("found a JSON object where a list is expected");
  return content.replaceAll("\\/", "/").split(SEPARATORS)
    .map((item) => item.replace(ARRAY_BRACKETS, ""))
    .filter((item) => item !== "");
}
