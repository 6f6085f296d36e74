/** From lines to records: the rows of a table, documents of JSON, or the lines as they are. */

import { show } from "../../internal/show.ts";
import { announcedSeparator, type Row, RowJoiner } from "../files/table.ts";
import type { Line } from "../files/text.ts";
import { type Format, isPriceTopic } from "../shell/topic.ts";
import { Documents } from "./documents.ts";
import { shortKeys } from "./fields.ts";
import { startsJson } from "./json.ts";
import type { Choice } from "./names.ts";
import type { DecimalMark } from "./number.ts";
import { placeOf, type Report } from "./report.ts";
import { type Naming, PriceTable } from "./table.ts";

/** How far down a table's header may stand. */
const MAX_TITLE_LINES = 20;

export class Records {
  /** Once it is there, each record is a row of it. */
  table?: PriceTable;

  readonly #report: Report;
  readonly #choices: readonly Choice[];
  readonly #mark?: DecimalMark;
  readonly #documents?: Documents;
  #rows?: RowJoiner;
  /** There for as long as a header may still come. */
  #search?: { naming: Naming; titles: Line[]; separator?: string };

  constructor(
    format: Format | undefined,
    { choices, mark }: { choices: readonly Choice[]; mark?: DecimalMark },
    report: Report,
  ) {
    [this.#report, this.#choices, this.#mark] = [report, choices, mark];
    if (format !== "text" && format !== "hex") {
      this.#documents = new Documents();
    }
    if (isPriceTopic(format)) {
      this.#search = {
        naming: { keys: shortKeys(format), choices },
        titles: [],
      };
    }
  }

  /** Why a line that is no JSON cannot be a price. */
  get noHeader(): string {
    const picked = this.#choices.filter(({ key }) => key !== "ignore");
    const advice = picked.length > 0
      ? `, as well as ${picked.map(({ heading }) => show(heading)).join(" and ")} from --column`
      : ": if they have other headings, give --column model=HEADING and --column price=HEADING";
    return "the line is no JSON object, and no CSV header above it names the columns model and " +
      `price, with commas, semicolons or tabs between them${advice}`;
  }

  /** The records that these lines complete. */
  add(lines: readonly Line[]): (Line | Row)[] {
    const records: Line[] = [];
    for (const line of lines) {
      // Text that is copied from a chat or a README may still have its fence.
      if (this.#documents && /^```\w*$/.test(line.text)) continue;
      if (this.#search && this.#isAboveRows(line)) continue;
      if (this.#rows) {
        const row = this.#rows.add(line);
        if (row) records.push(row);
      } else if (this.#documents) records.push(...this.#documents.add(line));
      else records.push(line);
    }
    this.table?.survey(records as Row[]);
    return records;
  }

  /** Reports what the end of the input leaves unfinished. */
  end(): void {
    this.#endSearch();
    for (const line of [this.#rows?.end(), ...this.#documents?.end() ?? []]) {
      if (line) this.#report.error(placeOf(line), line.fault!);
    }
  }

  /** Whether the line is a table's header, or may be a title above one. */
  #isAboveRows(line: Line): boolean {
    const search = this.#search!;
    const isJson = startsJson(line.text);
    if (!isJson) {
      this.table = PriceTable.under(line.text, search.naming, search.separator, this.#mark);
    }
    if (this.table) this.#rows = new RowJoiner(this.table.habits.separator);
    if (this.table || isJson || search.titles.length === MAX_TITLE_LINES) {
      this.#endSearch();
      return this.table !== undefined;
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
