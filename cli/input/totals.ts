/** Tells the rows that a spreadsheet adds up from the rows that hold prices. */

import { show } from "../../internal/show.ts";
import { quoteOf } from "./currency.ts";

/** What Excel, LibreOffice and Google Sheets call a total, by language, without hyphens. */
const TOTAL = new RegExp(
  `^(${
    [
      "(grand|sub|sous|eind|del|väli)?(tota+l[esi]?|totaux|sum|summ[ae]|somm[ae]|suma|soma)",
      "(gesamt|teil|zwischen|end)?(summe|ergebnis)|(ins)?gesamt|resultaat|résultat|resultado",
      "risultato|razem|ogółem|celkem|součet|mezisoučet|spolu|(vég|rész)?összeg|összesen",
      "totalt|totalsumma|hovedtotal|ialt|yhteensä|(alt|ara)?toplam[ıi]?|ukupno|jumlah|tổng",
      "(под|промежуточный)?итого?|всего|сумма|разом|всього|підсумок|σύνολο|άθροισμα",
      "[总總合小総][计計]|汇总|加總|集計|총?합계|총계|소계|요약|รวม|ผลรวม|कुल|योग|(ال)?(مجموع|إجمالي)|סהכ",
    ].join("|")
  })$`,
);
const STATISTIC =
  /^(result|average|mean|count|(gesamt)?mittelwert|durchschnitt|anzahl|moyenne|promedio|média|gemiddelde|среднее|平均[值値]?)$/;
/** Words that go with those, as in `Total général` and `Sum of ETH/USD`. */
const FILLER =
  /^(grand|sub|sous|of|for|all|de|von|für|g[eé]n[eé]rale?|geral|complessivo|parziale|parcial|genel|ara|końcowa|celkový|kaikki|общий|загальний|cộng|keseluruhan|\d+|items|rows|)$/;

/**
 * Whether a name in a table is a total's label: such a word alone, or beside the name of what it
 * sums. `previous` is the name in the row above.
 */
export function isTotal(name: string, previous?: string): boolean {
  if (name === previous) return false;
  // A script joins them, as in ETH/USD_total.
  if (previous && name.includes(previous)) {
    if (isTotalWord(name.replace(previous, "").replace("_", ""))) return true;
  }
  const subject = subjectOf(name);
  if (subject === undefined) return false;
  if (subject === previous || isAllOrPair(subject)) return true;
  // A pivot table writes `Crypto Total` below its rows, while `Total Supply` is a name.
  return previous !== undefined && !subject.includes(" ") && isTotalWord(wordsOf(name).at(-1)!);
}

/** The stricter test, for where no spreadsheet need have been. `TOTAL` and `CPI Total` fail it. */
export function isSurelyTotal(name: string): boolean {
  if (/^([a-z]+|[A-Z]+)$/.test(name) || !name.includes(" ") && !saysTotal(name)) return false;
  const subject = subjectOf(name);
  return subject !== undefined && isAllOrPair(subject);
}

export function isTotalWord(text: string): boolean {
  return text.length < 30 && TOTAL.test(bare(text));
}

/** The warning for a total. */
export function skipped(label: string): string {
  return `${show(label)} is a total, and is skipped`;
}

/** Whether a cell outside the model's column calls its row a total. */
export function saysTotal(cell: string): boolean {
  return cell.length < 100 && wordsOf(cell).some(isTotalWord);
}

/** What a name says beside its word for a total, if it has such a word. */
function subjectOf(name: string): string | undefined {
  // In capitals, a short word such as SOMA is more likely a ticker.
  if (name.length > 100 || /^[A-Z\d]+\/[A-Z\d]+$|^(?!SUM$)[A-Z]{1,4}$/.test(name)) return undefined;
  const words = wordsOf(name);
  const isLabel = (word: string) => isTotalWord(word) || STATISTIC.test(bare(word));
  if (!words.some(isLabel)) return undefined;
  return words.filter((word) => !isLabel(word) && !FILLER.test(bare(word))).join(" ");
}

function isAllOrPair(subject: string): boolean {
  return subject === "" || !subject.includes(" ") && quoteOf(subject) !== undefined;
}

/** A colon within a word, as in `NYSE:SUM`, does not split it. */
function wordsOf(text: string): string[] {
  return text.split(/[\s()：,*]+|:(?!\S)|(?<=[A-Z])(?=[\p{sc=Han}\p{sc=Hangul}])/u).filter(Boolean);
}

function bare(word: string): string {
  return word.normalize().toLowerCase().replace(/[-–.:!"״]/g, "");
}
