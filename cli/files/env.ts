/** Finds the private key in a `.env` file. No message here may quote a value. */

interface Variable {
  name: string;
  value: string;
}

/** The limit on a name keeps a secret in base64, which ends in `=`, from passing for one. */
const ASSIGNMENT = /^(?:export\s+|set\s+|\$env:)?([A-Za-z_][\w.-]{0,39})\s*=(?!=)\s*(.*)$/;
const VALUE = /^(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^\s#;]*))/;

/** `lines` are trimmed, and none is blank or a comment. */
export function isEnvFile(lines: string[]): boolean {
  return ASSIGNMENT.test(lines[0] ?? "");
}

/** The one variable that holds a key. Throws, with their names, if none does or several do. */
export function keyVariable(lines: string[]): Variable {
  const variables = lines.flatMap((line): Variable[] => {
    const [, name, rest] = line.match(ASSIGNMENT) ?? [];
    if (!name || !rest) return [];
    return [{ name, value: rest.match(VALUE)!.slice(1).join("").trim() }];
  });
  // A mistyped key counts too, or else a hash in another variable would be taken in its place.
  const keys = variables.filter(({ value }) =>
    /^\w{56,72}$/.test(value) && /[\da-f]{24}/i.test(value)
  );
  if (keys.length === 1) return keys[0];
  if (keys.length > 1) throw new RangeError(`${names(keys)} each hold a key: keep one`);
  const found = variables.length > 0 ? `among ${names(variables)}` : "that has a value";
  throw new RangeError(`No variable ${found} holds a key of 64 hex digits`);
}

function names(variables: Variable[]): string {
  const shown = variables.slice(0, 20).map(({ name }) => name).join(", ");
  return variables.length > 20 ? `${shown} and others` : shown;
}
