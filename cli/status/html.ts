/** HTML in which every value is text, unless it is markup that was made here. */

import { printable } from "../shell/printable.ts";

/** A peer's text is cut after this many characters. */
const MAX_TEXT = 400;

export type Content = Html | string | number | false | undefined | readonly Content[];

class Html {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

export type { Html };

/** A tag for templates. It is not called `html`, because `deno fmt` would lay those out anew. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, i) => part + sourceOf(values[i])).join(""));
}

function sourceOf(content: Content): string {
  if (content instanceof Html) return content.source;
  if (content === false || content === undefined) return "";
  if (typeof content === "object") return content.map(sourceOf).join("");
  const text = String(content);
  const shown = printable(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);
  return shown.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
