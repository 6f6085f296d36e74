/** Finds the private key in a `.env` file. No message here may quote a value. */

interface Variable {
  name: string;
  value: string;
}

/** The limit on a name keeps a secret in base64, which ends in `=`, from passing for one. */
const ASSIGNMENT = /^(?:export\s+|set\s+|\$env:)?([A-Za-z_][\w.-]{0,39})\s*=(?!=)\s*(.*)$/;
const VALUE = /^(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^\s#;]*))/;

/** Names that say that a variable is the private key, the clearest first. */
const KEY_NAMES = [
  /priv(ate)?[_.-]?key/i,
  /^(key|secret)$|(^|_)(pk|sk|pkey)$|(eth(ereum)?|evm|sign(er|ing)|wallet|account|feed|oracle|deployer|owner|secret)[_.-]?(key|secret)$/i,
];
/** Names of what is public, of another kind of key, or only about a key. */
const NO_KEY =
  /(^|_)(ssh|tls|ssl|rsa|jwt)_|(^|_)(api|pub|public)_?(?!.*priv)(key|_)|(^|_)(id|hash|salt|root|topic|address|path|file|pass(word|phrase)?)$/i;

/** `lines` are trimmed, and none is blank or a comment. */
export function isEnvFile(lines: string[]): boolean {
  return ASSIGNMENT.test(lines[0] ?? "");
}

/** The one variable that holds the key. Throws, with their names, if none does or several do. */
export function keyVariable(lines: string[]): Variable {
  const all = variablesOf(lines);
  const named = KEY_NAMES.map((form) =>
    all.filter(({ name }) => form.test(name) && !NO_KEY.test(name))
  )
    .find(({ length }) => length > 0);
  // A mistyped key counts too, or else a hash in another variable would be taken in its place.
  const keys = (named ?? all).filter(({ value }) =>
    /^\w{56,72}$/.test(value) && /[\da-f]{24}/i.test(value)
  );
  const distinct = new Set(keys.map(({ value }) => value.toLowerCase().replace(/^0x/, "")));
  if (distinct.size > 1) throw new RangeError(`${names(keys)} each hold a key: keep one`);
  const key = keys.find(({ name }) => !NO_KEY.test(name));
  if (key) return key;
  if (keys.length > 0) {
    throw new RangeError(
      `${names(keys)} is not named like a private key: if it is one, call it PRIVATE_KEY`,
    );
  }
  const filled = (named ?? all).filter(({ value }) => value);
  if (named && filled.length === 0) {
    throw new RangeError(`${names(named)} is empty: put the key there`);
  }
  const found = filled.length > 0 ? `among ${names(filled)}` : "that has a value";
  throw new RangeError(`No variable ${found} holds a key of 64 hex digits`);
}

/** A value such as `${FEED_KEY}` is that of the variable which it names. */
function variablesOf(lines: string[]): Variable[] {
  const values = new Map<string, string>();
  return lines.flatMap((line) => {
    const [, name, rest] = line.match(ASSIGNMENT) ?? [];
    if (!name) return [];
    const written = rest.match(VALUE)!.slice(1).join("").trim();
    const value = written.replace(/\$\{?(\w+)\}?/g, (all, other) => values.get(other) ?? all);
    values.set(name, value.slice(0, 100));
    return [{ name, value }];
  });
}

function names(variables: Variable[]): string {
  const shown = variables.slice(0, 20).map(({ name }) => name).join(", ");
  return variables.length > 20 ? `${shown} and others` : shown;
}
