/** The one place that knows a command's secrets, and what any secret looks like. */

const HIDDEN = "(what looks like a key)";

/** A folder may be named by a hash, and an onion name may happen to be all hex. */
const HEX_KEY = /(?<![\da-f])(?!(?<=(^|[^/])\/)[\da-f]+\/|[\da-f]+\.onion)(0x)?[\da-f]{48,}/gi;

const OTHER_KEYS = [
  /^\s*(\{|\[\s*\d+\s*,|-----BEGIN)/, // A keystore, an array of bytes, or PEM
  /^\s*([\w+/-]{43}=|(?=.*\d)(?=.*[a-z])(?=.*[A-Z])[A-Za-z\d]{43,})\s*$/, // Base64 or base58
];

/** Most of a seed phrase, as it is pasted from a wallet or joined into one argument. */
const SEED_WORDS = /^(?:[\s,_-]*(?:\d\d?[.)]\s*)?\p{L}{3,9}(?!\p{L})){11,}\s*$/u;

/** What may stand between the digits of a key, in a dump, an array or a string of escapes. */
const FILLING = /\\[nrt]|\\x|0x|[\s\0:,_%-]/g;

const SHORTEST_SPELLING = 32;

const decoder = new TextDecoder();

/** Whether a text may be a private key, a keystore or a seed phrase, no matter whose. */
export function looksLikeKey(text: string): boolean {
  const start = text.slice(0, 1000);
  const name = start.replace(/^.*\/|\.\w+$/g, "");
  return start.search(HEX_KEY) >= 0 || isSeedPhrase(name) || SEED_WORDS.test(name) ||
    OTHER_KEYS.some((form) => form.test(start));
}

/** Whether a text is 12, 15, 18, 21 or 24 short words, and nothing else. */
export function isSeedPhrase(text: string): boolean {
  const words = text.slice(0, 1000).trim().replace(/^["']|["']$/g, "").split(/\s+/);
  return [12, 15, 18, 21, 24].includes(words.length) &&
    words.every((word) => /^[\p{L}\p{M}]{1,12}$/u.test(word));
}

/** Text as a message may show it, when it might be a key typed in the wrong place. */
export function hideKey(text: string): string {
  return looksLikeKey(text) ? HIDDEN : text;
}

/** Whether a text is surely the name of a file, and so is no password. */
export function looksLikePath(text: string): boolean {
  return !looksLikeKey(text) && /^([a-z]:)?[\p{L}\d_ ./\\~()-]+$/iu.test(text) &&
    (/^(\.\.?|~|[a-z]:)[/\\]|^\/.*\/|(^|\/)\.env/i.test(text) ||
      /\.(key|keystore|hex|pem|env|json|jsonl|txt|csv|tsv|pass|password|pwd?|secret)$/i.test(text));
}

export class Secrets {
  /** No message may hold these, as bytes or in any of their spellings. */
  readonly #keys: Uint8Array[] = [];
  #spellings?: RegExp;
  /** No message may be one of these. Each comes with what to call it. */
  readonly #texts = new Map<string, string>();
  #longestText = 0;
  /** On a hex topic, a password of hex digits turns into these bytes. */
  readonly #passwords: Uint8Array[] = [];
  /** No log line may hold these. */
  readonly #hidden: RegExp[] = [];

  /** An argument that looks like a key is hidden from the start. */
  constructor(args: readonly string[] = []) {
    const values = args.map((arg) => arg.replace(/^--[\w-]+=/, ""));
    for (const value of values.filter(looksLikeKey)) this.#hide(value.trim());
  }

  /** Adds a private key, or the ciphertext that is the heart of a keystore. */
  addKey(key: Uint8Array): void {
    this.#keys.push(key);
    this.#spellings = anyOf(this.#keys.flatMap(spellingsOf).map(squeezed));
    this.#hidden.push(new RegExp(anyOf(spellingsOf(key)), "gi"));
  }

  addPassword(password: string): void {
    this.addFile(password, "the password");
    for (const line of linesOf(password)) this.#hide(line);
    const hex = password.trim().match(/^(?:0x)?((?:[0-9a-f]{2})+)$/i)?.[1];
    if (hex) this.#passwords.push(Uint8Array.fromHex(hex));
  }

  /** Adds the content of a file that holds a secret. `send` would take each line for a message. */
  addFile(content: string, name: string): void {
    for (const text of [content.trim(), ...linesOf(content)].filter(Boolean)) {
      this.#texts.set(text.normalize("NFKC"), name);
      this.#longestText = Math.max(this.#longestText, text.length);
    }
  }

  /** Throws if a message would give a secret away. */
  checkMessage(topic: string, bytes: Uint8Array): void {
    const name = this.#holdsKey(topic) ? "the key" : this.#nameOfBytes(bytes);
    if (name) throw new Error(`this gives away ${name}, and is not sent: is it the right input?`);
  }

  /** Throws if looking a host up would give a secret away. */
  checkHost(host: string): void {
    const name = this.nameOf(host);
    if (name) throw new Error(`found ${name} where a host is expected`);
  }

  /** What to call the secret that a text gives away, if there is one. */
  nameOf(text: string): string | undefined {
    if (this.#holdsKey(text)) return "the key";
    // An escape takes six characters.
    if (text.length > 6 * this.#longestText + 100) return undefined;
    const whole = unescaped(text).trim();
    const assigned = whole.match(/(?:pass|pw|secret)\w*"?\s*[=:]\s*(.*?)[\s,}]*$/i)?.[1] ?? whole;
    return [text.trim(), whole, assigned.replace(/^(["'])(.*)\1$/, "$2")].map((form) =>
      this.#texts.get(form.normalize("NFKC"))
    ).find(Boolean);
  }

  /** The text without the secrets that are known. */
  withoutKnown(text: string): string {
    return this.#hidden.reduce((text, secret) => text.replace(secret, "(a secret)"), text);
  }

  /** The text without those, and without anything else that looks like a key. */
  withoutAny(text: string): string {
    return this.withoutKnown(text.replace(HEX_KEY, HIDDEN));
  }

  #nameOfBytes(bytes: Uint8Array): string | undefined {
    if (this.#keys.some((key) => includes(bytes, key))) return "the key";
    const isPassword = (password: Uint8Array) =>
      password.length === bytes.length && includes(bytes, password);
    if (this.#passwords.some(isPassword)) return "the password";
    return hasText(bytes) ? this.nameOf(decoder.decode(bytes)) : undefined;
  }

  #holdsKey(text: string): boolean {
    return text.length >= SHORTEST_SPELLING && !!this.#spellings?.test(squeezed(unescaped(text)));
  }

  /** A message may quote a text, and cut it short. Inside a longer word, it is not the secret. */
  #hide(text: string): void {
    const start = text.slice(0, 80);
    const forms = [text, JSON.stringify(text).slice(1, -1), JSON.stringify(start).slice(1, -1)];
    // A plain word may be one of the message's own, and to hide it there would give it away.
    const [before, after] = /^([a-z]{1,10}|.{1,3})$/i.test(text)
      ? ['(?<=^|["/]|read )', '(?=$|[":/])']
      : ["(?<![a-z\\d])", "(?![a-z\\d])"];
    this.#hidden.push(new RegExp(`${before}(${anyOf(forms).source})${after}`, "gi"));
  }
}

function spellingsOf(key: Uint8Array): string[] {
  const hex = key.toHex();
  const asText = (text: string) => new TextEncoder().encode(text);
  const spellings = [hex, asText(hex).toHex(), asText(hex.toUpperCase()).toHex()];
  // Parts of a key such as 00…01 are found in much that is no secret.
  if (new Set(hex).size < 8) return spellings;
  const base64 = [key, asText(hex), asText(`0x${hex}`)].flatMap((bytes) =>
    (["base64", "base64url"] as const).map((alphabet) => bytes.toBase64({ alphabet }).slice(0, 42))
  );
  const halves = [hex.slice(0, 32), hex.slice(-32)].filter((half) => new Set(half).size >= 8);
  return [...spellings, ...halves, ...base64, `${BigInt(`0x${hex}`)}`, key.join(",")];
}

function anyOf(texts: string[]): RegExp {
  return new RegExp(texts.map(RegExp.escape).join("|"));
}

/** Whether bytes are text, or have enough of it to spell a key. A binary price has neither. */
function hasText(bytes: Uint8Array): boolean {
  let isText = true;
  for (let i = 0, ascii = 0; i < bytes.length; i++) {
    // Tabs, line ends and the zeros of UTF-16 belong to a text.
    const isControl = bytes[i] < 0x20 && bytes[i] > 0 && (bytes[i] < 0x09 || bytes[i] > 0x0d);
    isText &&= !isControl;
    ascii = isControl || bytes[i] > 0x7f ? 0 : ascii + 1;
    if (ascii === SHORTEST_SPELLING) return true;
  }
  return isText;
}

function squeezed(text: string): string {
  return text.toLowerCase().replace(FILLING, "");
}

/** A text with JSON's escapes undone, also those of JSON inside JSON. */
function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(
    /\\{1,4}u([0-9a-f]{4})|\\(["\\/])/gi,
    (_, code, character) => character ?? String.fromCharCode(parseInt(code, 16)),
  );
}

function linesOf(text: string): string[] {
  return text.split(/[\r\n]+/).map((line) => line.trim()).filter(Boolean);
}

function includes(bytes: Uint8Array, part: Uint8Array): boolean {
  const last = part.length - 1;
  for (
    let end = bytes.indexOf(part[last], last);
    end >= 0;
    end = bytes.indexOf(part[last], end + 1)
  ) {
    if (part.every((byte, i) => byte === bytes[end - last + i])) return true;
  }
  return false;
}
