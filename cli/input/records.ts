/** From lines to records: the rows of a table, documents of JSON, or the lines as they are. */

import { show } from "../../internal/show.ts";
import { announcedSeparator, type Row, RowJoiner } from "../files/table.ts";
import type { Line } from "../files/text.ts";
import { type Format, isPriceTopic } from "../shell/topic.ts";
import { listed, SET_MODEL } from "./advice.ts";
import { Documents } from "./documents.ts";
import { shortKeys } from "./fields.ts";
import { type Header, type Layout, possibleHeaders } from "./header.ts";
import { startsJson } from "./json.ts";
import type { Naming } from "./names.ts";
import { placeOf, type Report } from "./report.ts";
import { PriceTable } from "./table.ts";

/** How far down a table's header may stand. */
const MAX_TITLE_LINES = 20;

const WAYS_OUT = {
  model: `give --column model=HEADING, or, ${SET_MODEL}`,
  price: "give --column price=HEADING",
};

export class Records {
  /** Once it is there, each record is a row of it. */
  table?: PriceTable;

  readonly #report: Report;
  readonly #documents?: Documents;
  #rows?: RowJoiner;
  /** There for as long as a header may still come. */
  #search?: { layout: Layout; titles: Line[]; separator?: string };
  /** The line that came nearest to being a header. */
  #nearest?: Header;

  constructor(format: Format | undefined, { choices, templates }: Naming, report: Report) {
    this.#report = report;
    if (format !== "text" && format !== "hex") this.#documents = new Documents();
    if (isPriceTopic(format)) {
      this.#search = { layout: { choices, templates, keys: shortKeys(format) }, titles: [] };
    }
  }

  /** Why a line that is no JSON cannot be a price. */
  get noHeader(): string {
    const { headings = [], lacks = ["model", "price"] } = this.#nearest ?? {};
    const wanted = listed(
      lacks.map((key) => typeof key === "string" ? key : show(key.heading)),
      "and",
    );
    // A line that names nothing may be anything, even a secret.
    const found = readCount(this.#nearest) > 1
      ? `only ${listed(headings.filter(Boolean).map(show), "and")}`
      : "with commas, semicolons or tabs between them";
    const advice = lacks.map((key) =>
      typeof key === "string" ? WAYS_OUT[key] : "check --column and --set"
    );
    return "the line is no JSON object, and no CSV header above it names the " +
      `${lacks.length > 1 ? "columns" : "column"} ${wanted}, ${found}: ${advice.join("; ")}`;
  }

  /** The records as their lines arrive, those that are in hand together. */
  async *of(chunks: AsyncIterable<Line[]>): AsyncGenerator<(Line | Row)[]> {
    try {
      for await (const lines of chunks) yield this.#add(lines);
    } finally {
      // Lines that were held back are read even if the input has failed.
      yield this.#end();
    }
  }

  #add(lines: readonly Line[]): (Line | Row)[] {
    const records: Line[] = [];
    for (const line of lines) {
      // Text that is copied from a chat or a README may still have its fence.
      if (this.#documents && /^```\w*$/.test(line.text)) continue;
      if (this.#search && this.#isAboveRows(line)) continue;
      if (this.#rows) records.push(...this.#rows.add(line, (index) => !this.table!.reads(index)));
      else if (this.#documents) records.push(...this.#documents.add(line));
      else records.push(line);
    }
    this.table?.survey(records as Row[]);
    return records;
  }

  #end(): (Line | Row)[] {
    this.#endSearch();
    const rows = this.#rows?.end() ?? [];
    this.table?.survey(rows);
    return [...rows, ...this.#documents?.end() ?? []];
  }

  /** Whether the line is a table's header, or may be a title above one. */
  #isAboveRows(line: Line): boolean {
    const search = this.#search!;
    // A title may start like `[INFO]`.
    const isJson = startsJson(line.text) && !/^\s*\[\p{L}/u.test(line.text);
    const { layout } = search;
    const headers = isJson ? [] : possibleHeaders(line.text, layout, search.separator);
    const found = headers.find(({ header }) => header.lacks.length === 0);
    if (found) {
      this.table = new PriceTable(found.header, layout, found.separator);
      this.#rows = new RowJoiner(found.separator);
      if (this.table.hasPrice(found.header.headings)) {
        this.#report.warn(placeOf(line), "this line is taken for the header, and not for a price");
      }
    }
    for (const { header } of headers) {
      if (readCount(header) > readCount(this.#nearest)) this.#nearest = header;
    }
    if (found || isJson || search.titles.length === MAX_TITLE_LINES) {
      this.#endSearch();
      return found !== undefined && !found.isRow;
    }
    const announced = announcedSeparator(line.text);
    if (announced) search.separator = announced;
    else if (line.fault || /[^\s,;]/.test(line.text)) search.titles.push(line);
    return true;
  }

  #endSearch(): void {
    const titles = this.#search?.titles ?? [];
    this.#search = undefined;
    for (const title of titles) {
      if (this.table) {
        if (!/^\s*#/.test(title.text)) this.table.noteTitle(title.text);
        this.#report.warn(placeOf(title), "what stands above the header is skipped");
      } else this.#report.error(placeOf(title), title.fault ?? this.noHeader);
    }
  }
}

/** How many of its columns would be read. Any header beats none. */
function readCount(header?: Header): number {
  return header ? 1 + header.columns.filter(({ key }) => key).length : 0;
}
