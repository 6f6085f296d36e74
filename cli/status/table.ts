/** The tables of the status page. */

import { type Content, type Html, markup } from "./html.ts";
import { type Level, LEVELS, type Problem } from "./problem.ts";
import { grouped } from "./words.ts";

/** Healthy rows are folded if there are more than this. */
const MAX_OPEN = 12;

/** And cut after this many, so that a feed with endless models cannot make the page unusable. */
const MAX_FOLDED = 1000;

/** A heading, and the cell of each row. */
export interface Column<Row> {
  heading: string;
  cell(row: Row): Content;
  kind?: "number" | "price" | "wide" | "list";
}

export interface Table<Row> {
  title: string;
  rows: readonly Row[];
  /** The first column, by which the page's script also knows a row again. */
  name: { heading: string; of(row: Row): string };
  columns: readonly Column<Row>[];
  /** What stands in place of a table with no rows. */
  empty?: string;
  /** How bad a row is, unless it is healthy. Without this, all rows are shown as they come. */
  levelOf?(row: Row): Level | undefined;
  /** A lower limit, for rows that are large. */
  maxFolded?: number;
}

/** What is wrong comes first, the worst at the top, and is never folded or cut. */
export function section<Row>(table: Table<Row>): Html {
  const { title, rows, empty, levelOf, maxFolded = MAX_FOLDED } = table;
  const byLevel = Map.groupBy(rows, (row) => levelOf?.(row));
  const wrong = LEVELS.flatMap((level) => byLevel.get(level) ?? []);
  const healthy = byLevel.get(undefined) ?? [];
  const isFolded = levelOf !== undefined && healthy.length > MAX_OPEN;
  const open = isFolded ? wrong : [...wrong, ...healthy];
  const folded = healthy.slice(0, Math.min(maxFolded, MAX_FOLDED));
  const cut = healthy.length - folded.length;
  const content = [
    rows.length === 0 && markup`<p>${empty}</p>`,
    open.length > 0 && tableOf(open, table),
    isFolded && fold(`${grouped(healthy.length)} with nothing wrong`, [
      tableOf(folded, table),
      cut > 0 && markup`<p>${grouped(cut)} more are not shown.</p>`,
    ]),
  ];
  const id = title.toLowerCase().replaceAll(" ", "-");
  return markup`<section id="${id}"><h2>${title}</h2>\n${content}</section>\n`;
}

function tableOf<Row>(rows: readonly Row[], { name, columns }: Table<Row>): Html {
  const head = columns.map(({ heading, kind }) => markup`<th class="${kind}">${heading}</th>`);
  const body = rows.map((row) => {
    const cells = columns.map(({ heading, cell, kind }) =>
      markup`<td class="${kind}" data-heading="${heading}">${cell(row)}</td>`
    );
    const key = name.of(row);
    return markup`<tr data-key="${key}"><td><code>${key}</code></td>${cells}</tr>`;
  });
  return markup`<table><thead><tr><th>${name.heading}</th>${head}</tr></thead><tbody>${body}</tbody></table>`;
}

export function fold(summary: string, content: Content): Html {
  return markup`<details><summary>${summary}</summary>${content}</details>`;
}

/** A state in words as well as in colour. */
export function badge(tone: Level | "good", text: string): Html {
  return markup`<span class="badge ${tone}">${text}</span>`;
}

/** Marks the rows of a table from the list of problems, so that the two cannot disagree. */
export class Marks {
  readonly #problems: Map<string | undefined, Problem[]>;

  constructor(problems: readonly Problem[]) {
    this.#problems = Map.groupBy(problems, ({ subject }) => subject);
  }

  levelOf(subject: string): Level | undefined {
    return this.#problems.get(subject)?.[0].level;
  }

  /** A badge for each kind of problem that the subject has, or else one that says `good`. */
  badges(subject: string, good: string): Content {
    const problems = this.#problems.get(subject);
    if (!problems) return badge("good", good);
    return Array.from(
      Map.groupBy(problems, ({ kind }) => kind),
      // The table's title says what the subject is.
      ([kind, [{ level }]]) => [badge(level, kind.replace(/^(feed|consumer) /, "")), " "],
    );
  }
}
