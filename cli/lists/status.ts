/** Finds the rows of a list's table that are marked as no longer in force. */

import { show } from "../../internal/show.ts";
import type { Row } from "../files/table.ts";

/** A text that starts with one of these words. */
function startsWith(...words: string[]): RegExp {
  return new RegExp(`^(${words.join("|")})(?![\\p{L}\\d])`, "iu");
}

function oneOf(...words: string[]): RegExp {
  return new RegExp(`^(${words.join("|")})$`, "iu");
}

const REVOKED = startsWith(
  "revoked|disabled|inactive|deactivated|removed|deleted|blocked|banned|suspended|retired|expired",
  "denied|rejected|compromised|decommissioned|blacklisted|excluded|paused|terminated|archived",
  "widerrufen|gesperrt|inaktiv|deaktiviert|(révoqué|désactivé)e?|inacti(f|vo|va)|revo[cg]ad[oa]",
  "отозван|отключ[её]н|已撤销|禁用|停用|無効",
);
const ACTIVE = startsWith(
  "active|activated|enabled?|allow(ed)?|approved|authori[sz]ed|trusted|valid|(white|allow)listed",
  "include[ds]?|verified|confirmed|accepted|in use|a[ck]ti(v|f|vo|va|ef|viert|vé|vado)|attivo",
  "ativo|habilitado|aktywny|актив(ен|ный)|启用|有效|有効",
);
/** A status that says nothing against its row. */
const FINE = oneOf(
  "ok(ay)?|live|online|up|running|healthy|good|ready|current|new|prod(uction)?|primary|main",
  "secondary|backup|standby|200|connected|synced|🟢",
);
const TICK = oneOf("x|[✓✔✅☑]\\ufe0f?");
const YES = oneOf(
  "true|t|yes|y|on|1([.,]0+)?|wahr|ja|vrai|oui|verdadero|s[ií]|sim|vero|waar|verdadeiro|prawda|tak",
  "истина|да|是|はい",
);
const NO = oneOf(
  "false|f|no|n|off|0([.,]0+)?|falsch|nein|faux|non|falso|não|onwaar|nee|fałsz|nie|ложь|нет|否|いいえ",
);
const EMPTY = /^(-*|n\/a|null|none|never|nan|nat)$/i;

const STATUS_HEADING = oneOf("status|statut|estado|stato|статус|状态|状態");
/** These may head something else, such as a part of a country. */
const MAYBE_STATUS_HEADING = /(^| )(status|state)$/;
const NAME_HEADING = /^(name|label)$/;

/** The rows that are in force. `note` hears of each other one, and of marks that were let pass. */
export function rowsInForce(
  body: Row[],
  header: string[],
  column: number,
  note: (line: number, message: string) => void,
): Row[] {
  const markOf = ({ cells }: Row, i: number) => (cells[i] ?? "").normalize("NFKC");
  const width = body.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const tests = Array.from({ length: width }, (_, i) => {
    if (i === column) return () => false;
    const cells = body.map((row) => markOf(row, i));
    const test = rulesOut(header[i] ?? "", cells);
    const words = wordsOf(header[i] ?? "");
    const saysNo = (cell: string) => hasWord(ACTIVE, words) ? NO.test(cell) : isWordForNo(cell);
    const passed = cells.findIndex((cell) => saysNo(cell) && !test(cell));
    if (passed >= 0 && !hasWord(REVOKED, words) && !NAME_HEADING.test(words)) {
      const advice = 'to leave such rows out, head the column "enabled"';
      note(body[passed].number, `${cells[passed]} under ${show(header[i])} is ignored: ${advice}`);
    }
    return test;
  });
  const port = header.findIndex((heading) => /^port$/i.test(heading));
  const addressOf = ({ cells }: Row) =>
    `${cells[column]?.toLowerCase().replace(/^0x/, "")} ${cells[port]}`;
  // A mark may have been added as a new row, below the one that let the address in.
  const out = new Set<string>();
  for (const row of body) {
    const { number, cells } = row;
    const at = tests.findIndex((test, i) => test(markOf(row, i)));
    if (at < 0) continue;
    out.add(addressOf(row));
    const mark = `${show(cells[at] ?? "")}${header[at] ? ` under ${show(header[at])}` : ""}`;
    if (cells[column]) note(number, `${show(cells[column])} is left out, as it is marked ${mark}`);
  }
  const inForce = body.filter((row) => !out.has(addressOf(row)));
  for (const row of inForce) {
    const { number, cells } = row;
    const remarks = cells.map((_, i) => i === column ? "" : markOf(row, i));
    const warning = cells[column] && letInDespite(cells[column], remarks);
    if (warning) note(number, warning);
  }
  return inForce;
}

/** The warning for an address that is in force, if a remark on it has a word such as `revoked`. */
export function letInDespite(address: string, remarks: string[]): string | undefined {
  const remark = remarks.find((remark) => hasWord(REVOKED, remark));
  return remark &&
    `${show(address.trim())} is let in, though its row says ${show(remark.trim())}: ` +
      "to leave it out, put # before the row";
}

/** The test for whether a cell of this column rules its row out. */
function rulesOut(heading: string, cells: string[]): (cell: string) => boolean {
  const words = wordsOf(heading);
  if (NAME_HEADING.test(words)) return () => false;
  // Under "revoked", a date means yes.
  if (/^\S+( at| on| by| date)?$/.test(words) && REVOKED.test(words)) {
    return (cell) => !EMPTY.test(cell) && !NO.test(cell);
  }
  if (
    STATUS_HEADING.test(words) || /^(in )?\S+$/.test(words) && ACTIVE.test(words) ||
    MAYBE_STATUS_HEADING.test(words) && cells.some((cell) => ACTIVE.test(cell))
  ) {
    // The words against a row are too many to list, so only a word for it lets it in.
    const isTicked = cells.some(Boolean) && cells.every((cell) => !cell || TICK.test(cell));
    const forms = [ACTIVE, FINE, YES, TICK, /^\d{4}-\d\d-\d\d/];
    return (cell) =>
      EMPTY.test(cell)
        ? isTicked
        : !forms.some((form) => form.test(cell)) || hasWord(REVOKED, cell);
  }
  return (cell) => isMark(cell.replace(/^key /i, "")) || words === "" && isWordForNo(cell);
}

/** Whether a remark is a word such as `revoked`, with no more than when, why or by whom. */
function isMark(cell: string): boolean {
  return REVOKED.test(cell) && /^\S+($|[,:;] | [^\s\p{L}]| (on|since|by) )/iu.test(cell);
}

/** A digit or a letter alone may be a count or a grade. */
function isWordForNo(cell: string): boolean {
  return NO.test(cell) && /^\p{L}{2}/u.test(cell);
}

function hasWord(form: RegExp, text: string): boolean {
  return text.split(/\P{L}+/u).some((word) => form.test(word));
}

function wordsOf(heading: string): string {
  return heading.replace(/(?<=\p{Ll})(?=\p{Lu})|[_-]/gu, " ").toLowerCase().replace(
    /^(is|feed|key|node|signer|author|account|user|current) |\s*(\?|\(.*)$/g,
    "",
  );
}
