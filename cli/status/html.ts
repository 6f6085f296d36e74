/** HTML in which every value is text, unless it is markup that was made here. */

import { printable } from "../shell/printable.ts";

/** A peer's text is cut after this many characters. */
const MAX_TEXT = 600;

/** Flags, addresses, and hosts with their ports. */
const NAMES = /((?<![\w-])--[a-z][a-z-]*|\b0x[\da-f]{40}\b|\b[\w-]+(?:\.[\w-]+)+:\d+)/;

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

/** Sentences, in which no name is broken at the end of a line. */
export function prose(text: string): Content {
  return cut(text).split(NAMES).map((part, i) => i % 2 === 1 ? markup`<code>${part}</code>` : part);
}

function cut(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
}

function sourceOf(content: Content): string {
  if (content instanceof Html) return content.source;
  if (content === false || content === undefined) return "";
  if (typeof content === "object") return content.map(sourceOf).join("");
  const shown = printable(cut(String(content)));
  return shown.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
