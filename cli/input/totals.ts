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
  /^(average|count|mittelwert|durchschnitt|anzahl|moyenne|promedio|média|gemiddelde|среднее|平均值?)$/;
/** Words that go with those, as in `Total général` and `Sum of ETH/USD`. */
const FILLER =
  /^(grand|sub|sous|of|for|all|de|von|für|g[eé]n[eé]rale?|geral|complessivo|parziale|parcial|genel|ara|końcowa|celkový|kaikki|общий|загальний|cộng|keseluruhan|\d+|items|rows|)$/;

/** Whether a model is a total's label: such a word alone, or beside the name of what it sums. */
export function isTotal(model: string, previous?: string): boolean {
  if (model.length > 100 || /^[A-Z\d]+\/[A-Z\d]+$/.test(model)) return false;
  // In capitals, a short word such as SOMA is more likely a ticker.
  if (/^(?!SUM$)[A-Z]{1,4}$/.test(model)) return false;
  const words = wordsOf(model);
  const isLabel = (word: string) => isTotalWord(word) || STATISTIC.test(bare(word));
  const at = words.findIndex(isLabel);
  if (at < 0) return false;
  const rest = words.filter((word) => !isLabel(word) && !FILLER.test(bare(word))).join(" ");
  if (rest === "" || rest === previous) return true;
  // `Total Supply` and `S&P 500 Total Return` are names, and `Crypto Total` is none.
  if (rest.includes(" ")) return false;
  return quoteOf(rest) !== undefined || at > words.indexOf(rest) && isTotalWord(words.at(-1)!);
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

/** Adds up a table's prices, to know a total by its value in a language that is not listed. */
export class Sums {
  /** The model of the last price. */
  model?: string;
  #ofModel = 0;
  #ofAll = 0;
  #count = 0;

  /** Adds a row, unless its price is the sum of those above and its model reads like a label. */
  add(model: string, price: number): boolean {
    const last = this.model ?? model;
    if (
      model !== last && (this.#isSubtotal(model, last, price) || this.#isTotal(model, last, price))
    ) {
      return false;
    }
    this.#ofModel = (model === last ? this.#ofModel : 0) + price;
    this.#ofAll += price;
    this.#count++;
    this.model = model;
    return true;
  }

  #isSubtotal(model: string, last: string, price: number): boolean {
    return isClose(price, this.#ofModel) && ` ${wordsOf(model).join(" ")} `.includes(` ${last} `);
  }

  #isTotal(model: string, last: string, price: number): boolean {
    // Small round numbers add up by chance.
    if (!isClose(price, this.#ofAll) || this.#count < 2 || String(price).length < 4) return false;
    return quoteOf(model) === undefined && (quoteOf(last) !== undefined || /[^A-Z\d]/.test(model));
  }
}

function isClose(a: number, b: number): boolean {
  return Math.abs(a - b) <= a * 1e-9;
}

function wordsOf(text: string): string[] {
  return text.split(/[\s():：,*]+|(?<=[A-Z])(?=[\p{sc=Han}\p{sc=Hangul}])/u).filter(Boolean);
}

function bare(word: string): string {
  return word.normalize().toLowerCase().replace(/[-–.:!"״]/g, "");
}
