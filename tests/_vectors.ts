/** The rows of a JSON lines file in `tests/vectors/`. */
export function vectors(name) {
  return jsonLines(Deno.readTextFileSync(new URL(`vectors/${name}`, import.meta.url)));
}

export function jsonLines(text) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}
