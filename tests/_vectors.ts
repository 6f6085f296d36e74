/** The rows of a JSON lines file in `tests/vectors/`. */
export function vectors(name) {
  return jsonLines(Deno.readTextFileSync(new URL(`vectors/${name}`, import.meta.url)));
}

export function jsonLines(text) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}

// Third-party data that may not be shipped with the project. Its tests skip where it is absent.
const RECORDED = new URL("../../shared/recorded/", import.meta.url);

/** The text of a file of recorded traffic, or nothing. */
export function recorded(name) {
  try {
    return Deno.readTextFileSync(new URL(name, RECORDED));
  } catch {
    return undefined;
  }
}

/** A test that needs a file of recorded traffic, and gets its text. */
export function testRecorded(name, file, fn) {
  const text = recorded(file);
  const skipped = text === undefined ? ` (skipped: the recorded ${file} is absent)` : "";
  Deno.test(name + skipped, { ignore: text === undefined }, () => fn(text));
}
