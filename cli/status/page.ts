/** The frame of the status page, and the parts that its tables are made of. */

import { sha256 } from "@noble/hashes/sha2.js";
import type { Readiness } from "../../webapi/mod.ts";
import { type Content, type Html, markup } from "./html.ts";
import { STYLE } from "./page_style.ts";

const REFRESH_SECONDS = 5;

/** A longer table is cut, so that a feed with endless models cannot make the page unusable. */
const MAX_ROWS = 1000;

/** What is wrong although the command may be ready. */
export interface Problem {
  /** A word or two, in place of "ready". */
  state: string;
  text: Content;
}

/** What one command shows. */
export interface Page {
  title: string;
  problem?: Problem;
  /** Labels with their figures, for the top. */
  figures: Record<string, string | number>;
  sections: Content;
}

/** A heading, and the cell of each row. The first column names the row. */
export interface Column<Row> {
  heading: string;
  cell(row: Row): Content;
  kind?: "number" | "wide" | "list";
}

export function pageResponse(page: Page, { ready, reason }: Readiness): Response {
  const figures = Object.entries(page.figures)
    .map(([label, value]) => markup`<div><dt>${label}</dt><dd>${grouped(value)}</dd></div>`);
  const state = ready ? page.problem?.state : "not ready";
  const time = new Date().toISOString().slice(0, 19).replace("T", " ");
  const { source } = markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="refresh" content="${REFRESH_SECONDS}">
<title>${page.title}</title>
<style>${STYLE}</style>
<header>
<h1>${page.title}</h1>${state ? badge("bad", state) : badge("good", "ready")}
<p>${time} UTC · <a href="metrics">metrics</a></p>
</header>
${page.problem && markup`<p class="problem">${page.problem.text}</p>`}
${!ready && markup`<p class="problem">${reason}</p>`}
<dl>${figures}</dl>
<main>${page.sections}</main>
</html>
`;
  const styleHash = sha256(new TextEncoder().encode(STYLE.source)).toBase64();
  return new Response(source, {
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": `default-src 'none'; style-src 'sha256-${styleHash}'; ` +
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
      "x-content-type-options": "nosniff",
      "cache-control": "no-store",
    },
  });
}

/** A titled table, or the text `empty` if there are no rows. */
export function section<Row>(
  title: string,
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  empty: string,
  maxRows: number = MAX_ROWS,
): Html {
  const head = columns.map(({ heading, kind }) => markup`<th class="${kind}">${heading}</th>`);
  const body = rows.slice(0, Math.min(maxRows, MAX_ROWS)).map((row) => {
    const cells = columns.map(({ heading, cell, kind }) =>
      markup`<td class="${kind}" data-heading="${heading}">${cell(row)}</td>`
    );
    return markup`<tr>${cells}</tr>\n`;
  });
  const table = markup`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`;
  const more = rows.length - body.length;
  return markup`<section id="${title.toLowerCase().replaceAll(" ", "-")}"><h2>${title}</h2>
${rows.length > 0 ? table : markup`<p>${empty}</p>`}
${more > 0 && markup`<p>${grouped(more)} more are not shown.</p>`}</section>\n`;
}

/** A state in words as well as in colour. */
export function badge(tone: "good" | "bad", text: string): Html {
  return markup`<span class="badge ${tone}">${text}</span>`;
}

export function grouped(value: string | number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Milliseconds, in the largest unit of which there are two. */
export function span(milliseconds: number): string {
  const units = [[86_400_000, "days"], [3_600_000, "h"], [60_000, "min"]] as const;
  const [size, name] = units.find(([size]) => milliseconds >= 2 * size) ?? [1000, "s"];
  return `${Math.max(0, Math.floor(milliseconds / size))} ${name}`;
}

export function ago(time: number | undefined): string {
  return time === undefined ? "never" : `${span(Date.now() - time)} ago`;
}
