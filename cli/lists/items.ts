/** The items on a line of a list, or in a cell of a table. */

const SEPARATORS = /[\s,;"'`“”‘’]+/;

/** The brackets of a JSON array, but not those of `[::1]:8080`. */
const ARRAY_BRACKETS = /^\[(?![0-9a-f]*:[0-9a-f:.]*\])|\]$(?<!\[[0-9a-f]*:[0-9a-f:.]*\])/gi;

const ADDRESS_SHAPES = [
  /^0x|[0-9a-f]{16}/i, // An Ethereum address
  /:\/\/|^\[.*:/, // A URL, or IPv6
  /^(?!\d+:|\d{4}-\d\d-\d\dT)[^:]+:[^:]*\d/, // host:port, but no time of day
  /^\d+(\.\w+){3}/, // IPv4
  /^localhost(\/|$)|^[^@/]+\.\p{L}[\p{L}\d-]+\.?([/:]|$)/iu, // A full host name, but no e-mail address
];

/** Splits at spaces, commas, semicolons and quotes, and drops a `#` comment. */
export function itemsOf(text: string): string[] {
  const [content] = text.split("#", 1);
  return content.replaceAll("\\/", "/").split(SEPARATORS)
    .map((item) => item.replace(ARRAY_BRACKETS, ""))
    .filter((item) => item !== "");
}

/** Whether an item is meant as an address, even a mistyped one, and so is no label or heading. */
export function isAddressLike(item: string): boolean {
  const start = item.slice(0, 300);
  return ADDRESS_SHAPES.some((shape) => shape.test(start));
}
