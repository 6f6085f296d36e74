/** Finds the private key in a `.env` file. No message here may quote a value. */

interface Variable {
  name: string;
  value: string;
}

/** The limit on a name keeps a secret in base64, which ends in `=`, from passing for one. */
const ASSIGNMENT =
  /^(?:(?:export|set|declare -x)\s+"?|\$env:)?([a-z_][\w.-]{0,39})\s*=(?!=)\s*(.*)$/i;
/** A variable that is commented out, or that lacks its `=`. */
const UNSET = /^#*\s*(?:export\s+)?([A-Z_]{3,40})\s*(?:[=:]|$)/;
const VALUE = /^(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^\s#;"]*))/;

/** Names that say that a variable is the private key, the clearest first. */
const KEY_NAMES = [
  /(priv(ate)?|prv|pvt)[_.-]?key/i,
  /^(key|secret)$|(^|_)(pk|sk|pkey)$|(eth(ereum)?|evm|sign(er|ing)|wallet|account|feed|oracle|deployer|owner|secret)[_.-]?(key|secret)$/i,
];
/** Names that may be the private key's, or another service's. */
const MAYBE_KEY = /key$|priv|mnemonic|seed/i;
/** Names of what is public, of another kind of key, or only about a key. */
const NO_KEY =
  /(^|_)(ssh|tls|ssl|rsa|jwt|aws)_|(^|_)(api|pub|public)_?(?!.*priv)(key|_)|(^|_)(id|hash|salt|root|topic|address|path|file|pass(word|phrase)?)$/i;

/** `lines` are trimmed, and none is blank or a comment. */
export function isEnvFile(lines: string[]): boolean {
  return ASSIGNMENT.test(lines[0] ?? "") || variablesOf(lines).some(holdsKey);
}

/** The one variable that holds the key. Throws, with their names, if none does or several do. */
export function keyVariable(lines: string[]): Variable {
  const all = variablesOf(lines);
  const named = [...KEY_NAMES.map((form) => namedLike(form, all)), unfilled(lines, all)]
    .find(({ length }) => length > 0);
  const keys = (named ?? all).filter(holdsKey);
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
    const other = KEY_NAMES[0].test(named[0].name) ? "" : ", or in PRIVATE_KEY";
    throw new RangeError(`${names(named)} is empty: put the key there${other}`);
  }
  // A line on its own may be a password with an equals sign.
  const among = filled.length > 0 && (named || all.length > 1) ? ` among ${names(filled)}` : "";
  throw new RangeError(`No variable${among} holds a key of 64 hex digits`);
}

/** The places that were left open for a key, unless a variable of such a name has one. */
function unfilled(lines: string[], all: Variable[]): Variable[] {
  const unset = lines.filter((line) => !ASSIGNMENT.test(line))
    .map((line) => ({ name: line.match(UNSET)?.[1] ?? "", value: "" }));
  const places = namedLike(MAYBE_KEY, [...all, ...unset]);
  return places.some(holdsKey) ? [] : places.filter(({ value }) => !value);
}

function namedLike(form: RegExp, variables: Variable[]): Variable[] {
  return variables.filter(({ name }) => form.test(name) && !NO_KEY.test(name));
}

/** A mistyped key counts too, or else a hash in another variable would be taken in its place. */
function holdsKey({ value }: Variable): boolean {
  return /^\w{56,72}$/.test(value) && /[\da-f]{24}/i.test(value);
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
