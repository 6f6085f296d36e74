/** The frame of the status page: its header, its banner of problems and its figures. */

import { sha256 } from "@noble/hashes/sha2.js";
import { type Content, type Html, markup, prose } from "./html.ts";
import { REFRESH_SECONDS, SCRIPT } from "./page_script.ts";
import { STYLE } from "./page_style.ts";
import type { Problem } from "./problem.ts";
import type { Status } from "./status.ts";
import { badge, fold } from "./table.ts";
import { count, grouped } from "./words.ts";

/** How many problems of one kind the banner shows unfolded. */
const MAX_OPEN = 5;

const POLICY = [
  "default-src 'none'",
  `style-src ${hashOf(STYLE)}`,
  `script-src ${hashOf(SCRIPT)}`,
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** What one command shows below its problems. */
export interface Parts {
  /** Labels with their figures. */
  figures: Record<string, string | number>;
  sections: Content;
}

export function pageResponse(status: Status, problems: Problem[], parts: Parts): Response {
  const name = `webapi ${status.command}`;
  const { level, kind } = problems[0] ?? { level: "good", kind: "ready" };
  const others = problems.length > 1 && `and ${count(problems.length - 1, "other problem")}`;
  const time = new Date(status.now).toISOString().slice(0, 19).replace("T", " ");
  const groups = Map.groupBy(problems, ({ level, kind, advice }) => level + kind + advice);
  const figures = Object.entries(parts.figures)
    .map(([label, value]) => markup`<div><dt>${label}</dt><dd>${grouped(value)}</dd></div>`);
  // The refresh names a URL, since going to the page's own one only scrolls if that has a fragment.
  const { source } = markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<noscript><meta http-equiv="refresh" content="${REFRESH_SECONDS}; url=./"></noscript>
<title>${kind} · ${name}</title>
<style>${STYLE}</style>
<script type="module">${SCRIPT}</script>
<header>
<h1>${name}</h1>${badge(level, kind)}<small>${others}</small>
<p><time>${time} UTC</time> · <a href="metrics">metrics</a></p>
</header>
<p id="notice" role="status"></p>
<main>
<ol id="problems">${Array.from(groups.values(), banner)}</ol>
<dl>${figures}</dl>
${parts.sections}</main>
</html>
`;
  return new Response(source, {
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": POLICY,
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    },
  });
}

/** The problems that share a level, a kind and their advice. */
function banner(problems: Problem[]): Html {
  const [{ level, kind, advice }] = problems;
  const lines = problems.map(({ subject, cause }) => {
    const name = subject !== undefined && markup`<code>${subject}</code> `;
    return markup`<p data-key="${subject}">${name}${prose(cause)}</p>\n`;
  });
  const rest = lines.splice(MAX_OPEN);
  return markup`<li class="${level}" data-key="${kind}"><strong>${kind}</strong><div>
${lines}${rest.length > 0 && fold(`${grouped(rest.length)} more`, rest)}
<p class="advice" data-key="advice">${prose(advice)}</p></div></li>\n`;
}

function hashOf({ source }: Html): string {
  return `'sha256-${sha256(new TextEncoder().encode(source)).toBase64()}'`;
}
